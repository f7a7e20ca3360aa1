// A floor of cells as SVG. It may have a million, so its ground is one path and a belief is a few.

import { svg } from "./dom.js";
import { ROOM_FOR_A_LABEL, diamond, key, legend, placeOf, sensorKey, sensorMark, through, vehicleKey, vehicleKeys } from "./marks.js";
import { trueError } from "./model.js";
import { Vehicles } from "./vehicles.js";
import { Viewport } from "./viewport.js";

/** A cell's side, in the picture's units. */
const CELL = 10;
/** The room around the floor, as a share of its longer side. */
const MARGIN = 0.05;
/** The least chance of each shade of heat, as a share of the likeliest cell's. */
const SHADES = [0.03, 0.15, 0.35, 0.65];

/** @param {number} x @param {number} y @param {number} wide @param {number} high */
const rectangle = (x, y, wide, high) => `M${x} ${y}h${wide}v${high}h${-wide}Z`;

/** One rectangle for each run of free cells, as high as the rows that repeat its own. @param {string[]} rows */
function freePath(rows) {
  let [path, top] = ["", 0];
  rows.forEach((row, nth) => {
    if (row === rows[nth + 1]) return;
    for (const run of row.matchAll(/\.+/g)) path += rectangle(CELL * run.index, CELL * top, CELL * run[0].length, CELL * (nth + 1 - top));
    top = nth + 1;
  });
  return path;
}

/** @param {Point[]} places */
function bounds(places) {
  const extreme = (/** @type {"x" | "y"} */ axis, /** @type {typeof Math.min} */ pick) => places.reduce((most, place) => pick(most, place[axis]), places[0][axis]);
  const [left, top] = [extreme("x", Math.min), extreme("y", Math.min)];
  return { left, top, wide: extreme("x", Math.max) - left, high: extreme("y", Math.max) - top };
}

export class CellFloor {
  /** @readonly */
  hasCells = true;
  /** How many labels fit, at the present zoom. */
  roomForNames = Infinity;
  /** A trail has so many of the latest places. */
  trailLength = 15;
  /** Vehicles stand where they are, so none is moved aside. */
  radius = 0;
  vehicles = svg("g");
  /** The vehicle of a track. */
  tracked = new Vehicles(this);

  /** @param {Scenario} scenario @param {Plan} plan */
  constructor(scenario, plan) {
    const { cell, rows = [], origin = plan.outline?.[0] ?? plan.lanes?.[0][0] ?? [0, 0] } = plan;
    this.scale = CELL / cell;
    /** The units in a unit of distortion, where that is a metre. */
    this.metre = scenario.scenario.distortion === "euclidean" ? this.scale : null;
    /** The picture begins at the top left cell, since SVG is too coarse for a map's large coordinates. */
    this.corner = { x: origin[0], y: origin[1] + cell * rows.length };
    this.sensors = scenario.scenario.sensors.map(({ id }) => id);
    this.sitePlaces = new Map(scenario.scenario.sensors.flatMap((sensor) => this.place(sensor).map((place) => [sensor.id, place])));
    this.sites = new Map([...this.sitePlaces].map(([id, place]) => [id, sensorMark(id, place)]));

    const { ground, corners } = this.ground(plan);
    const { left, top, wide, high } = bounds([...corners, ...this.sitePlaces.values()]);
    const pad = Math.max(CELL, MARGIN * Math.max(wide, high));
    // A name at the floor's side runs inwards, so that it is not cut off.
    for (const [id, { x }] of this.sitePlaces) {
      this.sites.get(id)?.classList.toggle("at-left", x < left + pad);
      this.sites.get(id)?.classList.toggle("at-right", x > left + wide - pad);
    }
    const picture = svg("svg", { class: "floor cells", role: "img", "aria-label": `The floor of ${scenario.name}` }, ...ground, ...this.sites.values(), this.vehicles);
    this.element = new Viewport(picture, { x: left + wide / 2, y: top + high / 2, wide: wide + 2 * pad, high: high + 2 * pad }, this.scale, (unit) => {
      // Labels are far smaller than their room, and on open ground no zone's name is in their way.
      this.roomForNames = (2 * wide * high) / (unit * ROOM_FOR_A_LABEL) ** 2;
      picture.classList.toggle("names-sensors", this.sites.size < this.roomForNames);
    }).element;
  }

