// A scenario's policies: compared, replayed, put on a fleet or a track, and drawn on the simplex.

import { call, download, list, route } from "./api.js";
import { costBars, simplexChart } from "./charts.js";
import { alertBox, button, card, coordinateInput, figure, fill, form, givenValues, html, labelled, numberInput, percent, policyName, select, soft, table, warningNote } from "./dom.js";
import { limitFields } from "./fleet.js";
import { defaultMethod, hasCells, isInMetres, zoneIds } from "./model.js";
import { replayCard } from "./replay.js";

/** The simplex is sampled at multiples of one over this. */
const SIMPLEX_STEPS = 18;

/** @param {Policy[]} policies */
const policyChoice = (policies) => select(policies.map((policy) => [policy.id, policyName(policy)]));

/**
 * @param {Scenario} scenario
 * @param {() => Promise<void>} onChange
 * @returns {Promise<Child[]>}
 */
export async function policyCards(scenario, onChange) {
  /** @type {Policy[]} */
  const policies = (await list("v1/policies")).filter((policy) => policy.scenario_id === scenario.id);
  if (!policies.length) return [card("Policies", soft(`None yet. Solve the scenario to get one: ${defaultMethod(scenario)} is the method to start with.`))];
  policies.sort((a, b) => a.average_cost.value - b.average_cost.value);

  const errors = alertBox();
  const rows = policies.map((policy) => {
    const path = route("policies", policy.id);
    const actions = [
      button("Download", errors, () => download(`${path}/download`, `policy-${policy.id}.json`)),
      button("Delete", errors, () => confirm(`Delete the policy ${policyName(policy)}?`) && call(path, "DELETE").then(onChange)),
    ];
    const { value, margin } = policy.average_cost;
    return [policyName(policy), `${figure(value, 5)} ± ${margin < 0.001 ? margin.toExponential(0) : figure(margin, 2)}`, figure(policy.distortion), percent(policy.activation_rate), figure(policy.lower_bound, 5), percent(policy.gap, 3), policy.stop_reason.replace("_", " "), actions];
  });
  const ownWarnings = policies.flatMap((policy) =>
    policy.warnings.slice(scenario.warnings.length).map((warning) => warningNote({ ...warning, detail: `${policyName(policy)}: ${warning.detail}` })));
  const header = ["Policy", "Cost a slot", "Distortion", "Airtime", "Lower bound", "Gap", "Stopped", "Actions"];
  const tools = [card("Cost a slot", costBars(policies)), card("Open a fleet", fleetForm(policies)), card("Open a track", trackForm(scenario, policies)), zoneIds(scenario).length === 3 && !isInMetres(scenario) && simplexCard(scenario, policies)];
  return [card("Policies", table("Policies", header, rows), errors, ...ownWarnings), html("div", { class: "columns" }, ...tools), replayCard(scenario, policies)];
}

/** @param {HTMLInputElement} seconds */
const clock = ({ value, valueAsNumber }) => (value ? { clocked: true, slot_seconds: valueAsNumber } : {});

/** @param {Policy[]} policies */
function fleetForm(policies) {
  const [name, vehicles] = ["hall", "agv-1, agv-2, agv-3"].map((value) => html("input", { value, required: true, size: value.length + 6 }));
  const [policy, seconds, limits] = [policyChoice(policies), numberInput("", "no clock"), html("div", { class: "row" }, ...limitFields())];
  return form("Open fleet", [labelled("Fleet id", name), labelled("Vehicles", vehicles), labelled("Fleet's policy", policy), limits, labelled("Fleet's clocked slot, s", seconds)], async () => {
    const members = vehicles.value.split(/[\s,]+/).filter(Boolean).map((id) => ({ id }));
    await call(route("fleets", name.value), "PUT", { policy_id: policy.value, vehicles: members, ...givenValues(limits), ...clock(seconds) });
    location.hash = `#/fleets/${encodeURIComponent(name.value)}`;
  });
}

/** @param {Scenario} scenario @param {Policy[]} policies */
function trackForm(scenario, policies) {
  const name = html("input", { value: "agv-1", required: true, size: 12 });
  const [policy, zone] = [policyChoice(policies), select([["", "unknown"], ...zoneIds(scenario).map((id) => /** @type {[string, string]} */ ([id, id]))])];
  const [seconds, x, y] = [numberInput("", "no clock"), coordinateInput(), coordinateInput()];
  const start = hasCells(scenario) ? [labelled("Starting x, m, if known", x), labelled("Starting y, m", y)] : [labelled("Starting zone", zone)];
  return form("Open track", [labelled("Track id", name), labelled("Policy", policy), ...start, labelled("Clocked slot, s", seconds)], async () => {
    if (Boolean(x.value) !== Boolean(y.value)) throw new Error("give both the starting x and y, or neither");
    const initial = x.value ? { initial_position: { x: x.valueAsNumber, y: y.valueAsNumber } } : { initial_zone: zone.value || null };
    await call(route("tracks", name.value), "PUT", { policy_id: policy.value, ...initial, ...clock(seconds) });
    location.hash = `#/tracks/${encodeURIComponent(name.value)}`;
  });
}

/** @param {Scenario} scenario @param {Policy[]} policies */
function simplexCard(scenario, policies) {
  const [policy, picture] = [policyChoice(policies), html("div", { class: "stack" })];
  const steps = Array.from({ length: SIMPLEX_STEPS + 1 }, (_, step) => step);
  const beliefs = steps.flatMap((a) => steps.slice(0, SIMPLEX_STEPS + 1 - a).map((b) => [a, b, SIMPLEX_STEPS - a - b].map((share) => share / SIMPLEX_STEPS)));
  const draw = async () => {
    const decide = async (/** @type {number[]} */ belief) =>
      ({ belief, action: (await call(`${route("policies", policy.value)}/decide`, "POST", { belief, slot: 0 })).command.action });
    fill(picture, ...simplexChart(await Promise.all(beliefs.map(decide)), zoneIds(scenario), scenario.scenario.sensors.map(({ id }) => id)));
  };
  return card("The command at each belief", form("Draw", [labelled("Policy to draw", policy)], draw), picture);
}
