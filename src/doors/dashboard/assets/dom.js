// Builds elements. A string always becomes a text node, so no id or name is ever taken for markup.

/**
 * @template {Element} E
 * @param {E} element
 * @param {Record<string, string | number | boolean>} attributes
 * @returns {E}
 */
export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false) element.removeAttribute(name);
    else element.setAttribute(name, String(value));
  }
  return element;
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {...Child} children
 * @returns {E}
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Record<string, string | number | boolean>} attributes
 * @param {...Child} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(set(document.createElement(tag), attributes), ...children);
}

/**
 * @template {keyof SVGElementTagNameMap} T
 * @param {T} tag
 * @param {Record<string, string | number | boolean>} attributes
 * @param {...Child} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes), ...children);
}

/** @param {string} title @param {...Child} children */
export const card = (title, ...children) => html("section", { class: "card" }, html("h2", {}, title), ...children);

/** @param {...Child} children */
export const soft = (...children) => html("p", { class: "soft" }, ...children);

/** @param {string} section @param {string} id @param {string} text */
export const link = (section, id, text) => html("a", { href: `#/${section}/${encodeURIComponent(id)}` }, text);

/** @param {string} text @param {HTMLElement} control */
export const labelled = (text, control) => html("label", {}, text, control);

/** @param {[string, string][]} choices Values and their texts. */
export const select = (choices) => html("select", {}, ...choices.map(([value, text]) => html("option", { value }, text)));

/** @param {Warning} warning */
export const warningNote = ({ detail }) => html("p", { class: "note" }, html("strong", {}, "Warning: "), detail);

/** @param {unknown} error */
export const errorNote = (error) =>
  html("p", { class: "note error" }, html("strong", {}, "Error: "), error instanceof Error ? error.message : String(error));

/**
 * On a phone each row is a block, and each cell has its column's name.
 * @param {string} name @param {string[]} header @param {(Child | Child[])[][]} rows
 */
export function table(name, header, rows) {
  const head = html("tr", {}, ...header.map((text) => html("th", { scope: "col" }, text)));
  const body = rows.map((cells) => html("tr", {}, ...cells.map((cell, at) => html("td", { "data-name": header[at] }, ...[cell].flat()))));
  const attributes = { class: "scroll", role: "region", "aria-label": name, tabindex: 0 };
  return html("div", attributes, html("table", {}, html("thead", {}, head), html("tbody", {}, ...body)));
}

/** A place for the errors of nearby controls. */
export const alertBox = () => html("div", { role: "alert" });

/** @param {HTMLButtonElement} control @param {HTMLElement} errors @param {() => unknown} action */
async function attempt(control, errors, action) {
  if (control.ariaBusy === "true") return;
  control.ariaBusy = "true";
  fill(errors);
  try {
    await action();
  } catch (error) {
    fill(errors, errorNote(error));
  }
  control.ariaBusy = "false";
}

/** @param {string} text @param {HTMLElement} errors @param {() => unknown} action */
export function button(text, errors, action) {
  const control = html("button", { type: "button" }, text);
  control.addEventListener("click", () => attempt(control, errors, action));
  return control;
}

/**
 * A form whose failure is shown under it.
 * @param {string} text On its button.
 * @param {Child[]} fields
 * @param {() => unknown} action
 */
export function form(text, fields, action) {
  const [control, errors] = [html("button", { type: "submit" }, text), alertBox()];
  const element = html("form", { class: "stack" }, html("div", { class: "row" }, ...fields, control), errors);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(control, errors, action);
  });
  return element;
}

/**
 * Refills `element` unless that would change nothing, and gives the focus back to the control in its place.
 * @param {HTMLElement} element
 * @param {...Child} children
 */
export function refresh(element, ...children) {
  const next = html("div", {}, ...children);
  if (next.textContent === element.textContent) return;
  const controls = () => [...element.querySelectorAll("a, button, [tabindex]")];
  const focused = controls().findIndex((control) => control === document.activeElement);
  const { scrollLeft = 0, scrollTop = 0 } = element.querySelector(".scroll") ?? {};
  fill(element, ...next.childNodes);
  element.querySelector(".scroll")?.scrollTo(scrollLeft, scrollTop);
  const control = controls()[focused];
  if (control instanceof HTMLElement) control.focus({ preventScroll: true });
}

/** @param {number | null} share @param {number} digits */
export const percent = (share, digits = 1) => (share === null ? "–" : `${(100 * share).toFixed(digits)}%`);

/** @param {number | null} value @param {number} digits Significant. */
export const figure = (value, digits = 4) => (value === null ? "–" : value.toPrecision(digits));

/** @param {Point} point In metres. */
export const pointText = ({ x, y }) => `${x.toFixed(1)}, ${y.toFixed(1)}`;

/** @param {Policy} policy The end of its id is random, and tells policies of one method apart. */
export const policyName = (policy) => `${policy.method} ${policy.id.slice(-4)}`;

/** Sorts cam-2 before cam-10. */
export const naturally = new Intl.Collator("en", { numeric: true }).compare;

/** @param {number[]} values */
export const mean = (values) => (values.length ? values.reduce((sum, value) => sum + value) / values.length : null);

/** The items of a `dl`: a name, its value, and whether that is an alarm. @param {([string, string, boolean?] | false)[]} figures */
export const figureItems = (figures) =>
  figures.filter((item) => item !== false).map(([name, value, isBad]) => html("div", { class: Boolean(isBad) && "bad" }, html("dt", {}, name), html("dd", {}, value)));

/** @param {string} name @param {string} placeholder */
export const numberInput = (name, placeholder) => html("input", { type: "number", step: "any", min: 0, name, placeholder });

export const coordinateInput = () => html("input", { type: "number", step: "any" });

/** What is filled in, by the controls' names. @param {HTMLElement} element @returns {Record<string, string | number>} */
export function givenValues(element) {
  const controls = /** @type {HTMLInputElement[]} */ ([...element.querySelectorAll("[name]")]);
  return Object.fromEntries(controls.filter(({ value, disabled }) => value !== "" && !disabled).map(({ name, type, value }) => [name, type === "number" ? Number(value) : value]));
}

/** @param {Record<string, string | number>} values */
export const query = (values) => new URLSearchParams(Object.entries(values).map(([name, value]) => [name, String(value)]));

/** @param {File} file */
export async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    throw new Error("the file is not UTF-8 or UTF-16 text; save it as UTF-8", { cause: error });
  }
}
