"use strict";

const COLOURS = { "ground roll": "#d55e00", "air wave": "#009e73", ringing: "#0072b2" };
const CURVES = [["input", "#1c2430"], ["signal", "#0072b2"], ["noise", "#d55e00"]];
const FRAME = { left: 52, right: 10, top: 32, bottom: 6 }; // around the samples, in pixels
const CLIPPED = 0.95; // the quantile of the signal that is black or white, at a clip of 0 dB
const MOST_WORST = 10;

const byId = (id) => document.getElementById(id);
const survey = JSON.parse(byId("survey").textContent);
const gathers = survey.gathers.map((gather, index) => ({
  ...gather,
  number: index + 1,
  picks: gather.picks.map(([noise, vmin, vmax, tail, flo, fhi]) => ({ noise, vmin, vmax, tail, flo, fhi })),
}));
const held = gathers.filter((gather) => byId(`sheet-${gather.number}`));
const worst = held.filter((gather) => gather.removed || gather.lost).sort((a, b) => b.lost - a.lost);
const view = { gather: null, sheet: null, panel: 0 };

// Drawing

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
const brief = (value) => String(Number(value.toPrecision(4)));

function ticks(low, high, most) {
  const rough = (high - low) / most || 1;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

// The survey

function drawChart() {
  const [chart, { width, height }] = emptied("chart");
  const x = scale(0.5, gathers.length + 0.5, FRAME.left, width - FRAME.right);
  const thickness = Math.min(Math.max(x(1) - x(0), 1), 14);
  const bars = (values, y, stroke, opacity) => shape(chart, "path", {
    d: values.map(([number, low, high]) => `M${x(number)} ${y(low) + 0.5}V${y(high) - 0.5}`).join(""),
    stroke, opacity, "stroke-width": thickness,
  });
  const strip = (title, from, to, highest) => {
    const y = scale(0, highest, to * (height - 24), from * (height - 24) + 15);
    label(chart, FRAME.left, y(highest) - 4, title, "start");
    for (const tick of ticks(0, highest, 2.4)) {
      line(chart, [[x(0.5), y(tick)], [width - FRAME.right, y(tick)]], "#dde2e9");
      label(chart, FRAME.left - 5, y(tick) + 4, brief(tick), "end");
    }
    return y;
  };

  const picks = gathers.flatMap(({ number, picks }) => picks.map((pick) => ({ number, ...pick })));
  const y = strip("Picked velocities", 0, 0.46, largest(picks.map((pick) => pick.vmax), 0) || 1);
  Object.entries(COLOURS).forEach(([noise, colour], index) => {
    const own = picks.filter((pick) => pick.noise === noise);
    bars(own.map((pick) => [pick.number, pick.vmin, pick.vmax]), y, colour, 0.7);
    if (own.length) label(chart, FRAME.left + 120 + 75 * index, 11, noise, "start", colour);
  });
  for (const [title, key, from, least] of [["Removed (dB)", "removed", 0.48, 1], ["Lost", "lost", 0.75, 0.1]]) {
    const own = strip(title, from, from + 0.25, largest(gathers.map((gather) => gather[key]), least));
    bars(gathers.map((gather) => [gather.number, 0, Math.max(gather[key], 0)]), own, "#566070", 1);
  }
  const marks = (some) => some.map(({ number }) => [number, height - 17, height - 20]);
  bars(marks(held), Number, "#1c2430", 1);
  bars(marks(gathers.filter((gather) => gather.failure)), Number, "#e00000", 1);
  for (const tick of ticks(1, gathers.length, 10).filter(Number.isInteger)) label(chart, x(tick), height - 3, tick);
  label(chart, 0, height - 3, "Gather", "start");
  if (view.gather) line(chart, [[x(view.gather.number), 14], [x(view.gather.number), height - 15]], "#cc00aa");
}

function openClicked(event) {
  const { left, width } = byId("chart").getBoundingClientRect();
  openGather(scale(FRAME.left, width - FRAME.right, 0.5, gathers.length + 0.5)(event.clientX - left));
}

function listGathers() {
  const entry = (list, text, number) => add(add(byId(list), "li"), "button", text).addEventListener("click", () => openGather(number));
  for (const { number, lost } of worst.slice(0, MOST_WORST)) entry("worst", `Gather ${number}: ${lost.toFixed(2)}`, number);
  const failed = gathers.filter((gather) => gather.failure);
  for (const { number, failure } of failed) add(byId("passed"), "li", `Gather ${number}: ${failure}`);

  const runs = [];
  const clean = gathers.filter((gather) => !(gather.failure || gather.picks.length || gather.removed || gather.lost));
  for (const { number } of clean) {
    if (runs.at(-1)?.[1] === number - 1) runs.at(-1)[1] = number;
    else runs.push([number, number]);
  }
  for (const [from, to] of runs) entry("passed", `${from === to ? `Gather ${to}` : `Gathers ${from} to ${to}`}: nothing to remove`, from);
  for (const list of ["worst", "passed"]) if (!byId(list).children.length) add(byId(list), "li", "None");

  const filtered = gathers.length - clean.length - failed.length;
  const sample = held.length < gathers.length ? ` The page holds ${held.length}, marked under the chart.` : "";
  byId("summary").textContent = `Gathers filtered: ${filtered} of ${gathers.length}.${sample}`;
}

// One gather

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Int8Array(await new Response(stream).arrayBuffer());
}

