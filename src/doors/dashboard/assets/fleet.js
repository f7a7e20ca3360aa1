// The control room: a whole fleet on its floor, from one stream.

import { call, download, followShared, list, policyAndScenario, poll, route } from "./api.js";
import { alertBox, button, card, figure, figureItems, fill, form, givenValues, html, labelled, link, naturally, numberInput, percent, policyName, refresh, soft, table } from "./dom.js";
import { Floor, floorLegend } from "./floor.js";
import { Ledger } from "./ledger.js";
import { Liveness } from "./liveness.js";
import { Vehicles, vehicleKeys, vehicleTable } from "./vehicles.js";

const NAMED_IN_AN_ALARM = 8;
/** A longer table is too slow to draw with every frame. */
const ROWS_A_FRAME = 12;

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
      html("section", { class: "card" }, html("div", {}, title, this.caption), this.figures, this.alarms, this.map, floorLegend(...vehicleKeys())),
      html("div", { class: "stack" }, this.comparison, card("Vehicles", this.list)));
  }

  /** @param {FleetState} state @param {AbortSignal} signal */
  static async open(state, signal) {
    const room = new FleetRoom(state, ...(await policyAndScenario(state.policy_id)), signal);
    for (const { vehicles } of [...(await room.ledger.catchUp(state)), state]) room.vehicles.move(vehicles);
    const compare = await room.comparer();
    const update = async () => {
      refresh(room.list, ...vehicleTable(room.state.vehicles));
      room.vehicles.draw();
      await compare?.();
    };
    room.draw();
    await update();
    poll(signal, update, () => {});
    followShared(`${route("fleets", state.fleet)}/events`, signal, (next) => room.receive(next), (status) => room.liveness.connected(status));
    return room;
  }

  /** @param {Policy} policy @param {Scenario} scenario */
  showModel(policy, scenario) {
    const floor = new Floor(scenario);
    fill(this.caption, `${policyName(policy)} on `, link("scenarios", scenario.id, scenario.name));
    fill(this.map, floor.element);
    return new Vehicles(floor);
  }

  /** However fast states come, the floor is drawn once a frame. @param {FleetState} state */
  receive(state) {
    if (state.policy_id !== this.state.policy_id) policyAndScenario(state.policy_id).then((model) => (this.vehicles = this.showModel(...model)).move(this.state.vehicles), () => {});
    if (state.slot > this.state.slot && state.reported.length) this.liveness.reported();
    this.state = state;
    this.ledger.add(state);
    this.vehicles.move(state.vehicles);
    this.frame ||= requestAnimationFrame(() => this.draw());
  }

  draw() {
    this.frame = 0;
    const { slot, vehicles, commands, silent_sensors: silent, commands_per_slot, airtime, paused } = this.state;
    const { floor } = this.vehicles;
    const lost = vehicles.filter(({ status }) => status === "lost").map(({ id }) => id);
    const [used, limit] = [this.ledger.mean("commands") ?? 0, Math.min(commands_per_slot, airtime ?? Infinity)];
    this.vehicles.draw();
    floor.showSensors(commands, silent);
    if (vehicles.length <= ROWS_A_FRAME) refresh(this.list, ...vehicleTable(vehicles));
    fill(this.figures, ...figureItems([
      ["slot", `${slot}`],
      ["vehicles tracked", `${vehicles.length - lost.length} of ${vehicles.length}`, lost.length > 0],
      ["dead gateways", `${silent.length} of ${floor.sensors.length}`, silent.length > 0],
      ["expected error", figure(this.ledger.mean("error"), 2) + (floor.metre === null ? "" : " m")],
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
      const [cost, rivalCost] = [ours.mean("cost", theirs), theirs.mean("cost", ours)];
      if (cost === null || !rivalCost) return;
      const row = (/** @type {string} */ id, /** @type {Ledger} */ own, /** @type {Ledger} */ other) =>
        [link("fleets", id, id), figure(own.mean("error", other), 2), figure(own.mean("commands", other), 3), figure(own.mean("cost", other), 3)];
      refresh(this.comparison, card(`Expects to ${cost <= rivalCost ? "save" : "lose"} ${percent(Math.abs(1 - cost / rivalCost), 0)} against polling in rotation`,
        table("Comparison", ["Fleet", "Error", "Commands", "Cost"], [row(this.state.fleet, ours, theirs), row(rival.fleet, theirs, ours)]),
        soft("A slot, over the same latest slots. The error is what the beliefs expect.")));
    };
  }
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
