// Every job, with its progress and its results.

import { call, download, list, poll, route } from "./api.js";
import { alertBox, button, card, errorNote, fill, html, link, percent, refresh, soft, table } from "./dom.js";

const SHOWN_JOBS = 200;

/** @type {View} */
export async function jobsView(_, signal) {
  const [content, errors, connection] = [html("div"), alertBox(), alertBox()];

  /** @param {Job} job @param {Map<string, string>} names */
  const row = ({ id, kind, status, progress, request, result, error, created_at, ended_at }, names) => {
    const path = route("jobs", id);
    const formats = status !== "succeeded" ? [] : kind === "solve" ? ["json"] : ["json", "csv", "svg"];
    const actions = [
      ...formats.map((format) => button(format.toUpperCase(), errors, () => download(`${path}/result?format=${format}`, `${kind}-${id}.${format}`))),
      ended_at ? button("Delete", errors, () => call(path, "DELETE").then(update)) : button("Cancel", errors, () => call(`${path}/cancel`, "POST").then(update)),
    ];
    const method = request.method ?? result?.method;
    const scenario = names.get(request.scenario_id ?? "");
    const state = status === "running" ? [html("progress", { value: progress.fraction }), ` ${percent(progress.fraction, 0)}, ${progress.stage}`] : [status, error && errorNote(error.detail)];
    return [new Date(created_at).toLocaleString(), kind === "solve" && method ? `solve, ${method}` : kind, scenario ? link("scenarios", request.scenario_id ?? "", scenario) : "–", state, percent(progress.gap, 3), actions];
  };

  const update = async () => {
    /** @type {[Job[], ScenarioSummary[]]} */
    const [jobs, scenarios] = await Promise.all([list("v1/jobs"), list("v1/scenarios")]);
    const names = new Map(scenarios.map(({ id, name }) => [id, name]));
    const rows = jobs.reverse().slice(0, SHOWN_JOBS).map((job) => row(job, names));
    const none = soft("No job yet. Start a solve from a ", html("a", { href: "#/scenarios" }, "scenario"), ". Evaluations and sweeps that are posted to the API show here too.");
    refresh(content, rows.length ? table("Jobs", ["Submitted", "Job", "Scenario", "Status", "Gap", "Actions"], rows) : none);
  };
  await update();
  poll(signal, update, (error) => fill(connection, error !== undefined && errorNote(error)));
  return [html("h1", {}, "Jobs"), card("Newest first", connection, errors, content)];
}