async function openGather(wanted) {
  const distance = (gather) => Math.abs(gather.number - wanted);
  const gather = held.reduce((best, other) => (distance(other) < distance(best) ? other : best));
  view.gather = gather;
  const sheet = JSON.parse(byId(`sheet-${gather.number}`).textContent);
  [sheet.samples, sheet.gain] = await Promise.all([sheet.samples, sheet.gain].map(unpacked));
  if (view.gather !== gather) return; // a later key has overtaken this one
  view.sheet = sheet;
  listFacts(gather, Math.round(wanted));
  drawAll();
  byId("gather").textContent = `Gather ${gather.number} of ${gathers.length}`;
}

function listFacts(gather, wanted) {
  const [facts] = emptied("facts");
  if (gathers[wanted - 1] && wanted !== gather.number) add(facts, "li", `The page does not hold gather ${wanted}; this is the nearest.`);
  for (const { noise, vmin, vmax, flo, fhi } of gather.picks) {
    const velocities = vmin === vmax ? `at ${vmax}` : `from ${vmin} to ${vmax}`;
    const band = fhi ? `, ${Math.round(flo)} to ${Math.round(fhi)} Hz` : "";
    add(facts, "li", `${noise[0].toUpperCase()}${noise.slice(1)} ${velocities}${band}`).style.color = COLOURS[noise];
  }
  add(facts, "li", `Removed ${gather.removed.toFixed(1)} dB of the energy`);
  add(facts, "li", `Lost ${gather.lost.toFixed(2)} of the reflections' amplitude`);
}

/** Signal and noise, with the share of the stored gain that the slider leaves on. */
function gained({ samples, gain, gainStep, span, nt, offsets }) {
  const size = nt * offsets.length;
  const nodes = gain.length / offsets.length;
  const exponent = (byId("gain").value / 100 - 1) * gainStep;
  const values = Float32Array.from({ length: 256 }, (_, i) => Math.sign(i - 128) * Math.expm1((Math.abs(i - 128) * span) / 127));
  const [signal, noise] = [new Float32Array(size), new Float32Array(size)];
  for (let i = 0; i < size; i++) {
    const place = ((i % nt) * (nodes - 1)) / nt;
    const node = Math.floor(i / nt) * nodes + Math.floor(place);
    const factor = Math.exp(exponent * (gain[node] + (place % 1) * (gain[node + 1] - gain[node])));
    signal[i] = values[samples[i] + 128] * factor;
    noise[i] = values[samples[size + i] + 128] * factor;
  }
  return [signal, noise];
}

function drawSamples() {
  const { nt, offsets } = view.sheet;
  const [signal, noise] = gained(view.sheet);
  const sizes = signal.filter((value, i) => value && i % 7 === 0).map(Math.abs).sort();
  const clip = (sizes[Math.floor(CLIPPED * sizes.length)] || 1) * 10 ** (byId("clip").value / 20);
  const [ofSignal, ofNoise] = [[1, 1], [1, 0], [0, 1]][view.panel];
  const image = new ImageData(offsets.length, nt);
  image.data.fill(255);
  for (let i = 0; i < signal.length; i++) {
    const at = 4 * ((i % nt) * offsets.length + Math.floor(i / nt));
    image.data[at] = image.data[at + 1] = image.data[at + 2] = 127.5 * (1 - (ofSignal * signal[i] + ofNoise * noise[i]) / clip);
  }
  const canvas = Object.assign(byId("samples"), { width: offsets.length, height: nt });
  canvas.getContext("2d").putImageData(image, 0, 0);
  Object.assign(canvas.style, {
    left: `${FRAME.left}px`, width: `calc(100% - ${FRAME.left + FRAME.right}px)`,
    top: `${FRAME.top}px`, height: `calc(100% - ${FRAME.top + FRAME.bottom}px)`,
  });
  for (const button of byId("panels").children) button.ariaPressed = Number(button.dataset.panel) === view.panel;
  byId("gain-value").value = `${byId("gain").value}%`;
  byId("clip-value").value = `${byId("clip").value} dB`;
}

