// The service's public API. Paths are relative, so the dashboard also works under a proxy's prefix.

import { html } from "./dom.js";

const TOKEN_KEY = "pulltrack-token";
/** The service sends a keep-alive every few seconds, so a longer silence is a lost connection. */
const SILENCE_MS = 20_000;
const RETRY_MS = 1000;

export class Refusal extends Error {
  /** @param {number} status @param {Problem} problem */
  constructor(status, problem) {
    super(problem.field ? `${problem.field}: ${problem.detail}` : problem.detail);
    this.status = status;
    this.problem = problem;
  }
}

/** The token lasts as long as the tab. @param {string} token */
export const setToken = (token) => sessionStorage.setItem(TOKEN_KEY, token);
export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;

/** @param {string} path @param {RequestInit} options */
async function send(path, options = {}) {
  const headers = new Headers(options.headers);
  if (hasToken()) headers.set("Authorization", `Bearer ${sessionStorage.getItem(TOKEN_KEY)}`);
  const response = await fetch(path, { ...options, headers }).catch(() => {
    throw new Error("the service cannot be reached; is it running?");
  });
  if (response.ok) return response;
  const foreign = { code: "", detail: `the service answered ${response.status}` };
  throw new Refusal(response.status, await response.json().catch(() => foreign));
}

/**
 * @param {string} path
 * @param {string} method
 * @param {object | string} [body] A string or a file is sent as it is.
 * @returns {Promise<any>}
 */
export async function call(path, method = "GET", body = undefined) {
  const isJson = typeof body === "object" && !(body instanceof Blob);
  const response = await send(path, isJson ? { method, body: JSON.stringify(body), headers: { "Content-Type": "application/json" } } : { method, body });
  return response.status === 204 ? null : response.json();
}

/** @param {string} kind @param {string} id */
export const route = (kind, id) => `v1/${kind}/${encodeURIComponent(id)}`;

/**
 * Every item of a list.
 * @param {string} path
 * @returns {Promise<any[]>}
 */
export async function list(path) {
  const page = await call(path.includes("?") ? path : `${path}?limit=1000`);
  return page.next ? [...page.items, ...(await list(page.next.slice(1)))] : page.items;
}

/** @param {string} id @returns {Promise<[Policy, Scenario]>} */
export async function policyAndScenario(id) {
  const policy = await call(route("policies", id));
  return [policy, await call(route("scenarios", policy.scenario_id))];
}

/** A link could not carry the token. @param {string} path @param {string} name */
export async function download(path, name) {
  const href = URL.createObjectURL(await (await send(path)).blob());
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), SILENCE_MS);
}

/** @param {number} milliseconds */
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * Runs `work` every second until `signal` is aborted.
 * @param {AbortSignal} signal
 * @param {() => Promise<void>} work
 * @param {(error?: unknown) => void} onOutcome
 */
export async function poll(signal, work, onOutcome) {
  for (await pause(RETRY_MS); !signal.aborted; await pause(RETRY_MS)) await work().then(() => onOutcome(), onOutcome);
}

/**
 * Follows server-sent events until `signal` is aborted, and takes a broken stream up where it broke off.
 * EventSource is of no use here, because it cannot send a token.
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {(data: any) => void} onEvent
 * @param {(status: Connection) => void} onStatus
 */
export async function follow(path, signal, onEvent, onStatus) {
  /** @type {Record<string, string>} */
  const headers = {};
  while (!signal.aborted) {
    const silence = new AbortController();
    let timer = setTimeout(() => silence.abort(), SILENCE_MS);
    try {
      const response = await send(path, { headers, signal: AbortSignal.any([signal, silence.signal]) });
      const reader = /** @type {ReadableStream} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
      onStatus("open");
      for (let unread = "", chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        clearTimeout(timer);
        timer = setTimeout(() => silence.abort(), SILENCE_MS);
        const lines = (unread + chunk.value).split("\n");
        unread = lines.pop() ?? "";
        for (const line of lines) {
          if (line.startsWith("id: ")) headers["Last-Event-ID"] = line.slice(4);
          if (line.startsWith("data: ")) onEvent(JSON.parse(line.slice(6)));
        }
      }
    } catch (error) {
      if (error instanceof Refusal && error.status < 429) return onStatus(error.status === 404 ? "gone" : "refused");
    } finally {
      clearTimeout(timer);
    }
    if (signal.aborted) return;
    onStatus("lost");
    await pause(RETRY_MS);
  }
}

/**
 * A browser keeps six connections to a host, so one tab follows a stream and tells the others.
 * @type {typeof follow}
 */
export async function followShared(path, signal, onEvent, onStatus) {
  // Browsers give locks only to https and localhost.
  if (!navigator.locks) return followWhileVisible(path, signal, onEvent, onStatus);
  const channel = new BroadcastChannel(path);
  /** @type {Connection | undefined} */
  let ownStatus;
  const receive = (/** @type {{event?: unknown, status?: Connection}} */ { event, status }) => {
    if (event) onEvent(event);
    else if (status) onStatus(status);
    else if (ownStatus) channel.postMessage({ status: ownStatus });
  };
  const tell = (/** @type {object} */ message) => (receive(message), channel.postMessage(message));
  channel.onmessage = ({ data }) => receive(data);
  channel.postMessage({});
  const lead = () => follow(path, signal, (event) => tell({ event }), (status) => tell({ status: (ownStatus = status) }));
  await navigator.locks.request(path, { signal }, lead).catch(() => {});
  channel.close();
}

/** @type {typeof follow} */
async function followWhileVisible(path, signal, onEvent, onStatus) {
  let shown = new AbortController();
  const update = () => {
    shown.abort();
    shown = new AbortController();
    if (!document.hidden) follow(path, AbortSignal.any([signal, shown.signal]), onEvent, onStatus);
  };
  document.addEventListener("visibilitychange", update, { signal });
  update();
}
