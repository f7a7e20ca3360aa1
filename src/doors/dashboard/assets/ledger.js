// What a fleet's latest slots cost: the error that its beliefs expect, the true one, and the price of its commands.

import { list, route } from "./api.js";
import { mean } from "./dom.js";
import { hasCells, trueError } from "./model.js";

const WINDOW = 500;
/** No more of a large fleet's past is fetched. */
const FETCHED_VEHICLE_SLOTS = 5000;

export class Ledger {
  /** @type {{slot: number, error: number, trueError: number | null, cost: number, commands: number}[]} */
  slots = [];

  /** @param {Scenario} scenario */
  constructor(scenario) {
    this.prices = new Map(scenario.scenario.sensors.map(({ id, cost }) => [id, cost]));
    this.scoresTruth = hasCells(scenario);
  }

  /** @param {FleetState} state */
  add({ slot, vehicles, commanded, truth = [] }) {
    if (slot <= (this.slots.at(-1)?.slot ?? 0)) return;
    const error = vehicles.reduce((sum, { estimate }) => sum + estimate.expected_distortion, 0);
    const cost = commanded.reduce((sum, sensor) => sum + (this.prices.get(sensor) ?? 0), error);
    const truths = new Map(this.scoresTruth ? truth.map((point) => [point.vehicle, point]) : []);
    const missed = mean(vehicles.flatMap(({ id, estimate }) => trueError(estimate, truths.get(id))));
    if (this.slots.push({ slot, error: error / Math.max(1, vehicles.length), trueError: missed, cost, commands: commanded.length }) > WINDOW) this.slots.shift();
  }

  /** Adds the stored slots up to `state`. @param {FleetState} state @returns {Promise<FleetState[]>} */
  async catchUp({ fleet, slot, vehicles }) {
    const count = Math.min(WINDOW, Math.ceil(FETCHED_VEHICLE_SLOTS / (vehicles.length + 1)));
    const past = await list(`${route("fleets", fleet)}/history?after=${Math.max(this.slots.at(-1)?.slot ?? 0, slot - count)}`);
    past.forEach((state) => this.add(state));
    return past;
  }

  /** @param {"error" | "trueError" | "cost" | "commands"} field @param {Ledger} other Only slots that both have count. */
  mean(field, other = this) {
    const shared = new Set(other.slots.map(({ slot }) => slot));
    return mean(this.slots.filter(({ slot }) => shared.has(slot)).flatMap((entry) => entry[field] ?? []));
  }
}
