// The list of scenarios, and the form that adds one.

import { Refusal, call, list } from "./api.js";
import { alertBox, button, card, form, html, labelled, link, set, soft, table, textOf } from "./dom.js";
import { fitCard } from "./fit.js";

const EXAMPLE = `name: dock-area
zones: [dock, aisle, charger]
transition:
  matrix: [[0.7, 0.3, 0], [0.15, 0.7, 0.15], [0, 0.3, 0.7]]
sensors:
  - {id: cam-1, reliability: 0.8, cost: 0.1, detection: {list: [0.9, 0.3, 0.1]}}
  - {id: cam-2, reliability: 0.9, cost: 0.1, detection: {list: [0.1, 0.4, 0.9]}}
distortion: absolute
`;

/**
 * The number of the line that a problem is most likely about, from 0. The service names a field, not a
 * line, so the pointer's keys are looked for in turn; after an index n, a key's n-th occurrence is taken.
 * @param {string} text
 * @param {Problem} problem
 */
function lineOf(text, { field, detail }) {
  if (!field) return Number(/line (\d+)/.exec(detail)?.[1] ?? 0) - 1;
  let [place, skips] = [-1, 0];
  for (const step of field.split("/").slice(1)) {
    const key = step.replaceAll("~1", "/").replaceAll("~0", "~").replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
    if (/^\d+$/.test(step)) {
      skips = Number(step);
      continue;
    }
    const found = [...text.matchAll(new RegExp(`(?<![\\w-])${key}["']?\\s*:`, "g"))].filter(({ index }) => index > place);
    [place, skips] = [(found[skips] ?? found[0])?.index ?? place, 0];
  }
  return place < 0 ? -1 : text.slice(0, place).split("\n").length - 1;
}

/** @param {HTMLTextAreaElement} editor */
async function submit(editor) {
  set(editor, { "aria-invalid": false });
  try {
    location.hash = `#/scenarios/${(await call("v1/scenarios", "POST", editor.value)).id}`;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const [lines, line] = [editor.value.split("\n"), lineOf(editor.value, error.problem)];
    set(editor, { "aria-invalid": true }).focus();
    if (lines[line] === undefined) throw error;
    const start = lines.slice(0, line).reduce((length, text) => length + text.length + 1, 0);
    editor.setSelectionRange(start, start + lines[line].length);
    editor.scrollTop = (editor.scrollHeight * (line - 2)) / lines.length;
    throw new Error(`${error.message} (line ${line + 1} is selected)`, { cause: error });
  }
}

function addForm() {
  const editor = html("textarea", { spellcheck: "false", wrap: "off" });
  const chooser = html("input", { type: "file", accept: ".json,.yaml,.yml" });
  const example = button("Fill in an example", alertBox(), () => (editor.value = EXAMPLE));
  const element = form("Add scenario", [labelled("Or upload a file", chooser), example], async () => {
    const [file] = chooser.files ?? [];
    // Once it is in the editor, it is mended there.
    chooser.value = "";
    if (file) editor.value = await textOf(file);
    await submit(editor);
  });
  chooser.addEventListener("change", () => element.requestSubmit());
  element.prepend(labelled("Paste JSON or YAML", editor));
  return element;
}

/** @type {View} */
export async function scenariosView() {
  /** @type {ScenarioSummary[]} */
  const scenarios = await list("v1/scenarios");
  const rows = scenarios.reverse().map(({ id, name, zone_count, sensor_count, warnings, created_at }) =>
    [link("scenarios", id, name), `${zone_count}`, `${sensor_count}`, `${warnings.length}`, new Date(created_at).toLocaleString()]);
  const none = soft("None yet. A scenario describes a floor: its zones, how the vehicle moves, and its sensors.");
  const kept = card("Kept scenarios", rows.length ? table("Scenarios", ["Name", "Zones", "Sensors", "Warnings", "Added"], rows) : none);
  return [html("h1", {}, "Scenarios"), kept, html("div", { class: "columns" }, fitCard(), card("From a scenario's file", addForm()))];
}
