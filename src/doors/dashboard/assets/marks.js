// What every floor is drawn with. Every mark has a shape or a size of its own, so none relies on its colour.

import { html, svg } from "./dom.js";

/** Labels show once each has so many pixels of the floor, squared. Every mark also has a tooltip. */
export const ROOM_FOR_A_LABEL = 90;
const LONGEST_LABEL = 12;

/** The page's y runs downwards. @param {{x?: number, y?: number}} thing @returns {Point[]} */
export const placeOf = ({ x, y }) => (x === undefined || y === undefined ? [] : [{ x, y: -y }]);

/** @param {number} size */
const triangle = (size) => `M0 ${-size}L${size} ${0.8 * size}H${-size}Z`;
/** @param {number} size */
export const diamond = (size) => `M0 ${-size}L${size} 0L0 ${size}L${-size} 0Z`;
/** A path through the places. @param {Point[]} places */
export const through = (places) => `M${places.map(({ x, y }) => `${x} ${y}`).join("L")}`;
/** @param {Point} place */
export const at = ({ x, y }) => ({ transform: `translate(${x} ${y})` });
/** @param {string} id */
export const shortened = (id) => (id.length > LONGEST_LABEL ? `${id.slice(0, LONGEST_LABEL - 1)}…` : id);
/** A group that keeps its size on the screen. @param {...Child} children */
export const fixed = (...children) => svg("g", { class: "fixed" }, ...children);

/** @param {string} id @param {Point} place */
export const sensorMark = (id, place) => svg("g", { class: "site", ...at(place) }, svg("title", {}, id),
  fixed(svg("path", { d: triangle(7) }), svg("path", { class: "cross", d: "M-8 -8L8 8M-8 8L8 -8" }), svg("text", { y: -10 }, shortened(id))));

/** @param {SVGElement} mark @param {string} text */
export const key = (mark, text) => html("span", {}, svg("svg", { viewBox: "-10 -10 20 20", "aria-hidden": true }, mark), text);
/** @param {SVGElement} mark @param {string} text */
export const vehicleKey = (mark, text) => key(svg("g", { class: "vehicle colour-0" }, mark), text);
export const sensorKey = () => key(svg("g", { class: "site commanded" }, svg("path", { d: triangle(7) })), "sensor being asked");

/** @param {string} doubt What the circle around a vehicle means. */
export const vehicleKeys = (doubt) => [
  vehicleKey(svg("circle", { class: "dot", r: 6 }), "estimate"),
  vehicleKey(svg("circle", { class: "doubt", r: 9 }), doubt),
  vehicleKey(svg("path", { class: "trail", d: "M-9 5L0 -4L9 2" }), "trail"),
];

/** @param {...Child} keys */
export const legend = (...keys) => html("p", { class: "legend" }, ...keys);
