// One track, live: its floor, its running figures and its recent slots.

import { call, follow, list, route } from "./api.js";
import { figure, fill, html, link, percent, policyName, set } from "./dom.js";
import { Floor, coordinates, placeOf } from "./floor.js";

/** The running figures are over so many of the latest slots. */
const WINDOW = 1000;
const STRIP = 100;
const SIGNS = { state: "●", seen: "◆", level: "▲", FD: "○", FR: "×", idle: "·" };
const MEANINGS = { state: "state: zone named", seen: "seen: present", level: "level: measured", FD: "FD: not seen", FR: "FR: no report", idle: "idle" };
const STATUSES = {
  live: "● live",
  lost: "⚠ connection lost, retrying",
  gone: "⚠ this track was deleted",
  refused: "⚠ refused; reload to sign in",
};

export function stripLegend() {
  const kinds = /** @type {(keyof typeof SIGNS)[]} */ (Object.keys(SIGNS));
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
  status = html("span", { role: "status", class: "soft" }, "connecting");
  caption = html("span", { class: "soft" });
  map = html("div");
  figures = html("dl", { class: "figures" });
  now = html("p", { class: "now" });
  strip = html("div", { class: "strip", role: "img", "aria-label": "The latest slots, the newest on the right" });

  /** @param {TrackState} state @param {Policy} policy @param {Scenario} scenario */
  constructor(state, policy, scenario) {
    this.state = state;
    this.policy = policy;
    this.scenario = scenario;
    this.floor = new Floor(scenario);
    const title = html("div", { class: "row spread" }, html("h2", {}, link("tracks", state.track, state.track)), this.status);
    this.element = html("section", { class: "card" }, html("div", {}, title, this.caption), this.figures, this.map, this.now, this.strip);
  }

  /** @param {TrackState} state @param {AbortSignal} signal */
  static async open(state, signal) {
    const path = route("tracks", state.track);
    const card = new TrackCard(state, ...(await policyAndScenario(state.policy_id)));
    card.slots = await list(`${path}/history?after=${Math.max(0, state.slot - WINDOW)}`);
    card.showModel();
    card.draw();
    follow(`${path}/events`, signal, (next) => card.receive(next), (status) => {
      fill(set(card.status, { class: status === "live" ? "good" : "bad" }), STATUSES[status]);
      card.element.classList.toggle("lost", status !== "live");
    });
    return card;
  }

  showModel() {
    fill(this.caption, `${policyName(this.policy)} on `, link("scenarios", this.scenario.id, this.scenario.name), html("br"), `long-run cost ${figure(this.policy.average_cost.value, 3)}`);
    fill(this.map, this.floor.element);
  }

  /** However fast states come, the page is drawn once a frame. @param {TrackState} state */
  receive(state) {
    if (state.policy_id !== this.state.policy_id) this.changePolicy(state.policy_id);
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
    this.floor = new Floor(this.scenario);
    this.showModel();
    this.draw();
  }

  draw() {
    this.frame = 0;
    const { slot, estimate, command } = this.state;
    this.floor.show(this.state);
    fill(this.now, `Slot ${slot}: in `, html("strong", {}, estimate.zone), ` (${percent(estimate.probability, 0)}). Next: `, html("strong", {}, command.sensor ?? "idle"));
    fill(this.strip, ...this.slots.slice(-STRIP).map(stripCell));
    fill(this.figures, ...this.runningFigures().map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
  }

  /** The cost is as the belief expects it; the error is measured, where the true position is reported. */
  runningFigures() {
    const mean = (/** @type {number[]} */ values) => (values.length ? values.reduce((sum, value) => sum + value) / values.length : null);
    const costs = new Map(this.scenario.scenario.sensors.map(({ id, cost }) => [id, cost]));
    const [places, { index }] = [coordinates(this.scenario), this.floor];
    const error = mean(this.slots.flatMap(({ true_zone, true_x, true_y, estimate }) => {
      const [centre, b] = [true_zone ?? "", estimate.zone].map((id) => places?.[index.get(id) ?? -1]);
      const [a = centre] = placeOf({ x: true_x, y: true_y });
      return a && b ? [Math.hypot(a.x - b.x, a.y - b.y)] : [];
    }));
    return [
      ["running cost", figure(mean(this.slots.map((slot) => slot.estimate.expected_distortion + (costs.get(slot.commanded ?? "") ?? 0))), 3)],
      ["airtime", percent(mean(this.slots.map((slot) => Number(slot.commanded !== null))), 0)],
      ...(error === null ? [] : [["true error", `${error.toFixed(2)} m`], ["claimed", figure(mean(this.slots.map((slot) => slot.estimate.expected_distortion)), 2)]]),
    ];
  }
}

/** @param {string} id @returns {Promise<[Policy, Scenario]>} */
async function policyAndScenario(id) {
  const policy = await call(route("policies", id));
  return [policy, await call(route("scenarios", policy.scenario_id))];
}
