// The control room: a whole fleet on its floor, from one stream.

import { call, download, followShared, list, policyAndScenario, poll, route } from "./api.js";
import { alertBox, button, card, figure, figureItems, fill, form, givenValues, html, labelled, link, naturally, numberInput, percent, policyName, refresh, soft, table } from "./dom.js";
import { floorOf } from "./floor.js";
import { Ledger } from "./ledger.js";
import { Liveness } from "./liveness.js";
import { hasCells } from "./model.js";
import { Vehicles } from "./vehicles.js";

const NAMED_IN_AN_ALARM = 8;
/** A longer table is too slow to draw with every frame. */
const ROWS_A_FRAME = 12;
/** The beliefs of a larger fleet are too much to send with every slot. */
const VEHICLES_WITH_HEAT = 32;

export class FleetRoom {
  frame = 0;
  caption = html("p", { class: "soft" });
  figures = html("dl", { class: "figures" });
  alarms = html("div", { class: "stack" });
  map = html("div");
  list = html("div", { class: "stack" });
  comparison = html("div", { class: "stack" });

  /** @param {FleetState} state @param {Policy} policy @param {Scenario} scenario @param {AbortSignal} signal */
  constructor(state, policy, scenario, signal) {
    this.state = state;
    this.scenario = scenario;
    this.vehicles = this.showModel(policy, scenario);
    this.ledger = new Ledger(scenario);
    this.liveness = new Liveness(state.clock?.slot_seconds ?? scenario.scenario.slot_seconds ?? 1, signal);
    const title = html("div", { class: "row spread" }, html("h2", {}, link("fleets", state.fleet, `Fleet ${state.fleet}`)), this.liveness.element);
    this.element = html("div", { class: "room" },
      html("section", { class: "card" }, html("div", {}, title, this.caption), this.figures, this.alarms, this.map, this.vehicles.floor.vehicleLegend()),
      html("div", { class: "stack" }, this.comparison, card("Vehicles", this.list)));
  }

  /** @param {FleetState} state @param {AbortSignal} signal */
  static async open(state, signal) {
    const room = new FleetRoom(state, ...(await policyAndScenario(state.policy_id)), signal);
    for (const past of [...(await room.ledger.catchUp(state)), state]) room.vehicles.move(past);
    const compare = await room.comparer();
    const update = async () => {
      refresh(room.list, ...room.vehicles.table());
      room.vehicles.draw();
      await compare?.();
    };
    room.draw();
    await update();
    poll(signal, update, () => {});
    const wantsHeat = hasCells(room.scenario) && state.vehicles.length <= VEHICLES_WITH_HEAT;
    followShared(`${route("fleets", state.fleet)}/events${wantsHeat ? "?belief=true" : ""}`, signal, (next) => room.receive(next), (status) => room.liveness.connected(status));
    return room;
  }

  /** @param {Policy} policy @param {Scenario} scenario */
  showModel(policy, scenario) {
    const floor = floorOf(scenario);
    fill(this.caption, `${policyName(policy)} on `, link("scenarios", scenario.id, scenario.name));
    fill(this.map, floor.element);
    return new Vehicles(floor);
  }

  /** However fast states come, the floor is drawn once a frame. @param {FleetState} state */
  receive(state) {
    if (state.policy_id !== this.state.policy_id) policyAndScenario(state.policy_id).then((model) => (this.vehicles = this.showModel(...model)).move(this.state), () => {});
    if (state.slot > this.state.slot && state.reported.length) this.liveness.reported();
    this.state = state;
    this.ledger.add(state);
    this.vehicles.move(state);
    this.frame ||= requestAnimationFrame(() => this.draw());
  }

  draw() {
    this.frame = 0;
    const { slot, vehicles, commands, silent_sensors: silent, commands_per_slot, airtime, paused } = this.state;
    const { floor } = this.vehicles;
    const lost = vehicles.filter(({ status }) => status === "lost").map(({ id }) => id);
    const [used, limit] = [this.ledger.mean("commands") ?? 0, Math.min(commands_per_slot, airtime ?? Infinity)];
    const trueError = this.ledger.mean("trueError");
    this.vehicles.draw();
    floor.showSensors(commands, silent);
    if (vehicles.length <= ROWS_A_FRAME) refresh(this.list, ...this.vehicles.table());
    fill(this.figures, ...figureItems([
      ["slot", `${slot}`],
      ["vehicles tracked", `${vehicles.length - lost.length} of ${vehicles.length}`, lost.length > 0],
      ["dead gateways", `${silent.length} of ${floor.sensors.length}`, silent.length > 0],
      ["expected error", figure(this.ledger.mean("error"), 2) + (floor.metre === null ? "" : " m")],
      trueError !== null && ["true error", `${figure(trueError, 2)} m`],
      ["commands a slot", `${used.toFixed(2)} of ${limit}`],
    ]));
    this.figures.lastElementChild?.append(html("dd", {}, html("progress", { value: used, max: limit, "aria-label": "Airtime against its limit" })));
    refresh(this.alarms, alarm("Lost", lost), alarm("No answer from", silent), paused && html("p", { class: "note" }, "Paused: no commands are given."));
  }

