// The live views: all that is open, and one track with its controls.

import { call, download, list, policyAndScenario, poll, route } from "./api.js";
import { alertBox, button, card, coordinateInput, errorNote, fill, form, html, labelled, link, naturally, policyName, refresh, select, soft } from "./dom.js";
import { FleetRoom } from "./fleet.js";
import { floorOf } from "./floor.js";
import { hasCells, hasSensorOf, zoneIds } from "./model.js";
import { TrackCard, stripLegend } from "./track.js";
import { Vehicles } from "./vehicles.js";

const LISTED_TRACKS = 1000;

/** The first fleet, links to the others, and the tracks of each scenario on one floor. @type {View} */
export async function liveView(_, signal) {
  const [first, others, floors] = [0, 1, 2].map(() => html("div", { class: "stack" }));
  const [connection, showTracks] = [alertBox(), trackFloors(floors)];
  const more = html("p", { class: "row soft" });
  const showMore = fleetLinks(more);
  let [shown, room] = ["", new AbortController()];
  const update = async () => {
    /** @type {[FleetState[], {items: TrackState[], next: string | null}]} */
    const [fleets, { items, next }] = await Promise.all([list("v1/fleets"), call(`v1/tracks?limit=${LISTED_TRACKS}`)]);
    const [fleet, ...rest] = fleets.sort((a, b) => naturally(a.fleet, b.fleet));
    if ((fleet?.fleet ?? "") !== shown) {
      room.abort();
      room = new AbortController();
      fill(first, fleet && (await FleetRoom.open(fleet, AbortSignal.any([signal, room.signal]))).element);
      shown = fleet?.fleet ?? "";
    }
    refresh(others, !fleet && !items.length && noTracks(), next && soft("There are more tracks. The address #/tracks/ID shows any."));
    await showMore(rest);
    await showTracks(items);
  };
  await update();
  poll(signal, update, (error) => fill(connection, error !== undefined && errorNote(error)));
  return [html("div", { class: "row spread" }, html("h1", {}, "Live"), more), connection, first, others, floors];
}

/** Links to fleets, under the names of their scenarios. @param {HTMLElement} parent */
function fleetLinks(parent) {
  /** @type {Map<string, string | undefined>} */
  let floorOfPolicy = new Map();
  return async (/** @type {FleetState[]} */ fleets) => {
    if (fleets.some(({ policy_id }) => !floorOfPolicy.has(policy_id))) {
      /** @type {[Policy[], ScenarioSummary[]]} */
      const [policies, scenarios] = await Promise.all([list("v1/policies"), list("v1/scenarios")]);
      const names = new Map(scenarios.map(({ id, name }) => [id, name]));
      floorOfPolicy = new Map(policies.map(({ id, scenario_id }) => [id, names.get(scenario_id)]));
    }
    const groups = [...new Set(fleets.map(({ policy_id }) => floorOfPolicy.get(policy_id)))].map((name) => html("span", {}, `on ${name}:`,
      ...fleets.filter(({ policy_id }) => floorOfPolicy.get(policy_id) === name).flatMap(({ fleet }, nth) => [nth ? ", " : " ", link("fleets", fleet, fleet)])));
    refresh(parent, fleets.length > 0 && html("strong", {}, "More fleets"), ...groups);
  };
}

/** @param {HTMLElement} parent */
function trackFloors(parent) {
  /** @type {Map<string, Scenario>} */
  const scenarioOfPolicy = new Map();
  /** @type {Map<string, {element: HTMLElement, vehicles: Vehicles, names: HTMLElement}>} */
  const rooms = new Map();
  return async (/** @type {TrackState[]} */ tracks) => {
    for (const { policy_id } of tracks) {
      const scenario = scenarioOfPolicy.get(policy_id) ?? (await policyAndScenario(policy_id))[1];
      scenarioOfPolicy.set(policy_id, scenario);
      if (rooms.has(scenario.id)) continue;
      const [floor, names] = [floorOf(scenario), html("div", { class: "stack" })];
      const element = html("div", { class: "room" }, card(`Tracks on ${scenario.name}`, floor.element, floor.vehicleLegend()), card("Tracks", names));
      rooms.set(scenario.id, { element, vehicles: new Vehicles(floor), names });
      parent.append(element);
    }
    for (const [id, { element, vehicles, names }] of rooms) {
      const own = tracks.filter(({ policy_id }) => scenarioOfPolicy.get(policy_id)?.id === id);
      if (!own.length && rooms.delete(id)) element.remove();
      vehicles.moveTracks(own);
      vehicles.draw();
      vehicles.floor.showSensors(own.map(({ command }) => command));
      refresh(names, ...vehicles.table((track) => link("tracks", track, track)));
    }
  };
}

