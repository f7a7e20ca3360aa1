// From the example hall to a fleet beside its rotation, a track, a fit and a replay, in Chromium: `node hall.js URL`.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { HOSTILE, page, press, see, url, walk } from "./browser.js";

const HALL = readFileSync(new URL("../../examples/hall.yaml", import.meta.url));
const TAG_HEIGHT = 0.4;
const TAGS = new Map([["agv-1", { x: 10.2, y: 8.1 }], [HOSTILE, { x: 28.3, y: 11.6 }]]);

const api = async (path, method, body) => (await fetch(`${url}/v1/${path}`, { method, body: JSON.stringify(body) })).json();
const file = (name, text) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
const range = (anchor, { x, y }) => Math.hypot(anchor.x - x, anchor.y - y, anchor.z - TAG_HEIGHT);
const figure = async (name) => parseFloat(await page.locator(".figures div", { hasText: name }).locator("dd").innerText());

/** Answers a fleet's commands with exact ranges for so many slots. */
async function answer(fleet, anchors, slots) {
  let state = await api(`fleets/${fleet}`);
  for (let slot = 0; slot < slots; slot++) {
    const seen = (anchor) => state.commands.filter(({ sensor }) => sensor === anchor.id).map(({ vehicle }) => ({ vehicle, value: range(anchor, TAGS.get(vehicle)) }));
    const reports = anchors.map((anchor) => ({ sensor: anchor.id, seen: seen(anchor) })).filter(({ seen }) => seen.length);
    state = await api(`fleets/${fleet}/reports`, "POST", { reports, truth: [...TAGS].map(([vehicle, point]) => ({ vehicle, ...point })) });
  }
  return state;
}

/** The log and the readings of a tag that drives in a circle. */
function drive(anchors, slots, phase) {
  const points = Array.from({ length: slots }, (_, slot) => ({ x: 12 + 3 * Math.cos(slot / 6 + phase), y: 9 + 3 * Math.sin(slot / 6 + phase) }));
  const readings = points.flatMap((point, slot) => anchors.map((anchor, nth) => [slot, anchor.id, range(anchor, point) + 0.1 * Math.sin(7 * slot + nth)]));
  return [file("drive.csv", ["time,x,y", ...points.map(({ x, y }, slot) => [slot, x, y])].join("\n")), file("ranges.csv", ["time,sensor,value", ...readings].join("\n"))];
}

async function solve(method) {
  await page.getByLabel("Method").selectOption(method);
  await page.getByLabel("Time limit").fill("1");
  await press("Solve");
  await page.getByRole("cell", { name: new RegExp(`^${method}`) }).waitFor();
}

/** Where a mark is on the screen, as a point of the hall. */
async function pointOf(mark) {
  const [floor, box] = [await page.locator(".floor .free").boundingBox(), await mark.boundingBox()];
  return { x: (48 * (box.x + box.width / 2 - floor.x)) / floor.width, y: 24 * (1 - (box.y + box.height / 2 - floor.y) / floor.height) };
}

await walk(async () => {
  await page.goto(`${url}/#/scenarios`);
  await page.getByLabel("Or upload a file").setInputFiles(file("hall.yaml", HALL));
  await see("cells of 0.5 m and 8 sensors");
  assert.ok((await page.locator(".floor *").count()) < 100);
  assert.deepEqual(await page.getByLabel("Method").locator("option").allInnerTexts(), ["cost_aware", "cost_agnostic", "nearest", "round_robin", "periodic", "idle"]);
  await solve("cost_aware");
  await solve("round_robin");
  const { items: policies } = await api("policies");
  const anchors = (await api(`scenarios/${policies[0].scenario_id}`)).scenario.sensors;

  await page.getByLabel("Starting x").fill("10.25");
  await page.getByLabel("Starting y").fill("8.25");
  await press("Open track");
  await see(/Slot 0: at 10\.[23], 8\.[23]/);
  await page.locator(".floor .shades path").first().waitFor();
  await page.getByLabel("Value").fill("3.3");
  await page.getByLabel(/^Sensor/).selectOption("racks");
  await press("Report");
  await page.locator(".strip .slot-range").waitFor();
  await page.getByRole("link", { name: "Jobs" }).click();
  await see("solve, cost_aware");
  await fetch(`${url}/v1/tracks/agv-1`, { method: "DELETE" });

  for (const [fleet, method] of [["hall", "cost_aware"], ["hall-rotation", "round_robin"]]) {
    const vehicles = [...TAGS].map(([id, initial_position]) => ({ id, initial_position }));
    await api(`fleets/${fleet}`, "PUT", { policy_id: policies.find((policy) => policy.method === method).id, vehicles, commands_per_slot: 3 });
  }
  await answer("hall-rotation", anchors, 20);
  await page.getByRole("link", { name: "Live" }).click();
  await see("○ no reports");
  const { commands } = await answer("hall", anchors, 20);
  await page.locator(".figures dd").getByText("20", { exact: true }).waitFor();
  await see("error than polling in rotation");
  assert.ok((await figure("true error")) < 0.5);
  for (const [id, truth] of TAGS) {
    const vehicle = page.locator(".floor .vehicle", { hasText: id });
    for (const [mark, slack] of [[".true-place", 0.1], [".dot", 1], [".doubt", 1], [".shades path:last-child", 1]]) {
      const { x, y } = await pointOf(vehicle.locator(mark));
      assert.ok(Math.hypot(x - truth.x, y - truth.y) < slack, `${mark} is at ${x}, ${y}`);
    }
    const lines = (await vehicle.locator(".asking").getAttribute("d")).split("M").length - 1;
    assert.equal(lines, commands.filter((command) => command.vehicle === id).length);
  }
  assert.equal(await page.locator("main img").count(), 0);
  await page.locator("h1 + p").getByRole("link", { name: "hall-rotation" }).click();
  await see("Fleet hall-rotation");

  await page.getByRole("link", { name: "Scenarios" }).click();
  const [log, readings] = drive(anchors, 150, 0);
  await page.getByLabel("They report").selectOption("range");
  await page.getByLabel(/^Readings/).setInputFiles(readings);
  await page.getByLabel("Table of sensors").setInputFiles(file("anchors.csv", ["id,x,y,z", ...anchors.map(({ id, x, y, z }) => [id, x, y, z - TAG_HEIGHT])].join("\n")));
  await page.getByLabel("Drop a log or a layout here").setInputFiles(log);
  await see("m at one command a slot");
  await page.getByRole("link", { name: "Go on to solve it" }).click();
  await solve("cost_aware");
  await solve("nearest");
  const [otherLog, otherReadings] = drive(anchors, 60, 1);
  await page.getByLabel("Drop a drive here").setInputFiles(otherLog);
  await page.getByLabel(/^Readings/).setInputFiles(otherReadings);
  await page.getByLabel("Baseline").selectOption("nearest");
  await page.getByLabel("Repeat at airtimes").fill("1,2");
  await press("Replay");
  await see("Error against airtime");
  const error = await page.locator("[data-name='True error, m']").first().innerText();
  assert.ok(error > 0 && error < 1.5, error);
  await see(/^-?[\d.]+ \(-?[\d.]+ to -?[\d.]+\)$/);
});
