// Scores a scenario's policies on recorded drives.

import { call } from "./api.js";
import { card, figure, fill, form, givenValues, html, labelled, numberInput, percent, policyName, query, select, set, soft, table, warningNote } from "./dom.js";
import { dropZone, rareOptions } from "./fit.js";
import { chosen, logBody, readingsField } from "./logs.js";
import { isInMetres } from "./model.js";

/** @param {Difference | null} difference */
const interval = (difference) => (difference ? `${difference.mean.toFixed(2)} (${difference.low.toFixed(2)} to ${difference.high.toFixed(2)})` : "–");

/** @typedef {[string, (replayed: Replayed) => string]} Column */

/** @type {Column[]} */
const COLUMNS = [
  ["True error, m", ({ error_metres }) => figure(error_metres, 3)],
  ["Claimed", ({ claimed_error }) => figure(claimed_error, 3)],
  ["Airtime", ({ activation_rate }) => percent(activation_rate, 0)],
  ["Cost", ({ cost }) => figure(cost, 3)],
  ["Predicted", ({ predicted }) => figure(predicted.cost, 3)],
];
/** @type {Column[]} */
const COLUMNS_IN_METRES = [
  ...COLUMNS,
  ["95th percentile, m", ({ error_95 }) => figure(error_95, 3)],
  ["Inside the 95% radius", ({ within_radius_95 }) => percent(within_radius_95, 0)],
  ["Against the baseline, m", ({ against_baseline }) => interval(against_baseline)],
];

/** @param {Policy[]} policies */
function comparisonFields(policies) {
  const methods = [...new Set(policies.map(({ method }) => method))];
  return [
    labelled("Baseline", set(select([["", "none"], ...methods.map((method) => /** @type {[string, string]} */ ([method, method]))]), { name: "baseline" })),
    labelled("Play the drives", set(select([["", "one by one"], ["true", "at once, as a fleet"]]), { name: "as_fleet" })),
    labelled("Commands a slot", numberInput("commands_per_slot", "1")),
    labelled("Repeat at airtimes", html("input", { name: "airtimes", placeholder: "1,2,4", size: 12 })),
  ];
}

/** @param {AirtimeCurves} curves */
function airtimeResults({ points, savings, kalman_error_metres: kalman }) {
  const rows = points.map(({ method, airtime, error, against_baseline }) => [method, `${airtime}`, interval(error), interval(against_baseline)]);
  return [html("h3", {}, "Error against airtime"), ...savings.map((sentence) => html("p", {}, sentence)),
    table("Airtimes", ["Policy", "Commands a slot", "Error, m", "Against the baseline, m"], rows),
    kalman !== null && soft(`A Kalman filter that gets every anchor in every slot errs by ${figure(kalman, 3)} m.`)];
}

/** @param {Scenario} scenario @param {Policy[]} policies */
export function replayCard(scenario, policies) {
  const inMetres = isInMetres(scenario);
  const [chooser, readings, result] = [html("input", { type: "file", multiple: inMetres }), readingsField(), html("div", { class: "stack" })];
  const columns = inMetres ? COLUMNS_IN_METRES : COLUMNS;
  const element = form("Replay", [...(inMetres ? [readings.element, ...comparisonFields(policies)] : []), rareOptions()], async () => {
    const logs = chosen(chooser);
    if (!logs.length) throw new Error("choose a log first");
    const options = query({ policy_ids: policies.map(({ id }) => id).join(), ...givenValues(element) });
    /** @type {Replay} */
    const replay = await call(`v1/replays?${options}`, "POST", await logBody(logs, chosen(readings.chooser)));
    const rows = replay.policies.map((replayed, nth) => [policyName(policies[nth]), ...columns.map(([, cell]) => cell(replayed))]);
    fill(result, table("Replay", ["Policy", ...columns.map(([name]) => name)], rows),
      ...(replay.airtimes ? airtimeResults(replay.airtimes) : []), ...replay.warnings.map(warningNote));
  });
  // In metres, the readings and the baseline are still to be chosen.
  if (!inMetres) chooser.addEventListener("change", () => element.requestSubmit());
  return card("Replay another drive", dropZone("Drop a drive here", chooser), soft("Take one that the scenario was not fitted to."), element, result);
}