function noTracks() {
  const start = html("p", {}, html("a", { href: "#/scenarios" }, "Add a scenario"), " from a log, a layout or a file, solve it, and open a fleet with its policy.");
  return card("No track is open, and no fleet", start, soft("To watch a simulated fleet instead, run ", html("code", {}, "pulltrack demo"), "."));
}

/** @type {View} */
export async function trackView(id, signal) {
  const [path, errors] = [route("tracks", id), alertBox()];
  const track = await TrackCard.open(await call(path), signal);
  const remove = async () => {
    if (!confirm(`Delete the track ${id} and its history?`)) return;
    await call(path, "DELETE");
    location.hash = "#/tracks";
  };
  const actions = html("div", { class: "row" }, button("Download history", errors, () => download(`${path}/history?format=csv`, `${id}.csv`)), button("Delete track", errors, remove));
  const simulate = soft("Gateways report through the API. To simulate them: ", html("code", {}, `pulltrack gateway --url ${location.origin} --track ${id} --interval 0.2`));
  const controls = html("div", { class: "columns" },
    card("Report an observation", observationForm(track, path), simulate),
    card("Policy and history", await policyForm(track, path), actions, errors));
  return [html("h1", {}, `Track ${id}`), track.element, track.floor.trackLegend(), stripLegend(track.scenario), controls];
}

/** @param {TrackCard} track @param {string} path */
function observationForm(track, path) {
  const { scenario } = track;
  const kind = select([["state", "state: seen in"], ["seen", "seen: present"], ["level", "level: measured"], ["FD", "FD: not seen"], ["FR", "FR: no report"]]);
  if (hasSensorOf(scenario, "range")) kind.prepend(html("option", { value: "range", selected: true }, "range: measured, m"));
  const zone = hasCells(scenario) ? html("input", { placeholder: "x0y0", size: 12 }) : select(zoneIds(scenario).map((id) => [id, id]));
  const [x, y] = [coordinateInput(), coordinateInput()];
  const sensor = select([["", "as commanded"], ...scenario.scenario.sensors.map(({ id }) => /** @type {[string, string]} */ ([id, id]))]);
  const value = html("input", { type: "number", step: "any", required: true });
  const enable = () => {
    zone.disabled = x.disabled = y.disabled = kind.value !== "state";
    value.disabled = !["level", "range"].includes(kind.value);
  };
  kind.addEventListener("change", enable);
  enable();
  const number = (/** @type {HTMLInputElement} */ input) => (input.disabled || !input.value ? undefined : input.valueAsNumber);
  const point = hasSensorOf(scenario, "position") ? [labelled("x, m", x), labelled("y, m", y)] : [];
  return form("Report", [labelled("Kind", kind), labelled("Zone", zone), ...point, labelled("Value", value), labelled("Sensor", sensor)], () => {
    const named = zone.disabled || number(x) !== undefined ? null : zone.value;
    return call(`${path}/observations`, "POST", { slot: track.state.command.slot, kind: kind.value, zone: named, x: number(x), y: number(y), value: number(value), sensor: sensor.value || null });
  });
}

/** @param {TrackCard} track @param {string} path */
async function policyForm(track, path) {
  /** @type {[Policy[], ScenarioSummary[]]} */
  const [policies, scenarios] = await Promise.all([list("v1/policies"), list("v1/scenarios")]);
  const alike = scenarios.filter(({ zone_count, sensor_count }) => zone_count === track.scenario.zone_count && sensor_count === track.scenario.sensor_count);
  const names = new Map(alike.map(({ id, name }) => [id, name]));
  const choice = select(policies.filter((policy) => names.has(policy.scenario_id)).map((policy) => [policy.id, `${policyName(policy)} (${names.get(policy.scenario_id)})`]));
  choice.value = track.state.policy_id;
  return form("Change policy", [labelled("Policy", choice)], () => call(path, "PATCH", { policy_id: choice.value }));
}
