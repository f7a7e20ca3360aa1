// Shows the view that the address names, and asks for the token when the service does.

import { Refusal, hasToken, setToken } from "./api.js";
import { alertBox, button, card, errorNote, fill, form, html, labelled, set, soft } from "./dom.js";
import { fleetView } from "./fleet.js";
import { healthView } from "./health.js";
import { jobsView } from "./jobs.js";
import { liveView, trackView } from "./live.js";
import { scenarioView } from "./scenario.js";
import { scenariosView } from "./scenarios.js";

/** For each section, its list and the view of one item. @type {Map<string, View[]>} */
const SECTIONS = new Map([
  ["tracks", [liveView, trackView]],
  ["fleets", [liveView, fleetView]],
  ["scenarios", [scenariosView, scenarioView]],
  ["jobs", [jobsView]],
  ["health", [healthView]],
]);

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
let visit = new AbortController();

async function show() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const [, named = "", id = ""] = location.hash.split("/");
  const section = SECTIONS.has(named) ? named : "tracks";
  for (const tab of document.querySelectorAll("nav a")) {
    set(tab, { "aria-current": tab.getAttribute("href") === `#/${section === "fleets" ? "tracks" : section}` && "page" });
  }
  const [all, one = all] = SECTIONS.get(section) ?? [];
  const content = await (async () => (id ? one : all)(decodeURIComponent(id), signal))().catch(failureView);
  if (signal.aborted) return;
  fill(main, ...content);
  document.title = `${main.querySelector("h1")?.textContent ?? section} · pulltrack`;
  const token = main.querySelector("input");
  (token?.type === "password" ? token : main).focus({ preventScroll: true });
}

/** @param {unknown} error @returns {Child[]} */
function failureView(error) {
  if (error instanceof Refusal && (error.status === 401 || (error.status === 403 && hasToken()))) {
    const token = html("input", { type: "password", required: true, autocomplete: "off", pattern: "\\s*[!-~]+\\s*" });
    const enter = form("Continue", [labelled("Admin token", token)], () => {
      setToken(token.value.trim());
      return show();
    });
    const hint = soft("It is the service's PULLTRACK_ADMIN_TOKEN. This tab keeps it until it is closed.");
    return [html("h1", {}, "Sign in"), card("This service asks for a token", hint, hasToken() && errorNote("that token does not open the dashboard"), enter)];
  }
  return [html("h1", {}, "Not available"), card("This page cannot be shown", errorNote(error), html("p", {}, button("Try again", alertBox(), show)))];
}

addEventListener("hashchange", show);
show();
