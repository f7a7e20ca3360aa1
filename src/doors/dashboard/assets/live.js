// The live views: the first tracks side by side, and one track with its controls.

import { call, download, list, poll, route } from "./api.js";
import { alertBox, button, card, fill, form, html, labelled, link, policyName, select, soft } from "./dom.js";
import { floorLegend, zoneIds } from "./floor.js";
import { TrackCard, stripLegend } from "./track.js";

/** A browser keeps six connections to a host, and each live card takes one. */
const LIVE_CARDS = 3;
const LISTED_TRACKS = 200;

/** @type {View} */
export async function tracksView(_, signal) {
  const [content, others] = [html("div", { class: "stack" }), html("div", { class: "stack" })];
  let [shown, listed, cards] = ["?", "", new AbortController()];
  const update = async () => {
    /** @type {{items: TrackState[], next: string | null}} */
    const { items, next } = await call(`v1/tracks?limit=${LISTED_TRACKS}`);
    const [first, rest] = [items.slice(0, LIVE_CARDS), items.slice(LIVE_CARDS)];
    const names = (/** @type {TrackState[]} */ states) => states.map(({ track }) => track).join();
    if (names(first) !== shown) {
      cards.abort();
      cards = new AbortController();
      const opened = await Promise.all(first.map((state) => TrackCard.open(state, AbortSignal.any([signal, cards.signal]))));
      const live = [html("div", { class: "columns" }, ...opened.map(({ element }) => element)), floorLegend(), stripLegend()];
      fill(content, ...(first.length ? live : [noTracks()]));
    }
    if (names(rest) !== listed) {
      const links = html("p", { class: "row" }, ...rest.map(({ track }) => link("tracks", track, track)));
      fill(others, rest.length > 0 && card("More tracks", links, next && soft("There are more. The address #/tracks/ID shows any track.")));
    }
    [shown, listed] = [names(first), names(rest)];
  };
  await update();
  // Each card shows for itself when the connection is lost.
  poll(signal, update, () => {});
  return [html("h1", {}, "Live"), content, others];
}

function noTracks() {
  const start = html("p", {}, html("a", { href: "#/scenarios" }, "Add a scenario"), ", solve it, and open a track with its policy.");
  return card("No track is open", start, soft("To watch a simulated vehicle instead, run ", html("code", {}, "pulltrack demo"), "."));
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
  return [html("h1", {}, `Track ${id}`), track.element, floorLegend(), stripLegend(), controls];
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
