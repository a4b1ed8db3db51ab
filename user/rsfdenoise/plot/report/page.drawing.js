"use strict";

// What all parts of the page draw with. Text goes in as text, never as markup.

const COLOURS = { "ground roll": "#d55e00", "air wave": "#009e73", ringing: "#0072b2" };
const [INK, GREY, RULE, HERE, ALARM] = ["#1c2430", "#566070", "#dde2e9", "#cc00aa", "#d00000"];
const FRAME = { left: 56, right: 10, top: 40, bottom: 6 }; // around the samples, in pixels
const LETTER = 6.5; // the width of one on an axis, in pixels

const byId = (id) => document.getElementById(id);

function add(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function shape(parent, tag, attributes, text = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function line(parent, points, stroke, more = {}) {
  return shape(parent, "polyline", { points: points.join(" "), fill: "none", stroke, ...more });
}

function label(parent, x, y, text, anchor = "middle", colour = "") {
  shape(parent, "text", { x, y, "text-anchor": anchor }, text).style.fill = colour;
}

function emptied(id) {
  const node = byId(id);
  node.replaceChildren();
  return [node, node.getBoundingClientRect()];
}

const scale = (low, high, from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);
const largest = (values, least) => values.reduce((a, b) => Math.max(a, b), least);
const brief = (value, digits = 4) => String(Number(value.toPrecision(digits)));
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const nearest = (items, distance) => items.reduce((best, other) => (distance(other) < distance(best) ? other : best));

function ticks(low, high, most) {
  const rough = (high - low) / most || 1;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Rising whole numbers as the [first, last] of each unbroken run. */
function runsOf(numbers) {
  const runs = [];
  for (const number of numbers) {
    if (runs.at(-1)?.[1] === number - 1) runs.at(-1)[1] = number;
    else runs.push([number, number]);
  }
  return runs;
}

/** Labels [x, text] from left to right, but for those that would touch another or an edge. */
function labelRow(parent, y, labels, width) {
  let free = FRAME.left - 6;
  for (const [x, text] of labels) {
    const half = (LETTER * text.length) / 2;
    if (x - half < free || x + half > width) continue;
    label(parent, x, y, text);
    free = x + half + 16;
  }
}

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Int8Array(await new Response(stream).arrayBuffer());
}
