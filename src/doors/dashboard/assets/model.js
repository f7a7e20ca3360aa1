// What a scenario has, and so what can be done with it.

/** @param {Scenario} scenario */
export const hasCells = ({ scenario }) => scenario.floor !== undefined;

/** A floor of cells lists none. @param {Scenario} scenario */
export const zoneIds = ({ scenario }) => (scenario.zones ?? []).map((zone) => (typeof zone === "string" ? zone : zone.id));

/** The `reports` of the sensors that measure. */
export const MEASURES = ["range", "signal", "position"];

/** @param {Scenario} scenario @param {string} kind */
export const hasSensorOf = ({ scenario }, kind) => scenario.sensors.some(({ reports }) => typeof reports === "object" && kind in reports);

/** Whether its motion is kinematic or a sensor measures. @param {Scenario} scenario */
export const isInMetres = (scenario) => scenario.scenario.motion?.kinematic !== undefined || MEASURES.some((kind) => hasSensorOf(scenario, kind));

/** @param {Scenario} scenario */
export const defaultMethod = (scenario) => (isInMetres(scenario) ? "cost_aware" : "certified");

/** @param {string} method @param {Scenario} scenario */
export function fits(method, scenario) {
  if (method === "nearest") return scenario.scenario.sensors.every(({ x }) => x !== undefined);
  return !(["certified", "rvia", "ipa"].includes(method) && isInMetres(scenario));
}

/** In metres; none unless both points are known. @param {Estimate} estimate @param {{x?: number, y?: number}} truth @returns {number[]} */
export const trueError = ({ position }, { x, y } = {}) => (position && x !== undefined && y !== undefined ? [Math.hypot(position.x - x, position.y - y)] : []);
