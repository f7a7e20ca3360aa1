// Makes a scenario out of a dropped log or layout, and shows how it was read.

import { call, route } from "./api.js";
import { card, figure, fill, form, givenValues, html, labelled, link, numberInput, query, select, set, soft, warningNote } from "./dom.js";
import { chosen, logBody, readingsField } from "./logs.js";
import { MEASURES } from "./model.js";

/** The options of `fit` that are seldom needed, as the API names them. */
const RARE_OPTIONS = ["time_column", "x_column", "y_column", "zone_column", "vehicle_column", "unit", "time_unit", "date_order", "max_gap", "detect_above", "hold", "missing", "no_fix"];
const SNIFFED_BYTES = 65_536;

/** @param {string} name @param {string} placeholder */
const textInput = (name, placeholder = "") => html("input", { name, placeholder, size: 12 });
/** @param {string} name @param {string[]} values */
const choice = (name, values) => set(select(values.map((value) => [value, value])), { name });

export const rareOptions = () => html("details", {}, html("summary", {}, "Columns, units and more"),
  html("div", { class: "row" }, ...RARE_OPTIONS.map((name) => labelled(name, textInput(name)))));

/** A file input that takes files which are dropped anywhere near it. @param {string} text @param {HTMLInputElement} chooser */
export function dropZone(text, chooser) {
  const zone = set(labelled(text, chooser), { class: "drop" });
  zone.addEventListener("dragover", (event) => event.preventDefault());
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    chooser.files = event.dataTransfer?.files ?? null;
    chooser.dispatchEvent(new Event("change"));
  });
  return zone;
}

/** @param {File} file @param {string} start Its first characters. */
const isLayout = ({ name }, start) => /\.(xml|ya?ml|geojson|lif)$/i.test(name) || /"(layouts|features)"\s*:/.test(start);

/** @param {Made} made */
function howRead({ reading, format, zones, sensors, moves, memory, tuning }) {
  const rows = reading ? [
    ["Table", `${reading.table.rows} rows, ${reading.table.encoding}, ${reading.table.separator}`], ["Columns", reading.columns.join(", ")],
    ["Not used", reading.unused_columns.filter(Boolean).join(", ")], ["Time", reading.time],
    ["Drives", `${reading.drives}`], ["Vehicles", `${reading.vehicles}`], ["Slots", `${reading.slots}, and ${reading.empty_slots} empty`],
  ] : [["Format", format], ["Moves", `${moves}`]];
  rows.push(["Scenario", `${zones} zones, ${sensors} sensors`], ["Memory", memory?.detail]);
  if (tuning) {
    rows.push(["Motion", `up to ${figure(tuning.top_speed, 2)} m/s, acceleration ${figure(tuning.acceleration, 2)} m/s²`],
      ["Error", `${figure(tuning.error_metres, 3)} m at one command a slot, ${figure(tuning.claimed_error, 3)} m claimed. Replay another drive for a fair figure.`]);
  }
  return html("dl", { class: "facts" }, ...rows.filter(([, text]) => text).flatMap(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]));
}

export function fitCard() {
  const [chooser, sensorsFile] = [html("input", { type: "file", multiple: true }), html("input", { type: "file" })];
  const [columns, reports] = [textInput("sensor_columns", "rssi_*"), choice("reports", ["zone", "level", "presence", ...MEASURES])];
  const [readings, memory, margin, cost] = [readingsField(), choice("memory", ["auto", "none"]), numberInput("margin", "default"), numberInput("cost", "0.5")];
  const both = html("div", { class: "row" }, labelled("Slot, s", numberInput("slot", "1")), labelled("Cost of a command, m", cost));
  const ofLayout = html("div", { class: "row", hidden: true }, labelled("Speed, m/s", numberInput("speed", "1")), labelled("Layout or level", textInput("layout", "all")), labelled("Vehicle type", textInput("vehicle_type", "any")));
  const ofLog = html("div", { class: "row" }, labelled("Cell, m", numberInput("cell", "1")), labelled("Sensors' columns", columns), labelled("They report", reports),
    labelled("Memory of routes", memory), labelled("Floor beyond the drives, m", margin), readings.element, labelled("Table of sensors, if any", sensorsFile), rareOptions());
  const result = html("div", { class: "stack" });
  const showOptions = () => {
    const measures = MEASURES.includes(reports.value);
    [memory.disabled, margin.disabled, cost.placeholder] = [measures, !measures, measures ? "0" : "0.5"];
  };
  reports.addEventListener("change", showOptions);
  showOptions();
  /** The last fit of these files, which the next one replaces. */
  let draft = "";

  const make = async (/** @type {File[]} */ [file, ...more]) => {
    if (!file) throw new Error("choose a log or a layout first");
    if (ofLog.hidden) return call(`v1/scenarios/import?${query({ ...givenValues(both), ...givenValues(ofLayout) })}`, "POST", file);
    const body = await logBody([file, ...more], chosen(readings.chooser), chosen(sensorsFile)[0]);
    const options = { name: file.name.replace(/\.\w+$/, ""), ...givenValues(both), ...givenValues(ofLog) };
    return call(`v1/scenarios/fit?${query(options)}`, "POST", body);
  };
  const element = form("Fit", [both, ofLog, ofLayout], async () => {
    /** @type {Made} */
    const made = await make(chosen(chooser));
    // One that has been solved meanwhile is refused, and stays.
    if (draft) await call(route("scenarios", draft), "DELETE").catch(() => {});
    draft = made.id;
    fill(result, html("h3", {}, "How it was read"), howRead(made), ...made.warnings.map(warningNote),
      html("p", {}, link("scenarios", made.id, "Go on to solve it"), ", or change an option and fit again."));
  });
  chooser.addEventListener("change", async () => {
    const [file] = chooser.files ?? [];
    if (!file) return;
    const start = await file.slice(0, SNIFFED_BYTES).text();
    draft = "";
    fill(result);
    ofLayout.hidden = !(ofLog.hidden = isLayout(file, start));
    const [prefix] = /\brssi/i.exec(start) ?? [];
    if (prefix && !columns.value && !MEASURES.includes(reports.value)) [columns.value, reports.value] = [`${prefix}*`, "level"];
    showOptions();
    element.requestSubmit();
  });
  return card("From a log or a layout", dropZone("Drop a log or a layout here", chooser), soft("Logs: CSV or JSON lines. Layouts: LIF, openTCS, Nav2 or Open-RMF."), element, result);
}
