// One track, live: its floor, its running figures and its recent slots.

import { followShared, list, policyAndScenario, route } from "./api.js";
import { figure, figureItems, fill, html, link, mean, percent, pointText, policyName } from "./dom.js";
import { floorOf } from "./floor.js";
import { Liveness } from "./liveness.js";
import { hasSensorOf } from "./model.js";

/** The running figures are over so many of the latest slots. */
const WINDOW = 1000;
const STRIP = 100;
const SIGNS = { state: "●", seen: "◆", level: "▲", range: "↔", FD: "○", FR: "×", idle: "·" };
const MEANINGS = { state: "state: zone named", seen: "seen: present", level: "level: measured", range: "range: measured", FD: "FD: not seen", FR: "FR: no report", idle: "idle" };

/** @param {Scenario} scenario */
export function stripLegend(scenario) {
  const kinds = /** @type {(keyof typeof SIGNS)[]} */ (Object.keys(SIGNS)).filter((kind) => kind !== "range" || hasSensorOf(scenario, kind));
  return html("p", { class: "legend" }, ...kinds.map((kind) => html("span", {}, html("span", { class: `slot-${kind}` }, `${SIGNS[kind]} `), MEANINGS[kind])));
}

/** @param {Slot} slot */
function stripCell({ slot, kind, commanded, sensor, value }) {
  const shown = kind === "FR" && !commanded ? "idle" : kind;
  return html("span", { class: `slot-${shown}`, title: `slot ${slot}, ${MEANINGS[shown]} ${sensor ?? ""} ${value ?? ""}` }, SIGNS[shown]);
}

export class TrackCard {
  /** @type {Slot[]} */
  slots = [];
  frame = 0;
  caption = html("span", { class: "soft" });
  map = html("div");
  figures = html("dl", { class: "figures" });
  now = html("p", { class: "now" });
  strip = html("div", { class: "strip", role: "img", "aria-label": "The latest slots, the newest on the right" });

  /** @param {TrackState} state @param {Policy} policy @param {Scenario} scenario @param {AbortSignal} signal */
  constructor(state, policy, scenario, signal) {
    this.liveness = new Liveness(scenario.scenario.slot_seconds ?? 1, signal);
    this.state = state;
    this.policy = policy;
    this.scenario = scenario;
    this.floor = floorOf(scenario);
    const title = html("div", { class: "row spread" }, html("h2", {}, link("tracks", state.track, state.track)), this.liveness.element);
    this.element = html("section", { class: "card" }, html("div", {}, title, this.caption), this.figures, this.map, this.now, this.strip);
  }

  /** @param {TrackState} state @param {AbortSignal} signal */
  static async open(state, signal) {
    const path = route("tracks", state.track);
    const card = new TrackCard(state, ...(await policyAndScenario(state.policy_id)), signal);
    card.slots = await list(`${path}/history?after=${Math.max(0, state.slot - WINDOW)}`);
    card.showModel();
    card.draw();
    followShared(`${path}/events`, signal, (next) => card.receive(next), (status) => card.liveness.connected(status));
    return card;
  }

  showModel() {
    fill(this.caption, `${policyName(this.policy)} on `, link("scenarios", this.scenario.id, this.scenario.name), html("br"), `long-run cost ${figure(this.policy.average_cost.value, 3)}`);
    fill(this.map, this.floor.element);
  }

  /** However fast states come, the page is drawn once a frame. @param {TrackState} state */
  receive(state) {
    if (state.policy_id !== this.state.policy_id) this.changePolicy(state.policy_id);
    if (state.slot > this.state.slot && state.observation?.kind !== "FR") this.liveness.reported();
    if (state.slot < this.state.slot) this.slots = [];
    if (state.observation && state.slot > (this.slots.at(-1)?.slot ?? 0)) {
      this.slots.push({ ...state.observation, slot: state.slot, estimate: state.estimate });
      this.slots.splice(0, this.slots.length - WINDOW);
    }
    this.state = state;
    this.frame ||= requestAnimationFrame(() => this.draw());
  }

  /** @param {string} id */
  async changePolicy(id) {
    // A policy that is gone already has been replaced again, and that state is on its way.
    const found = await policyAndScenario(id).catch(() => null);
    if (!found || id !== this.state.policy_id) return;
    [this.policy, this.scenario] = found;
    this.floor = floorOf(this.scenario);
    this.showModel();
    this.draw();
  }

  draw() {
    this.frame = 0;
    const { slot, estimate, command } = this.state;
    this.floor.show(this.state);
    const position = this.floor.hasCells && estimate.position;
    const [word, place, doubt] = position ? ["at", pointText(position), `95% within ${position.radius_95.toFixed(1)} m`] : ["in", estimate.zone, percent(estimate.probability, 0)];
    fill(this.now, `Slot ${slot}: ${word} `, html("strong", {}, place), ` (${doubt}). Next: `, html("strong", {}, command.sensor ?? "idle"));
    fill(this.strip, ...this.slots.slice(-STRIP).map(stripCell));
    fill(this.figures, ...figureItems(/** @type {[string, string][]} */ (this.runningFigures())));
  }

  /** The cost is as the belief expects it; the error is measured, where the true position is reported. */
  runningFigures() {
    const costs = new Map(this.scenario.scenario.sensors.map(({ id, cost }) => [id, cost]));
    const error = mean(this.slots.flatMap((slot) => this.floor.trueError(slot)));
    return [
      ["running cost", figure(mean(this.slots.map((slot) => slot.estimate.expected_distortion + (costs.get(slot.commanded ?? "") ?? 0))), 3)],
      ["airtime", percent(mean(this.slots.map((slot) => Number(slot.commanded !== null))), 0)],
      ...(error === null ? [] : [["true error", `${error.toFixed(2)} m`], ["claimed", figure(mean(this.slots.map((slot) => slot.estimate.expected_distortion)), 2)]]),
    ];
  }
}
