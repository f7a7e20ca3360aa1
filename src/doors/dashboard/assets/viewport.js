// Pan, zoom and a scale for a picture. Its marks keep their size on the screen through the CSS variable --px.

import { fill, html, set } from "./dom.js";

const MOST_ZOOM = 40;
const ZOOM_STEP = 1.5;
const LONGEST_SCALE_PIXELS = 110;
/** A press that moves less is a click. */
const DRAG_PIXELS = 3;
const ARROWS = new Map([["ArrowLeft", [1, 0]], ["ArrowRight", [-1, 0]], ["ArrowUp", [0, 1]], ["ArrowDown", [0, -1]]]);

export class Viewport {
  zoom = 1;
  /** The picture's units in a pixel. */
  unit = 1;
  scale = html("span", { class: "scale" });

  /**
   * @param {SVGSVGElement} picture
   * @param {{x: number, y: number, wide: number, high: number}} whole Its centre and its size.
   * @param {number | null} metre In the picture's units.
   * @param {(unit: number) => void} onZoom
   */
  constructor(picture, whole, metre, onZoom) {
    this.picture = picture;
    this.whole = whole;
    this.metre = metre;
    this.onZoom = onZoom;
    this.centre = { x: whole.x, y: whole.y };
    const control = (/** @type {string} */ sign, /** @type {string} */ name, /** @type {number} */ factor) => {
      const element = html("button", { type: "button", "aria-label": name, title: name }, sign);
      element.addEventListener("click", () => this.zoomBy(factor));
      return element;
    };
    const controls = html("span", {}, control("+", "Zoom in", ZOOM_STEP), control("−", "Zoom out", 1 / ZOOM_STEP), control("Fit", "Show the whole floor", 0));
    this.element = html("div", { class: "viewport" }, set(picture, { tabindex: 0 }), html("div", { class: "row spread" }, this.scale, controls));
    picture.style.aspectRatio = `${whole.wide} / ${whole.high}`;
    new ResizeObserver(() => this.draw()).observe(picture);
    this.listen();
  }

  listen() {
    const { picture } = this;
    picture.addEventListener("wheel", (event) => {
      // Scrolling down the page passes over a floor that is shown whole.
      if (this.zoom === 1 && event.deltaY > 0) return;
      event.preventDefault();
      const { left, top, width, height } = picture.getBoundingClientRect();
      this.zoomBy(ZOOM_STEP ** (-Math.sign(event.deltaY) / 2), event.clientX - left - width / 2, event.clientY - top - height / 2);
    }, { passive: false });
    let held = { x: 0, y: 0 };
    picture.addEventListener("pointerdown", (event) => (held = { x: event.clientX, y: event.clientY }));
    picture.addEventListener("pointermove", ({ buttons, clientX: x, clientY: y }) => {
      if (buttons !== 1 || Math.hypot(x - held.x, y - held.y) < DRAG_PIXELS) return;
      this.panBy(x - held.x, y - held.y);
      held = { x, y };
    });
    picture.addEventListener("keydown", (event) => {
      const [x, y] = ARROWS.get(event.key) ?? [];
      if (x === undefined) return;
      event.preventDefault();
      this.panBy(40 * x, 40 * y);
    });
  }

  /** The point so many pixels from the centre stays where it is. @param {number} factor */
  zoomBy(factor, x = 0, y = 0) {
    const zoom = Math.min(MOST_ZOOM, Math.max(1, this.zoom * factor));
    const moved = this.zoom / zoom - 1;
    this.zoom = zoom;
    this.panBy(x * moved, y * moved);
  }

  /** @param {number} x @param {number} y In pixels. */
  panBy(x, y) {
    const { whole, centre, unit, zoom } = this;
    const within = (/** @type {number} */ value, /** @type {number} */ middle, /** @type {number} */ size) => {
      const room = (size * (1 - 1 / zoom)) / 2;
      return Math.min(middle + room, Math.max(middle - room, value));
    };
    this.centre = { x: within(centre.x - x * unit, whole.x, whole.wide), y: within(centre.y - y * unit, whole.y, whole.high) };
    this.draw();
  }

  draw() {
    const { picture, whole, centre, zoom, metre } = this;
    const { width, height } = picture.getBoundingClientRect();
    if (!width || !height) return;
    const unit = (this.unit = Math.max(whole.wide / width, whole.high / height) / zoom);
    set(picture, { viewBox: `${centre.x - (width * unit) / 2} ${centre.y - (height * unit) / 2} ${width * unit} ${height * unit}` });
    picture.style.setProperty("--px", String(unit));
    picture.classList.toggle("zoomed", zoom > 1);
    this.onZoom(unit);
    if (metre === null) return;
    const longest = (LONGEST_SCALE_PIXELS * unit) / metre;
    const decade = 10 ** Math.floor(Math.log10(longest));
    const metres = decade * ([5, 2].find((digit) => digit * decade <= longest) ?? 1);
    fill(this.scale, `${Number(metres.toPrecision(1))} m`).style.width = `${(metres * metre) / unit}px`;
  }
}
