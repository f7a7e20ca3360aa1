// Many vehicles on one floor, each with its uncertainty and its trail, and the same as a table.

import { html, naturally, percent, set, soft, svg, table } from "./dom.js";
import { at, fixed, key, shortened } from "./floor.js";

/** A trail has so many of the latest zones. */
const TRAIL = 6;
const COLOURS = 5;
const LISTED_VEHICLES = 200;
/** Vehicles in one zone stand on a spiral, with this angle between them. */
const GOLDEN_ANGLE = 2.4;

export class Vehicles {
  /** @type {Map<string, {group: SVGElement, path: SVGElement, place: SVGElement, doubt: SVGElement, trail: number[]}>} */
  marks = new Map();
  /** @type {Vehicle[]} */
  vehicles = [];

  /** @param {import("./floor.js").Floor} floor */
  constructor(floor) {
    this.floor = floor;
  }

  /** @param {string} id */
  add(id) {
    const [path, doubt] = [svg("path", { class: "trail" }), svg("circle", { class: "doubt" })];
    const place = svg("g", {}, svg("title", {}, id), doubt, fixed(svg("circle", { class: "dot", r: 7 }), svg("text", { class: "alarm", y: 4 }, "?"), svg("text", { class: "name", y: 21 }, shortened(id))));
    const mark = { group: svg("g", { class: `vehicle colour-${this.marks.size % COLOURS}` }, path, place), path, place, doubt, trail: [] };
    this.floor.vehicles.append(mark.group);
    this.marks.set(id, mark);
    return mark;
  }

  /** Takes every slot, also one that is never drawn. @param {Vehicle[]} vehicles */
  move(vehicles) {
    this.vehicles = vehicles;
    for (const { id, estimate } of vehicles) {
      /** @type {{trail: number[]}} */
      const { trail } = this.marks.get(id) ?? this.add(id);
      const zone = this.floor.index.get(estimate.zone) ?? 0;
      if (trail.at(-1) !== zone && trail.push(zone) > TRAIL) trail.shift();
    }
  }

  draw() {
    const { places, radius, metre, roomForNames } = this.floor;
    const [present, crowds] = [new Map(this.vehicles.map((vehicle) => [vehicle.id, vehicle])), places.map(() => 0)];
    this.floor.vehicles.classList.toggle("crowded", present.size > roomForNames);
    for (const [id, { group, path, place, doubt, trail }] of this.marks) {
      const vehicle = present.get(id);
      if (!vehicle) {
        group.remove();
        this.marks.delete(id);
        continue;
      }
      const zone = trail[trail.length - 1];
      const nth = crowds[zone]++;
      const away = 0.8 * radius * Math.sqrt(nth);
      const { expected_distortion, probability } = vehicle.estimate;
      set(place, at({ x: places[zone].x + away * Math.cos(nth * GOLDEN_ANGLE), y: places[zone].y + away * Math.sin(nth * GOLDEN_ANGLE) }));
      set(doubt, { r: (metre === null ? 2 * radius * (1 - probability) : metre * expected_distortion).toFixed(1) });
      set(path, { d: `M${trail.map((past) => `${places[past].x} ${places[past].y}`).join("L")}` });
      group.classList.toggle("is-lost", vehicle.status === "lost");
    }
  }
}

export const vehicleKeys = () => [
  svg("circle", { class: "dot", r: 6 }), svg("circle", { class: "doubt", r: 9 }), svg("path", { class: "trail", d: "M-9 5L0 -4L9 2" }),
].map((mark, nth) => key(svg("g", { class: "vehicle colour-0" }, mark), ["estimate", "expected error", "trail"][nth]));

/** The lost ones come first. @param {Vehicle[]} vehicles @param {(id: string) => Child} name */
export function vehicleTable(vehicles, name = (id) => id) {
  const sorted = vehicles.toSorted((a, b) => naturally(a.status, b.status) || naturally(a.id, b.id));
  const rows = sorted.slice(0, LISTED_VEHICLES).map(({ id, status, last_seen_slot, estimate }) => [
    name(id), status === "lost" ? html("span", { class: "bad" }, "⚠ lost") : "tracked", `${estimate.zone} (${percent(estimate.probability, 0)})`,
    `± ${estimate.expected_distortion.toFixed(1)}`, last_seen_slot === null ? "never" : `${last_seen_slot}`]);
  return [table("Vehicles", ["Vehicle", "Status", "Zone", "Error", "Seen in slot"], rows), sorted.length > rows.length && soft(`And ${sorted.length - rows.length} more.`)];
}