  /** Compares with a fleet that polls the same vehicles on the same floor in rotation, if one is open. */
  async comparer() {
    /** @type {[FleetState[], Policy[]]} */
    const [fleets, policies] = await Promise.all([list("v1/fleets"), list("v1/policies")]);
    const rotations = policies.filter(({ method, scenario_id }) => method === "round_robin" && scenario_id === this.scenario.id).map(({ id }) => id);
    const names = (/** @type {FleetState} */ { vehicles }) => vehicles.map(({ id }) => id).join();
    const rival = fleets.find((other) => rotations.includes(other.policy_id) && names(other) === names(this.state));
    if (!rival || rotations.includes(this.state.policy_id)) return null;
    const [ours, theirs] = [this.ledger, new Ledger(this.scenario)];
    return async () => {
      await theirs.catchUp({ ...rival, slot: this.state.slot });
      refresh(this.comparison, comparisonCard([this.state.fleet, rival.fleet], ours, theirs));
    };
  }
}

/** By the true errors where both fleets have them, and otherwise by the expected costs. @param {string[]} fleets @param {Ledger} ours @param {Ledger} theirs */
function comparisonCard(fleets, ours, theirs) {
  const means = (/** @type {Parameters<Ledger["mean"]>[0]} */ field) => [ours.mean(field, theirs), theirs.mean(field, ours)];
  const [errors, trueErrors, commands, costs] = [means("error"), means("trueError"), means("commands"), means("cost")];
  const isMeasured = !trueErrors.includes(null);
  const [own, rival] = isMeasured ? trueErrors : costs;
  if (own === null || !rival) return null;
  const share = percent(Math.abs(1 - own / rival), 0);
  const rows = (/** @type {(nth: number) => string[]} */ cells) => fleets.map((id, nth) => [link("fleets", id, id), ...cells(nth)]);
  if (isMeasured) {
    return card(`${share} ${own <= rival ? "less" : "more"} error than polling in rotation`,
      table("Comparison", ["Fleet", "True error, m", "Expected", "Commands"], rows((nth) => [figure(trueErrors[nth], 2), figure(errors[nth], 2), figure(commands[nth], 3)])),
      soft("Over the same latest slots, against the true positions that were reported."));
  }
  return card(`Expects to ${own <= rival ? "save" : "lose"} ${share} against polling in rotation`,
    table("Comparison", ["Fleet", "Error", "Commands", "Cost"], rows((nth) => [figure(errors[nth], 2), figure(commands[nth], 3), figure(costs[nth], 3)])),
    soft("A slot, over the same latest slots. The error is what the beliefs expect."));
}

/** @param {string} title @param {string[]} ids */
function alarm(title, ids) {
  const more = ids.length > NAMED_IN_AN_ALARM ? ` and ${ids.length - NAMED_IN_AN_ALARM} more` : "";
  return ids.length > 0 && html("p", { class: "note error" }, html("strong", {}, `${title}: `), ids.toSorted(naturally).slice(0, NAMED_IN_AN_ALARM).join(", ") + more);
}

/** @type {View} */
export async function fleetView(id, signal) {
  const [path, errors] = [route("fleets", id), alertBox()];
  const room = await FleetRoom.open(await call(path), signal);
  const limits = html("div", { class: "row" }, ...limitFields());
  const actions = html("div", { class: "row" },
    button("Pause or resume", errors, async () => room.receive(await call(path, "PATCH", { paused: !room.state.paused }))),
    button("Download history", errors, () => download(`${path}/history?format=csv`, `${id}.csv`)),
    button("Delete fleet", errors, async () => {
      if (!confirm(`Delete the fleet ${id} and its history?`)) return;
      await call(path, "DELETE");
      location.hash = "#/tracks";
    }));
  const simulate = soft("Gateways report through the API. To simulate them: ", html("code", {}, `pulltrack gateway --url ${location.origin} --fleet ${id} --interval 0.2`));
  const change = form("Change limits", [limits], async () => room.receive(await call(path, "PATCH", givenValues(limits))));
  return [html("h1", {}, "Control room"), room.element, card("Controls", change, actions, errors, simulate)];
}

export const limitFields = () => [labelled("Most commands in a slot", numberInput("commands_per_slot", "")), labelled("Commands a slot on average", numberInput("airtime", ""))];
