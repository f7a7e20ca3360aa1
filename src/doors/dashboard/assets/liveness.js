// Says whether reports arrive. An open connection alone is not "live".

import { fill, html, set } from "./dom.js";

/** Reports have stopped after the longer of these. */
const QUIET_SECONDS = 5;
const QUIET_SLOTS = 10;
const TROUBLES = { lost: "⚠ connection lost, retrying", gone: "⚠ deleted", refused: "⚠ refused; reload to sign in" };

export class Liveness {
  element = html("span", { role: "status", class: "soft" }, "connecting");
  /** @type {Connection | null} */
  connection = null;
  reportedAt = -Infinity;

  /** @param {number} slotSeconds @param {AbortSignal} signal */
  constructor(slotSeconds, signal) {
    this.patience = 1000 * Math.max(QUIET_SECONDS, QUIET_SLOTS * slotSeconds);
    const timer = setInterval(() => this.draw(), 500);
    signal.addEventListener("abort", () => clearInterval(timer));
  }

  /** @param {Connection} connection */
  connected(connection) {
    this.connection = connection;
    this.element.closest(".card")?.classList.toggle("lost", connection !== "open");
    this.draw();
  }

  reported() {
    this.reportedAt = performance.now();
    this.draw();
  }

  draw() {
    if (this.connection === null) return;
    const isLive = performance.now() - this.reportedAt < this.patience;
    const [look, text] = this.connection !== "open" ? ["bad", TROUBLES[this.connection]] : isLive ? ["good", "● live"] : ["waiting", "○ no reports"];
    if (text !== this.element.textContent) fill(set(this.element, { class: look }), text);
  }
}
