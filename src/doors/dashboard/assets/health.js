// Each sensor's observed rates beside those that its model predicted.

import { call, list, poll } from "./api.js";
import { alertBox, card, errorNote, fill, html, naturally, percent, refresh, soft, table, warningNote } from "./dom.js";

/** @param {Rates} rates */
const cells = ({ observed, predicted, drifting }) => [html("span", { class: drifting && "bad" }, `${drifting ? "⚠ " : ""}${percent(observed, 0)}`), percent(predicted, 0)];

/** @param {SensorHealth} health */
function row({ sensor, commands, delivery, detection, agreement, late_reports, warnings }) {
  const state = warnings.length ? html("span", { class: "bad" }, "⚠ drifting") : delivery.trials ? html("span", { class: "good" }, "✓ as modelled") : "not commanded yet";
  return [sensor, state, `${commands}`, ...cells(delivery), ...cells(detection), ...cells(agreement), `${late_reports}`];
}

/** @type {View} */
export async function healthView(_, signal) {
  const [content, connection] = [html("div", { class: "stack" }), alertBox()];
  const update = async () => {
    /** @type {SensorHealth[]} */
    const sensors = await list("v1/sensors");
    sensors.sort((a, b) => naturally(a.sensor, b.sensor));
    const header = ["Sensor", "State", "Commands", "Delivers", "Should deliver", "Detects", "Should detect", "Agrees", "Should agree", "Late reports"];
    const none = soft("No sensor yet. Sensors show here once a track or a fleet is open.");
    refresh(content, ...sensors.flatMap(({ warnings }) => warnings.map(warningNote)), sensors.length ? table("Sensors", header, sensors.map(row)) : none);
    await call("readyz");
  };
  const showOutcome = (/** @type {unknown} */ error) => fill(connection, error !== undefined && errorNote(error));
  // A service that is not ready is what this page is for. One that wants a token is not.
  await list("v1/sensors");
  await update().catch(showOutcome);
  poll(signal, update, showOutcome);
  const about = soft("Rates are over about the last 200 commands since the service started. A sensor that errs or gives a level agrees when it says what the belief made likeliest. When a sensor drifts, mend it, or fit the scenario again.");
  return [html("h1", {}, "Health"), card("Sensors", connection, content, about)];
}
