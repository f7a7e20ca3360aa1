// One scenario: its floor, the form that solves it, its running solves and its policies.

import { call, download, follow, list, route } from "./api.js";
import { closingChart } from "./charts.js";
import { alertBox, button, card, errorNote, figure, fill, form, givenValues, html, labelled, numberInput, percent, select, soft, warningNote } from "./dom.js";
import { floorOf } from "./floor.js";
import { defaultMethod, fits } from "./model.js";
import { policyCards } from "./policies.js";

/** Each method's main options, as name, label and default. @type {Record<string, string[][]>} */
const OPTIONS = {
  certified: [["gap", "Gap to reach", "0.001"], ["max_activation_rate", "Airtime budget, 0 to 1", "none"]],
  rvia: [["depth", "Depth", "up to 7"]],
  ipa: [["prune_tolerance", "Pruning tolerance", "1e-7"]],
  cost_aware: [],
  cost_agnostic: [],
  nearest: [["count", "Nearest sensors", "4"]],
  round_robin: [],
  periodic: [["period", "Period", "2"]],
  idle: [],
};
/** A browser keeps six connections to a host, and each watched solve takes one. */
const WATCHED_SOLVES = 3;

/** @type {View} */
export async function scenarioView(id, signal) {
  const [path, errors] = [route("scenarios", id), alertBox()];
  /** @type {Scenario} */
  const scenario = await call(path);
  const floor = floorOf(scenario);
  if (!floor.hasCells) floor.showBelief(scenario.stationary_belief);
  const remove = async () => {
    if (!confirm(`Delete the scenario ${scenario.name}?`)) return;
    await call(path, "DELETE");
    location.hash = "#/scenarios";
  };
  const actions = html("div", { class: "row" }, button("Download coverage", errors, () => download(`${path}/coverage`, "coverage.svg")), button("Delete scenario", errors, remove));
  const { floor: plan } = scenario.scenario;
  const about = soft(plan ? `${scenario.zone_count} cells of ${plan.cell} m and ${scenario.sensor_count} sensors (triangles). Walls are grey.`
    : `${scenario.zone_count} zones and ${scenario.sensor_count} sensors (triangles). The discs show where the vehicle spends its time.`);

  const [policies, solves] = [html("div", { class: "stack" }), html("div", { class: "stack" })];
  const showPolicies = async () => void fill(policies, ...(await policyCards(scenario, showPolicies)));
  let watched = 0;
  const watch = (/** @type {Job} */ job) => {
    if (watched === WATCHED_SOLVES) return solves.prepend(soft("Another solve is queued; ", html("a", { href: "#/jobs" }, "Jobs"), " shows it."));
    watched += 1;
    solves.prepend(solvePanel(job.id, job.request.method ?? defaultMethod(scenario), signal, () => {
      watched -= 1;
      showPolicies().catch((error) => fill(errors, errorNote(error)));
    }));
  };
  /** @type {[Job[], void]} */
  const [jobs] = await Promise.all([list("v1/jobs"), showPolicies()]);
  jobs.filter((job) => job.kind === "solve" && !job.ended_at && job.request.scenario_id === id).forEach(watch);

  const top = html("div", { class: "columns" }, card("Floor", floor.element, about, ...scenario.warnings.map(warningNote), actions, errors), card("Solve", solveForm(scenario, watch), solves));
  return [html("h1", {}, scenario.name), top, policies];
}

/** @param {Scenario} scenario @param {(job: Job) => void} onSubmitted */
function solveForm(scenario, onSubmitted) {
  const [method, fields] = [select(Object.keys(OPTIONS).filter((name) => fits(name, scenario)).map((name) => [name, name])), html("div", { class: "row" })];
  const showOptions = () => fill(fields, ...[...OPTIONS[method.value], ["time_limit_seconds", "Time limit, s", "60"]].map(([name, label, placeholder]) =>
    labelled(label, numberInput(name, placeholder))));
  method.addEventListener("change", showOptions);
  showOptions();
  return form("Solve", [labelled("Method", method), fields], async () => {
    onSubmitted(await call("v1/jobs/solve", "POST", { scenario_id: scenario.id, method: method.value, options: givenValues(fields) }));
  });
}

/** @param {string} id The job's. @param {string} method @param {AbortSignal} signal @param {() => void} onEnd */
function solvePanel(id, method, signal, onEnd) {
  const [status, plot, errors, ended] = [html("p"), html("div"), alertBox(), new AbortController()];
  const bar = html("progress", { "aria-label": "Progress" });
  const cancel = button("Cancel", errors, () => call(`${route("jobs", id)}/cancel`, "POST"));
  /** @type {{seconds: number, cost: number, bound: number}[]} */
  const points = [];
  const started = performance.now();
  const receive = (/** @type {Job} */ job) => {
    const { fraction, stage, average_cost: cost, lower_bound: bound, gap } = job.progress;
    bar.value = fraction;
    const figures = (cost === null ? "" : `, cost ${figure(cost, 5)}`) + (bound === null ? "" : `, bound ${figure(bound, 5)}`) + (gap === null ? "" : `, gap ${percent(gap, 3)}`);
    fill(status, `${job.status === "running" ? stage : job.status}${figures}`);
    if (cost !== null && bound !== null) points.push({ seconds: (performance.now() - started) / 1000, cost, bound });
    if (points.length > 1) fill(plot, closingChart(points));
    if (!job.ended_at) return;
    ended.abort();
    [bar, cancel].forEach((element) => element.remove());
    fill(errors, job.error && errorNote(job.error.detail));
    onEnd();
  };
  follow(`${route("jobs", id)}/events`, AbortSignal.any([signal, ended.signal]), receive, (state) =>
    fill(errors, state !== "open" && errorNote(state === "lost" ? "the connection is lost; retrying" : "the job cannot be followed")));
  return html("div", { class: "stack" }, html("div", { class: "row spread" }, html("h3", {}, method), bar, cancel), status, plot, errors);
}
