// The live views: all that is open, and one track with its controls.

import { call, download, list, policyAndScenario, poll, route } from "./api.js";
import { alertBox, button, card, errorNote, fill, form, html, labelled, link, naturally, policyName, refresh, select, soft } from "./dom.js";
import { FleetRoom } from "./fleet.js";
import { Floor, beliefKeys, floorLegend, zoneIds } from "./floor.js";
import { TrackCard, stripLegend } from "./track.js";
import { Vehicles, vehicleKeys, vehicleTable } from "./vehicles.js";

const LISTED_TRACKS = 1000;

/** The first fleet, links to the others, and the tracks of each scenario on one floor. @type {View} */
export async function liveView(_, signal) {
  const [first, others, floors] = [0, 1, 2].map(() => html("div", { class: "stack" }));
  const [connection, showTracks] = [alertBox(), trackFloors(floors)];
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
    refresh(others, !fleet && !items.length && noTracks(), next && soft("There are more tracks. The address #/tracks/ID shows any."),
      rest.length > 0 && card("More fleets", html("p", { class: "row" }, ...rest.map(({ fleet }) => link("fleets", fleet, fleet)))));
    await showTracks(items);
  };
  await update();
  poll(signal, update, (error) => fill(connection, error !== undefined && errorNote(error)));
  return [html("h1", {}, "Live"), connection, first, others, floors];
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
      const [floor, names] = [new Floor(scenario), html("div", { class: "stack" })];
      const element = html("div", { class: "room" }, card(`Tracks on ${scenario.name}`, floor.element, floorLegend(...vehicleKeys())), card("Tracks", names));
      rooms.set(scenario.id, { element, vehicles: new Vehicles(floor), names });
      parent.append(element);
    }
    for (const [id, { element, vehicles, names }] of rooms) {
      const own = tracks.filter(({ policy_id }) => scenarioOfPolicy.get(policy_id)?.id === id);
      if (!own.length && rooms.delete(id)) element.remove();
      vehicles.move(own.map((state) => ({ ...state, id: state.track })));
      vehicles.draw();
      vehicles.floor.showSensors(own.map(({ command }) => command));
      refresh(names, ...vehicleTable(vehicles.vehicles, (track) => link("tracks", track, track)));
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
  return [html("h1", {}, `Track ${id}`), track.element, floorLegend(...beliefKeys()), stripLegend(), controls];
}

/** @param {TrackCard} track @param {string} path */
function observationForm(track, path) {
  const kind = select([["state", "state: seen in"], ["seen", "seen: present"], ["level", "level: measured"], ["FD", "FD: not seen"], ["FR", "FR: no report"]]);
  const zone = select(zoneIds(track.scenario).map((id) => [id, id]));
  const sensor = select([["", "as commanded"], ...track.scenario.scenario.sensors.map(({ id }) => /** @type {[string, string]} */ ([id, id]))]);
  const level = html("input", { type: "number", step: "any", required: true, disabled: true });
  kind.addEventListener("change", () => ([zone.disabled, level.disabled] = [kind.value !== "state", kind.value !== "level"]));
  return form("Report", [labelled("Kind", kind), labelled("Zone", zone), labelled("Value", level), labelled("Sensor", sensor)], () =>
    call(`${path}/observations`, "POST", { slot: track.state.command.slot, kind: kind.value, zone: zone.disabled ? null : zone.value, value: level.disabled ? null : level.valueAsNumber, sensor: sensor.value || null }));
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
