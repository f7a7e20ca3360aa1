// Chromium on the service at the script's first argument. A walk fails on any error, dialog or foreign request.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { chromium } from "playwright-core";

export const [url, token] = process.argv.slice(2);
export const HOSTILE = "<img src=x onerror=alert(1)>";

const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath });
export const page = await (await browser.newContext()).newPage();
page.setDefaultTimeout(60_000);

const faults = [];
let expectedFailure = null;
page.on("console", (message) => message.type() === "error" && !expectedFailure?.test(message.text()) && faults.push(message.text()));
page.on("pageerror", (error) => faults.push(error.message));
page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`));
page.on("request", (request) => new URL(request.url()).origin !== url && faults.push(`a request to ${request.url()}`));

// Chromium logs each request that fails, also one that a step is meant to provoke.
export async function provoking(failure, step) {
  expectedFailure = failure;
  await step();
  expectedFailure = null;
}
export const press = (name) => page.getByRole("button", { name, exact: true }).click();
export const see = (text) => page.getByText(text).first().waitFor();

export async function walk(steps) {
  try {
    await steps();
    assert.deepEqual(faults, []);
  } catch (error) {
    console.error(await page.locator("body").innerText(), faults);
    throw error;
  } finally {
    await browser.close();
  }
}
