// A floor of zones as SVG.

import { set, svg } from "./dom.js";
import { ROOM_FOR_A_LABEL, at, diamond, fixed, key, legend, placeOf, sensorKey, sensorMark, shortened, vehicleKeys } from "./marks.js";
import { zoneIds } from "./model.js";
import { Viewport } from "./viewport.js";

/** Zones are drawn about so many units apart, whatever the floor's own scale. */
const SPACING = 30;
/** Moves are drawn where a zone has no more than this many on average. */
const MOVES_A_ZONE = 6;
const LEAST_MOVE = 0.02;

/**
 * The zones' coordinates, if all have them. The page's y runs downwards.
 * @param {Scenario} scenario
 * @returns {Point[] | null}
 */
function coordinates(scenario) {
  const places = (scenario.scenario.zones ?? []).flatMap((zone) => (typeof zone === "string" ? [] : placeOf(zone)));
  return places.length === scenario.zone_count ? places : null;
}

/** Rows that run to and fro, so that zones with neighbouring indices stay neighbours. @param {number} count */
function tidyLayout(count) {
  const across = count <= 6 ? count : Math.ceil(Math.sqrt(2 * count));
  return Array.from({ length: count }, (_, zone) => {
    const [y, step] = [Math.floor(zone / across), zone % across];
    return { x: y % 2 ? across - 1 - step : step, y };
  });
}

/** The median distance from a zone to its nearest neighbour. @param {Point[]} places */
function spacing(places) {
  const nearest = places.map((a) => places.reduce((least, b) => Math.min(least, Math.hypot(a.x - b.x, a.y - b.y) || Infinity), Infinity));
  const median = nearest.sort((a, b) => a - b)[nearest.length >> 1];
  return Number.isFinite(median) ? median : 1;
}

/** @param {Scenario} scenario @param {Point[]} places @param {Map<string, number>} index */
function movesPath(scenario, places, index) {
  const { transition: { matrix = [], by_zone = {} } = {}, motion } = scenario.scenario;
  const zoneOfState = new Map(motion?.states?.map(({ id, zone }) => [id, zone]));
  const zone = (/** @type {string} */ id) => index.get(zoneOfState.get(id) ?? id) ?? 0;
  const listed = matrix.flatMap((row, from) => row.flatMap((chance, to) => (chance >= LEAST_MOVE ? [[from, to]] : [])));
  const named = Object.entries(motion?.transition?.by_state ?? by_zone).flatMap(([from, row]) =>
    Object.keys(row).filter((to) => row[to] >= LEAST_MOVE).map((to) => [zone(from), zone(to)]));
  const moves = [...new Map([...listed, ...named].filter(([from, to]) => from !== to).map((move) => [`${move}`, move])).values()];
  if (moves.length > MOVES_A_ZONE * places.length) return "";
  return moves.map(([from, to]) => `M${places[from].x} ${places[from].y}L${places[to].x} ${places[to].y}`).join("");
}

const coverageKey = () => key(svg("circle", { class: "covered", r: 8 }), "its coverage");

export class ZoneFloor {
  /** @readonly */
  hasCells = false;
  /** How many labels fit, at the present zoom. */
  roomForNames = Infinity;
  /** A trail has so many of the latest zones. */
  trailLength = 6;