  /** A floor that is too sparse to come as rows is drawn as its lines. @param {Plan} plan */
  ground({ rows, outline, obstacles = [], lanes = [] }) {
    if (!rows) {
      const rings = [...(outline ? [outline] : []), ...obstacles].map((ring) => [...ring, ring[0]]);
      const lines = [...rings, ...lanes].map((line) => line.flatMap(([x, y]) => this.place({ x, y })));
      return { ground: [svg("path", { class: "outline", d: lines.map(through).join("") })], corners: lines.flat() };
    }
    const [wide, high, rim] = [CELL * rows.reduce((most, row) => Math.max(most, row.length), 0), CELL * rows.length, CELL / 2];
    const walls = svg("path", { class: "wall", d: rectangle(-rim, -rim, wide + 2 * rim, high + 2 * rim) });
    return { ground: [walls, svg("path", { class: "free", d: freePath(rows) })], corners: [{ x: 0, y: 0 }, { x: wide, y: high }] };
  }

  /** In the picture's units; none for a thing without coordinates. @param {{x?: number, y?: number}} thing @returns {Point[]} */
  place(thing) {
    return placeOf(thing).map(({ x, y }) => ({ x: (x - this.corner.x) * this.scale, y: (y + this.corner.y) * this.scale }));
  }

  /** @param {Estimate} estimate */
  locate(estimate) {
    return this.place(estimate.position ?? estimate)[0];
  }

  /** The radius of the circle around a vehicle. @param {Estimate} estimate */
  doubt({ position }) {
    return this.scale * (position?.radius_95 ?? 0);
  }

  /** @param {Slot} slot */
  trueError({ estimate, true_x, true_y }) {
    return trueError(estimate, { x: true_x, y: true_y });
  }

  /** Paths that lie on each other, so that the likeliest cells are darkest. @param {Heat} heat */
  shades(heat) {
    const most = heat.reduce((most, [, , chance]) => Math.max(most, chance), 0);
    const square = (/** @type {Point} */ { x, y }) => rectangle(Math.round(x - CELL / 2), Math.round(y - CELL / 2), CELL, CELL);
    return SHADES.map((least) => heat.flatMap(([x, y, chance]) => (chance < least * most ? [] : this.place({ x, y }).map(square))).join(""))
      .filter(Boolean).map((d) => svg("path", { d }));
  }

  /** @param {TrackState} state */
  show(state) {
    this.tracked.moveTracks([state]);
    this.tracked.draw();
    this.showSensors([state.command]);
  }

  /** @param {Command[]} commands @param {string[]} silent */
  showSensors(commands, silent = []) {
    for (const [id, site] of this.sites) {
      site.classList.toggle("commanded", commands.some(({ sensor }) => sensor === id));
      site.classList.toggle("silent", silent.includes(id));
    }
  }

  vehicleLegend() {
    return legend(...vehicleKeys("95% radius"),
      vehicleKey(svg("g", { class: "shades" }, svg("path", { d: rectangle(-9, -9, 18, 18) }), svg("path", { d: rectangle(-3, -9, 12, 12) })), "belief"),
      vehicleKey(svg("path", { class: "true-place", d: diamond(7) }), "true position, where reported"),
      sensorKey(), key(svg("path", { class: "asking", d: "M-9 6L9 -6" }), "about this vehicle"),
      key(svg("path", { class: "wall", d: rectangle(-8, -8, 16, 16) }), "wall"));
  }

  trackLegend() {
    return this.vehicleLegend();
  }
}
