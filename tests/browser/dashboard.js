// A user's way through the dashboard, in Chromium. tests/suite/dashboard.rs starts the service and runs
// `node dashboard.js URL [TOKEN]`; it restarts the service when this prints "restart".

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { HOSTILE, page, press, provoking, see, token, url, walk } from "./browser.js";

const scenario = (reliability) => `name: "${HOSTILE}"
zones: ["${HOSTILE}", aisle, __proto__]
transition: {index_decay: {stay: 0.8, beta: 1}}
sensors:
  - {id: cam, reliability: 0.9, cost: 0.1, detection: {list: [0.9, 0.3, 0.1]}}
  - {id: "</td>${HOSTILE}", reliability: ${reliability}, cost: 0.1, detection: {list: [0.1, 0.4, 0.9]}}
distortion: absolute
`;

const discs = () => page.locator(".floor .heat").evaluateAll((all) => all.map((disc) => Number(disc.getAttribute("r")) > 0));

await walk(async () => {
  await provoking(token && /401/, async () => {
    await page.goto(url);
    for (const attempt of token ? ["wrong", token] : []) {
      await page.getByLabel("Admin token").fill(attempt);
      await page.keyboard.press("Enter");
      if (attempt !== token) await see("does not open the dashboard");
    }
    await see("No track is open");
  });

  await page.getByRole("link", { name: "Add a scenario" }).click();
  const upload = (text) => page.getByLabel("Or upload a file").setInputFiles({ name: "s.yaml", mimeType: "text/yaml", buffer: Buffer.from(text) });
  await provoking(/422/, async () => {
    await upload(scenario(80));
    await see(/\/sensors\/1\/reliability: .*write 0\.8 \(line 6 is selected\)/);
  });
  await upload(scenario(0.8));
  await page.getByRole("heading", { name: HOSTILE, exact: true }).waitFor();

  await press("Solve");
  await page.getByRole("cell", { name: /^certified/ }).waitFor();
  await page.getByLabel("Method").selectOption("idle");
  await press("Solve");
  await page.getByRole("cell", { name: /^idle/ }).waitFor();
  await press("Draw");
  await see(`sure of ${HOSTILE}`);
  const downloading = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download", exact: true }).first().click();
  assert.equal(JSON.parse(readFileSync(await (await downloading).path(), "utf8")).report.method, "certified");

  await page.getByLabel("Starting zone").selectOption(HOSTILE);
  await press("Open track");
  await see("○ no reports");
  await page.locator(".floor .heat:not([r='0']):not([r='0.0'])").first().waitFor();
  assert.deepEqual(await discs(), [true, false, false]);
  const report = (observation) => fetch(`${url}/v1/tracks/agv-1/observations`, { method: "POST", headers: { Authorization: `Bearer ${token}` }, body: JSON.stringify(observation) });
  await report({ kind: "state", zone: "__proto__" });
  await see("Slot 1: in __proto__");
  await see("● live");
  assert.deepEqual(await discs(), [false, false, true]);

  await provoking(/net::ERR_/, async () => {
    console.log("restart");
    await see("connection lost");
    console.log("seen");
    await see(/● live|○ no reports/);
  });
  await page.getByLabel("Kind").selectOption("FR");
  await press("Report");
  await see("Slot 2:");
  assert.deepEqual([await discs(), await page.locator(".strip span").count()], [[true, true, true], 2]);
  await page.getByLabel(/^Policy/).selectOption({ index: 1 });
  await press("Change policy");
  await see(/^idle \w+ on/);

  await page.getByRole("link", { name: "Health" }).click();
  await page.getByRole("cell", { name: `</td>${HOSTILE}` }).waitFor();
  await page.getByRole("link", { name: "Jobs" }).click();
  await page.getByRole("cell", { name: "solve, idle" }).waitFor();
  assert.equal(await page.locator("main img").count(), 0);
  await page.getByRole("link", { name: "API" }).click();
  await see("Check and keep a scenario");
});