  /** @param {Scenario} scenario */
  constructor(scenario) {
    const [ids, real] = [zoneIds(scenario), coordinates(scenario)];
    this.coordinates = real;
    this.detection = scenario.detection;
    this.index = new Map(ids.map((id, zone) => [id, zone]));
    const raw = real ?? tidyLayout(ids.length);
    const scale = SPACING / spacing(raw);
    /** The units in a unit of distortion, where that is a metre. */
    this.metre = real && scenario.scenario.distortion === "euclidean" ? scale : null;
    const scaled = (this.scaled = (/** @type {Point} */ { x, y }) => ({ x: (x - raw[0].x) * scale, y: (y - raw[0].y) * scale }));
    const places = (this.places = raw.map(scaled));
    const width = Math.max(...places.map(({ x }) => x)) - Math.min(...places.map(({ x }) => x));
    const radius = (this.radius = Math.max(ids.length <= 6 ? 8 : 10.5, width / 170));

    // A sensor without coordinates stands above the zone that it sees or hears best. None covers a zone's centre, or another.
    /** @type {Point[]} */
    const sites = [];
    scenario.scenario.sensors.forEach((sensor, m) => {
      const levels = typeof sensor.reports === "object" ? sensor.reports.level?.by_zone : undefined;
      const strength = levels ? ids.map((id) => levels[id]?.reduce((sum, chance, bin) => sum + chance * bin, 0) ?? 0) : this.detection[m];
      let site = (real && placeOf(sensor).map(scaled)[0]) ?? places[strength.indexOf(Math.max(...strength))];
      const isTaken = (/** @type {Point[]} */ others) => others.some(({ x, y }) => Math.hypot(x - site.x, y - site.y) < radius / 2);
      if (isTaken(places)) site = { x: site.x + (ids.length > 6 ? 1.35 * radius : 0), y: site.y - (ids.length > 6 ? 1.35 : 1.9) * radius };
      while (isTaken(sites)) site = { x: site.x + SPACING, y: site.y };
      sites.push(site);
    });
    const [xs, ys] = [[...places, ...sites].map(({ x }) => x), [...places, ...sites].map(({ y }) => y)];
    const [left, top, pad] = [Math.min(...xs), Math.min(...ys), 2.2 * radius];
    const [wide, high] = [Math.max(...xs) - left + 2 * pad, Math.max(...ys) - top + 2 * pad];

    const circles = (/** @type {string} */ name, /** @type {number} */ r) => places.map(({ x, y }) => svg("circle", { class: name, cx: x, cy: y, r }));
    const zones = circles("zone", radius).map((circle, zone) => (circle.append(svg("title", {}, ids[zone])), circle));
    this.heat = circles("heat", 0);
    this.covered = circles("covered", 1.2 * radius).map((circle) => set(circle, { "stroke-opacity": 0 }));
    this.sensors = scenario.scenario.sensors.map(({ id }) => id);
    this.sitePlaces = new Map(sites.map((site, m) => [this.sensors[m], site]));
    this.sites = sites.map((site, m) => sensorMark(this.sensors[m], site));
    this.estimate = svg("rect", { class: "estimate", x: -1.15 * radius, y: -1.15 * radius, width: 2.3 * radius, height: 2.3 * radius, rx: 0.3 * radius, visibility: "hidden" });
    this.truth = svg("path", { class: "truth", d: diamond(0.62 * radius), visibility: "hidden" });
    const labels = places.map((place, zone) => svg("g", { class: "zone-name", ...at({ x: place.x, y: place.y + radius }) }, fixed(svg("text", { y: 9 }, shortened(ids[zone])))));
    this.vehicles = svg("g");
    const picture = svg("svg", { class: "floor", role: "img", "aria-label": `The floor of ${scenario.name}` },
      svg("path", { class: "edge", d: movesPath(scenario, places, this.index) }),
      ...zones, ...this.heat, ...this.covered, ...labels, this.vehicles, ...this.sites, this.estimate, this.truth);
    const whole = { x: left - pad + wide / 2, y: top - pad + high / 2, wide: Math.max(wide, 7 * SPACING), high };
    this.element = new Viewport(picture, whole, real && scale, (unit) => {
      picture.classList.toggle("names-zones", SPACING / unit > ROOM_FOR_A_LABEL / 2);
      picture.classList.toggle("names-sensors", Math.sqrt((wide * high) / sites.length) / unit > ROOM_FOR_A_LABEL);
      this.roomForNames = (wide * high) / (unit * ROOM_FOR_A_LABEL) ** 2;
    }).element;
  }

  /** @param {Estimate} estimate */
  locate({ zone }) {
    return this.places[this.index.get(zone) ?? 0];
  }

  /** The radius of the circle around a vehicle. @param {Estimate} estimate */
  doubt({ probability, expected_distortion }) {
    return this.metre === null ? 2 * this.radius * (1 - probability) : this.metre * expected_distortion;
  }

  /** In metres from the estimated zone's centre; none unless both points are known. @param {Slot} slot @returns {number[]} */
  trueError({ true_zone, true_x, true_y, estimate }) {
    const [centre, b] = [true_zone ?? "", estimate.zone].map((id) => this.coordinates?.[this.index.get(id) ?? -1]);
    const [a = centre] = placeOf({ x: true_x, y: true_y });
    return a && b ? [Math.hypot(a.x - b.x, a.y - b.y)] : [];
  }

  /** A zone's disc has an area in proportion to its belief, against the likeliest zone's. @param {number[]} belief */
  showBelief(belief) {
    const most = Math.max(...belief);
    this.heat.forEach((disc, zone) =>
      set(disc, { r: (this.radius * Math.sqrt(belief[zone] / most)).toFixed(1), opacity: (0.45 + 0.55 * Math.sqrt(belief[zone])).toFixed(2) }));
  }

  /** @param {TrackState} state */
  show({ belief, estimate, command, observation }) {
    if (belief) this.showBelief(belief);
    this.showSensors([command]);
    this.mark(this.estimate, estimate.zone);
    this.mark(this.truth, observation?.true_zone, placeOf({ x: observation?.true_x, y: observation?.true_y }).map(this.scaled)[0]);
  }

  /** @param {Command[]} commands @param {string[]} silent */
  showSensors(commands, silent = []) {
    const asked = commands.flatMap(({ action }) => (action ? [action - 1] : []));
    // The coverage of a sensor that reaches the whole floor says nothing.
    const local = asked.map((m) => this.detection[m]).filter((row) => row.some((chance) => chance < 0.5));
    this.covered.forEach((ring, zone) => set(ring, { "stroke-opacity": Math.max(0, ...local.map((row) => row[zone])).toFixed(2) }));
    this.sites.forEach((site, m) => {
      site.classList.toggle("commanded", asked.includes(m));
      site.classList.toggle("silent", silent.includes(this.sensors[m]));
    });
  }

  /** @param {SVGElement} marker @param {string | undefined} id @param {Point} [place] Where more is known than the zone. */
  mark(marker, id, place = this.places[this.index.get(id ?? "") ?? -1]) {
    set(marker, place ? { visibility: "visible", ...at(place) } : { visibility: "hidden" });
  }

  vehicleLegend() {
    return legend(...vehicleKeys("expected error"), sensorKey(), coverageKey());
  }

  trackLegend() {
    return legend(key(svg("circle", { class: "heat", r: 7 }), "belief"),
      key(svg("rect", { class: "estimate", x: -7, y: -7, width: 14, height: 14, rx: 2 }), "estimate"),
      key(svg("path", { class: "truth", d: diamond(9) }), "true position, where reported"), sensorKey(), coverageKey());
  }
}