function drawOverlay() {
  const { first, offsets, t0, dt, nt } = view.sheet;
  const [overlay, { width, height }] = emptied("overlay");
  const end = t0 + nt * dt;
  const x = scale(first - 0.5, first + offsets.length - 0.5, FRAME.left, width - FRAME.right);
  const y = scale(t0, end, FRAME.top, height - FRAME.bottom);
  const located = offsets.some(Boolean);
  label(overlay, 0, 12, "Trace", "start");
  if (located) label(overlay, 0, 26, "Offset", "start");
  for (const trace of ticks(first, first + offsets.length - 1, width / 90).filter(Number.isInteger)) {
    label(overlay, x(trace), 12, trace);
    if (located) label(overlay, x(trace), 26, brief(offsets[trace - first]));
  }
  for (const time of ticks(t0, end, height / 60)) label(overlay, FRAME.left - 5, y(time) + 8, `${brief(time)} s`, "end");
  const inside = shape(overlay, "svg", { height: height - FRAME.bottom });
  for (const { noise, vmin, vmax, tail } of byId("sector").checked && located ? view.gather.picks : []) {
    for (const [velocity, delay] of noise === "ground roll" ? [[vmax, 0], [vmin, tail]] : [[vmax, 0], [vmin, 0]]) {
      const points = offsets.map((offset, i) => [x(first + i), y(Math.max(delay + Math.abs(offset) / velocity, t0))]);
      line(inside, points, COLOURS[noise], { "stroke-width": 2, class: "pick" });
    }
  }
}

function drawSpectra() {
  const { df, spectra } = view.sheet;
  const [plot, { width, height }] = emptied("spectra");
  const [highest, lowest] = [df * (spectra[0].length - 1), -50];
  const x = scale(0, highest, 42, width - 22);
  const y = scale(lowest, 0, height - 18, 20);
  for (const level of ticks(lowest, 0, 5)) {
    line(plot, [[x(0), y(level)], [x(highest), y(level)]], "#dde2e9");
    label(plot, 38, y(level) + 4, `${level} dB`, "end");
  }
  for (const hertz of ticks(0, highest, 5)) label(plot, x(hertz), height - 3, `${brief(hertz)} Hz`);
  CURVES.forEach(([name, colour], index) => {
    line(plot, spectra[index].map((level, i) => [x(i * df), y(Math.max(level, lowest))]), colour, { "stroke-width": 1.5 });
    label(plot, 60 + 50 * index, 12, name, "middle", colour);
  });
}

function drawAll() {
  drawChart();
  if (!view.sheet) return;
  drawSamples();
  drawOverlay();
  drawSpectra();
}

// Keys and clicks

function show(panel) {
  view.panel = panel;
  if (view.sheet) drawSamples();
}

function step(direction) {
  const neighbour = held[held.indexOf(view.gather) + direction];
  if (neighbour) openGather(neighbour.number);
}

function slide(id, value) {
  byId(id).value = value;
  show(view.panel);
}

const KEYS = {
  " ": () => show((view.panel + 1) % 3),
  1: () => show(0),
  2: () => show(1),
  3: () => show(2),
  arrowleft: () => step(-1),
  arrowright: () => step(1),
  arrowup: () => slide("clip", byId("clip").valueAsNumber + 3),
  arrowdown: () => slide("clip", byId("clip").valueAsNumber - 3),
  g: () => slide("gain", byId("gain").valueAsNumber ? 0 : 100),
  p: () => byId("sector").click(),
};

document.addEventListener("keydown", (event) => {
  const action = KEYS[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  document.activeElement.blur(); // or the space bar would also press the last button that was clicked
  action();
});
for (const button of byId("panels").children) button.addEventListener("click", () => show(Number(button.dataset.panel)));
for (const id of ["gain", "clip", "sector"]) byId(id).addEventListener("input", drawAll);
byId("previous").addEventListener("click", () => step(-1));
byId("next").addEventListener("click", () => step(1));
addEventListener("resize", drawAll);

document.title = byId("title").textContent = survey.title || "Noise report";
listGathers();
drawChart();
if (held.length) {
  byId("chart").addEventListener("click", openClicked);
  openGather(survey.first ?? (worst[0] ?? held[0]).number);
}
