// Scores a scenario's policies on a recorded drive.

import { call } from "./api.js";
import { card, figure, fill, form, givenValues, html, percent, policyName, query, soft, table, warningNote } from "./dom.js";
import { dropZone, rareOptions } from "./fit.js";

/** @param {Policy[]} policies */
export function replayCard(policies) {
  const [chooser, options, result] = [html("input", { type: "file" }), rareOptions(), html("div", { class: "stack" })];
  const element = form("Replay", [options], async () => {
    const [file] = chooser.files ?? [];
    if (!file) throw new Error("choose a log first");
    /** @type {{policies: Replayed[], warnings: Warning[]}} */
    const replay = await call(`v1/replays?${query({ policy_ids: policies.map(({ id }) => id).join(), ...givenValues(options) })}`, "POST", file);
    const rows = replay.policies.map(({ error_metres, claimed_error, activation_rate, cost, predicted }, nth) =>
      [policyName(policies[nth]), figure(error_metres, 3), figure(claimed_error, 3), percent(activation_rate, 0), figure(cost, 3), figure(predicted.cost, 3)]);
    fill(result, table("Replay", ["Policy", "True error, m", "Claimed", "Airtime", "Cost", "Predicted"], rows), ...replay.warnings.map(warningNote));
  });
  chooser.addEventListener("change", () => element.requestSubmit());
  return card("Replay another drive", dropZone("Drop a drive here", chooser), soft("Take one that the scenario was not fitted to."), element, result);
}
