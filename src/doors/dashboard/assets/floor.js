// A scenario's floor, of zones or of cells.

import { CellFloor } from "./cells.js";
import { ZoneFloor } from "./zones.js";

/** @typedef {CellFloor | ZoneFloor} Floor */

/** @param {Scenario} scenario @returns {Floor} */
export function floorOf(scenario) {
  const { floor } = scenario.scenario;
  return floor ? new CellFloor(scenario, scenario.cells ?? floor) : new ZoneFloor(scenario);
}
