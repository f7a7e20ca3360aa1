// From a dropped log to a moving fleet, in Chromium: `node fleet.js URL`.

import assert from "node:assert/strict";

import { HOSTILE, page, press, see, url, walk } from "./browser.js";

const SENSORS = ["rssi-10", "rssi-2", `rssi${HOSTILE}`];

/** A shuttle on a line of six cells, with an anchor at each end and one in the middle. */
function log(slots, phase) {
  const rows = Array.from({ length: slots }, (_, slot) => {
    const x = 3 + 2.9 * Math.sin(slot / 5 + phase);
    return [slot, x.toFixed(2), 0.5, ...[0, 6, 3].map((anchor) => (-50 - 6 * Math.abs(x - anchor) + 2 * Math.sin(slot * 7 + anchor)).toFixed(1))].join();
  });
  return [["time", "x", "y", ...SENSORS].join(), ...rows].join("\n");
}

async function drop(label, name, text) {
  const dataTransfer = await page.evaluateHandle(([name, text]) => {
    const transfer = new globalThis.DataTransfer();
    transfer.items.add(new File([text], name));
    return transfer;
  }, [name, text]);
  await page.getByText(label).dispatchEvent("drop", { dataTransfer });
}

const api = async (path, body) => (await fetch(`${url}/v1/fleets/hall${path}`, body && { method: "POST", body: JSON.stringify(body) })).json();
const places = (tab) => tab.locator(".floor .vehicle > g").evaluateAll((all) => all.map((mark) => mark.getAttribute("transform")));

/** Answers so many slots for vehicles at `xs`, but never as the sensor `dead`. */
async function drive(slots, xs, dead) {
  let state = await api("");
  for (let slot = 0; slot < slots; slot++) {
    const seen = (sensor) => xs.map((x, nth) => ({ vehicle: `agv-${nth + 1}`, value: -50 - 6 * Math.abs(x - [0, 6, 3][SENSORS.indexOf(sensor)]) }));
    state = await api("/reports", { reports: state.commands.filter(({ sensor }) => sensor !== dead).map(({ sensor }) => ({ sensor, seen: seen(sensor) })) });
  }
  return state.slot;
}

await walk(async () => {
  await page.goto(`${url}/#/scenarios`);
  await drop("Drop a log or a layout here", `${HOSTILE}.csv`, log(600, 0));
  await see("6 zones, 3 sensors");
  await page.getByLabel("Memory of routes").selectOption("none");
  await page.getByLabel("Cost of a command").fill("0.01");
  const replaced = page.waitForResponse((response) => response.request().method() === "DELETE");
  await press("Fit");
  await replaced;
  await see(/fit with memory|--memory|memory=auto/);
  await page.getByRole("link", { name: "Go on to solve it" }).click();
  await page.getByRole("heading", { name: HOSTILE, exact: true }).waitFor();

  await page.getByLabel("Method").selectOption("round_robin");
  await page.getByLabel("Time limit").fill("1");
  await press("Solve");
  await drop("Drop a drive here", "drive.csv", log(100, 1));
  const error = await page.locator("[data-name='True error, m']").innerText();
  assert.ok(error > 0 && error < 1, error);

  await page.getByLabel("Most commands in a slot").fill("2");
  await press("Open fleet");
  await see("○ no reports");
  const tabs = [page];
  for (let count = 0; count < 7; count++) {
    tabs.push(await page.context().newPage());
    await tabs.at(-1).goto(page.url());
    await tabs.at(-1).getByText("○ no reports").waitFor();
  }
  const before = await places(page);
  const slot = await drive(12, [0.5, 2.5, 5.5]);
  for (const tab of tabs) await tab.locator(".figures dd").getByText(`${slot}`, { exact: true }).waitFor();
  await see("● live");
  const after = await places(tabs.at(-1));
  assert.equal(new Set(after).size, 3);
  assert.notDeepEqual(after, before);

  await drive(150, [0.5, 2.5, 5.5], SENSORS[2]);
  await see(`No answer from: ${SENSORS[2]}`);
  await see("○ no reports");
  const [whole, scale] = [await page.locator(".floor").getAttribute("viewBox"), page.locator(".scale")];
  assert.match(await scale.innerText(), /^[\d.]+ m$/);
  await press("Zoom in");
  assert.notEqual(await page.locator(".floor").getAttribute("viewBox"), whole);

  await page.setViewportSize({ width: 390, height: 800 });
  await page.getByRole("link", { name: "Health" }).click();
  await page.locator("[data-name=Sensor]").first().waitFor();
  assert.deepEqual((await page.locator("[data-name=Sensor]").allInnerTexts()).filter((id) => id !== SENSORS[2]), ["rssi-2", "rssi-10"]);
  assert.ok(await page.locator(".scroll").evaluate(({ scrollWidth, clientWidth }) => scrollWidth <= clientWidth));
  assert.equal(await page.locator("main img").count(), 0);
});
