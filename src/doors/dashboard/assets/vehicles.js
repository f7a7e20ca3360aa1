// Many vehicles on one floor, each with its uncertainty and its trail, and the same as a table.

import { fill, html, naturally, percent, pointText, set, soft, svg, table } from "./dom.js";
import { at, diamond, fixed, shortened, through } from "./marks.js";

const COLOURS = 5;
const LISTED_VEHICLES = 200;
/** Vehicles in one zone stand on a spiral, with this angle between them. */
const GOLDEN_ANGLE = 2.4;

/** @typedef {Record<"group" | "path" | "place" | "doubt" | "shades" | "miss" | "truth" | "asking", SVGElement> & {trail: Point[]}} Mark */

export class Vehicles {
  /** @type {Map<string, Mark>} */
  marks = new Map();
  /** @type {Vehicle[]} */
  vehicles = [];
  /** @type {Command[]} */
  commands = [];
  /** @type {Truth[]} */
  truth = [];

  /** @param {import("./floor.js").Floor} floor */
  constructor(floor) {
    this.floor = floor;
  }

  /** @param {string} id @returns {Mark} */
  add(id) {
    const [path, miss, asking] = ["trail", "miss", "asking"].map((name) => svg("path", { class: name }));
    const [doubt, shades, truth] = [svg("circle", { class: "doubt" }), svg("g", { class: "shades" }), svg("g", { visibility: "hidden" }, fixed(svg("path", { class: "true-place", d: diamond(5) })))];
    const place = svg("g", {}, svg("title", {}, id), doubt, fixed(svg("circle", { class: "dot", r: 7 }), svg("text", { class: "alarm", y: 4 }, "?"), svg("text", { class: "name", y: 21 }, shortened(id))));
    const layers = this.floor.hasCells ? [shades, path, asking, miss, place, truth] : [path, asking, place];
    const mark = { group: svg("g", { class: `vehicle colour-${this.marks.size % COLOURS}` }, ...layers), path, place, doubt, shades, miss, truth, asking, trail: [] };
    this.floor.vehicles.append(mark.group);
    this.marks.set(id, mark);
    return mark;
  }

  /** Takes every slot, also one that is never drawn. @param {Pick<FleetState, "vehicles" | "commands" | "truth">} state */
  move({ vehicles, commands, truth = [] }) {
    [this.vehicles, this.commands, this.truth] = [vehicles, commands, truth];
    for (const { id, estimate } of vehicles) {
      const { trail } = this.marks.get(id) ?? this.add(id);
      const [last, next] = [trail.at(-1), this.floor.locate(estimate)];
      if ((last?.x !== next.x || last.y !== next.y) && trail.push(next) > this.floor.trailLength) trail.shift();
    }
  }

  /** Takes tracks as the vehicles of one fleet. @param {TrackState[]} tracks */
  moveTracks(tracks) {
    this.move({
      vehicles: tracks.map((state) => ({ ...state, id: state.track })),
      commands: this.floor.hasCells ? tracks.map(({ track, command }) => ({ ...command, vehicle: track })) : [],
      truth: tracks.map(({ track, observation }) => ({ vehicle: track, x: observation?.true_x, y: observation?.true_y })),
    });
  }

  draw() {
    const { floor } = this;
    const present = new Map(this.vehicles.map((vehicle) => [vehicle.id, vehicle]));
    const truths = new Map(this.truth.map((truth) => [truth.vehicle, truth]));
    /** @type {Map<Point, number>} */
    const crowds = new Map();
    floor.vehicles.classList.toggle("crowded", present.size > floor.roomForNames);
    for (const [id, mark] of this.marks) {
      const vehicle = present.get(id);
      if (!vehicle) {
        mark.group.remove();
        this.marks.delete(id);
        continue;
      }
      const centre = mark.trail[mark.trail.length - 1];
      const nth = crowds.get(centre) ?? 0;
      crowds.set(centre, nth + 1);
      const away = 0.8 * floor.radius * Math.sqrt(nth);
      const place = { x: centre.x + away * Math.cos(nth * GOLDEN_ANGLE), y: centre.y + away * Math.sin(nth * GOLDEN_ANGLE) };
      const askers = this.commands.flatMap(({ sensor, vehicle }) => (vehicle === id && floor.sitePlaces.get(sensor ?? "")) || []);
      set(mark.place, at(place));
      set(mark.doubt, { r: floor.doubt(vehicle.estimate).toFixed(1) });
      set(mark.path, { d: through(mark.trail) });
      set(mark.asking, { d: askers.map((site) => through([site, place])).join("") });
      mark.group.classList.toggle("is-lost", vehicle.status === "lost");
      if (!floor.hasCells) continue;
      const [truth] = floor.place(truths.get(id) ?? {});
      fill(mark.shades, ...floor.shades(vehicle.heat ?? []));
      set(mark.truth, truth ? { visibility: "visible", ...at(truth) } : { visibility: "hidden" });
      set(mark.miss, { d: truth ? through([place, truth]) : "" });
    }
  }

  /** The lost ones come first. @param {(id: string) => Child} name */
  table(name = (id) => id) {
    const onCells = this.floor.hasCells;
    const sorted = this.vehicles.toSorted((a, b) => naturally(a.status, b.status) || naturally(a.id, b.id));
    const rows = sorted.slice(0, LISTED_VEHICLES).map(({ id, status, last_seen_slot, estimate }) => [
      name(id), status === "lost" ? html("span", { class: "bad" }, "⚠ lost") : "tracked",
      onCells && estimate.position ? pointText(estimate.position) : `${estimate.zone} (${percent(estimate.probability, 0)})`,
      `± ${estimate.expected_distortion.toFixed(1)}`, last_seen_slot === null ? "never" : `${last_seen_slot}`]);
    return [table("Vehicles", ["Vehicle", "Status", onCells ? "At, m" : "Zone", "Error", "Seen in slot"], rows), sorted.length > rows.length && soft(`And ${sorted.length - rows.length} more.`)];
  }
}
