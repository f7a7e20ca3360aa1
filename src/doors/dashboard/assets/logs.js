// The files of recorded drives, as a fit and a replay take them.

import { html, labelled, naturally, textOf } from "./dom.js";

/** @param {HTMLInputElement} chooser */
export const chosen = ({ files }) => [...(files ?? [])];

export function readingsField() {
  const chooser = html("input", { type: "file", multiple: true });
  return { chooser, element: labelled("Readings (time, sensor, value): one table, or one for each log", chooser) };
}

/**
 * A request's body. Several logs and their tables of readings are paired in the order of their names.
 * @param {File[]} logs @param {File[]} readings @param {File} [sensors]
 */
export async function logBody(logs, readings, sensors) {
  if (logs.length === 1 && !readings.length && !sensors) return logs[0];
  const texts = (/** @type {File[]} */ files) => Promise.all((readings.length > 1 ? files.toSorted((a, b) => naturally(a.name, b.name)) : files).map(textOf));
  const [[log, ...more_logs], [first, ...more_readings]] = await Promise.all([texts(logs), texts(readings)]);
  return { log, more_logs, readings: first, more_readings, sensors: sensors && (await textOf(sensors)) };
}
