// Three small charts as SVG.

import { figure, html, policyName, svg } from "./dom.js";

const WIDTH = 400;

/** @param {string} name @param {number} height @param {...Child} marks */
const chart = (name, height, ...marks) => svg("svg", { class: "chart", role: "img", "aria-label": name, viewBox: `0 0 ${WIDTH} ${height}` }, ...marks);

/** @param {number} x @param {number} y @param {string} text @param {string} anchor */
const label = (x, y, text, anchor = "start") => svg("text", { x, y, "text-anchor": anchor }, text);

/**
 * A solve's cost and bound as they close in.
 * @param {{seconds: number, cost: number, bound: number}[]} points
 */
export function closingChart(points) {
  const [left, right, top, bottom] = [52, WIDTH - 46, 12, 140];
  const [low, high] = [Math.min(...points.map(({ bound }) => bound)), Math.max(...points.map(({ cost }) => cost))];
  const last = points[points.length - 1];
  const y = (/** @type {number} */ value) => bottom - ((bottom - top) * (value - low)) / (high - low || 1);
  const path = (/** @type {"cost" | "bound"} */ key) => `M${points.map((point) => `${left + ((right - left) * point.seconds) / last.seconds} ${y(point[key])}`).join("L")}`;
  const grid = [low, (low + high) / 2, high].flatMap((value) =>
    [svg("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }), label(left - 6, y(value) + 4, figure(value), "end")]);
  return chart("The cost and the lower bound against time", 162, ...grid,
    svg("path", { class: "line", d: path("cost") }), svg("path", { class: "line bound", d: path("bound") }),
    label(right + 5, y(last.cost) + 1, "cost"), label(right + 5, Math.max(y(last.bound) + 4, y(last.cost) + 14), "bound"),
    label(left, bottom + 17, "0 s"), label(right, bottom + 17, `${last.seconds.toFixed(1)} s`, "end"));
}

/**
 * Each policy's cost in its two parts, against the best proved bound.
 * @param {Policy[]} policies
 */
export function costBars(policies) {
  const [left, step, bottom] = [128, 26, 26 * policies.length + 4];
  const scale = (WIDTH - left - 52) / (Math.max(...policies.map(({ average_cost }) => average_cost.value)) || 1);
  const bars = policies.flatMap((policy, row) => {
    const [y, error, cost] = [6 + step * row, scale * policy.distortion, scale * policy.average_cost.value];
    return [
      label(left - 6, y + 12, policyName(policy), "end"),
      svg("rect", { class: "bar-error", x: left, y, width: error, height: 16 }),
      svg("rect", { class: "bar-commands", x: left + error + 1, y: y + 1, width: Math.max(0, cost - error - 2), height: 14 }),
      label(left + cost + 6, y + 12, figure(policy.average_cost.value)),
    ];
  });
  const bound = Math.max(...policies.map(({ lower_bound }) => lower_bound ?? 0));
  const [x, key] = [left + scale * bound, bottom + 12];
  return chart("Each policy's cost; the table above has the figures", bottom + 32, ...bars,
    ...(bound > 0 ? [svg("path", { class: "line bound", d: `M${x} 0V${bottom}M240 ${key + 6}h18` }), label(263, key + 10, "no policy costs less")] : []),
    svg("rect", { class: "bar-error", x: 30, y: key, width: 14, height: 12 }), label(49, key + 10, "distortion"),
    svg("rect", { class: "bar-commands", x: 130, y: key, width: 14, height: 12 }), label(149, key + 10, "commands"));
}

/**
 * The action at each belief over three zones, written as its number; a dot is idle.
 * @param {{belief: number[], action: number}[]} decisions
 * @param {string[]} zones
 * @param {string[]} sensors
 */
export function simplexChart(decisions, zones, sensors) {
  const corners = [[50, 290], [200, 30], [350, 290]];
  const marks = decisions.map(({ belief, action }) => {
    const [x, y] = [0, 1].map((axis) => belief.reduce((sum, chance, zone) => sum + chance * corners[zone][axis], 0));
    return svg("text", { x, y, class: `action-${action && 1 + ((action - 1) % 4)}`, "text-anchor": "middle", "font-weight": 700 }, action ? `${action}` : "·");
  });
  const names = [label(4, 312, `sure of ${zones[0]}`), label(200, 13, `sure of ${zones[1]}`, "middle"), label(WIDTH - 4, 312, `sure of ${zones[2]}`, "end")];
  const legend = ["· idle", ...sensors.map((id, m) => `${m + 1} = ${id}`)].map((text) => html("span", {}, text));
  return [chart("The command at each belief", 320, ...marks, ...names), html("p", { class: "legend" }, ...legend)];
}
