// The large picture, of one gather or of the line.

const CLIPPED = 0.95; // the quantile of the signal that is black or white, at a clip of 0 dB
const FAULTS = { hum: "#9400d3", spikes: "#d00000", noisy: "#b07800", weak: "#0072b2", reversed: "#00805c" };
const faultColour = (fault) => (Object.hasOwn(FAULTS, fault) ? FAULTS[fault] : GREY);

/** Signal and noise, with the share of the stored gain that the slider leaves on. */
function gained({ samples, gain, gainStep, span, nt, traces }) {
  const size = nt * traces;
  const nodes = gain.length / traces;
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
  const { nt, traces } = view.sheet;
  const [signal, noise] = gained(view.sheet);
  const sizes = signal.filter((value, i) => value && i % 7 === 0).map(Math.abs).sort();
  const clip = (sizes[Math.floor(CLIPPED * sizes.length)] || 1) * 10 ** (byId("clip").value / 20);
  const [ofSignal, ofNoise] = [[1, 1], [1, 0], [0, 1]][view.panel];
  const image = new ImageData(traces, nt);
  image.data.fill(255);
  for (let i = 0; i < signal.length; i++) {
    const at = 4 * ((i % nt) * traces + Math.floor(i / nt));
    image.data[at] = image.data[at + 1] = image.data[at + 2] = 127.5 * (1 - (ofSignal * signal[i] + ofNoise * noise[i]) / clip);
  }
  const canvas = Object.assign(byId("samples"), { width: traces, height: nt });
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
  const { t0, dt, nt, traces } = view.sheet;
  const [overlay, { width, height }] = emptied("overlay");
  const end = t0 + nt * dt;
  const x = scale(-0.5, traces - 0.5, FRAME.left, width - FRAME.right);
  const y = scale(t0, end, FRAME.top, height - FRAME.bottom);
  for (const time of ticks(t0, end, height / 60)) label(overlay, FRAME.left - 5, Math.min(y(time) + 4, height - 2), `${brief(time)} s`, "end");
  const axis = (row, title, labels) => {
    label(overlay, 0, 12 + 14 * row, title, "start");
    labelRow(overlay, 12 + 14 * row, labels.map(([column, text]) => [x(column), text]), width);
  };
  if (view.onLine) return drawLineAxes(overlay, axis, x, width / 90, y(end));
  const { first, offsets } = view.sheet;
  const numbers = ticks(first, first + traces - 1, width / 90).filter(Number.isInteger);
  axis(0, "Trace", numbers.map((trace) => [trace - first, String(trace)]));
  if (offsets.some(Boolean)) axis(1, "Offset", numbers.map((trace) => [trace - first, brief(offsets[trace - first])]));
  if (byId("sector").checked) drawPicks(shape(overlay, "svg", { height: height - FRAME.bottom }), x, y);
}

function drawLineAxes(overlay, axis, x, most, bottom) {
  const { distances, gathers: numbers } = view.sheet;
  const columnOf = (values, wanted) => nearest([...values.keys()], (column) => Math.abs(values[column] - wanted));
  const middles = [...new Set(numbers)].map((number) => {
    const from = numbers.indexOf(number);
    let to = from;
    while (numbers[to + 1] === number) to++;
    return [(from + to) / 2, gathers[number - 1]];
  });
  axis(0, "Gather", middles.map(([column, gather]) => [column, gather.tick]));
  if (distances) {
    const step = distances[1] - distances[0];
    const round = ticks(0, distances.at(-1), most).map((distance) => [columnOf(distances, distance), distance]);
    const covered = round.filter(([column, distance]) => Math.abs(distances[column] - distance) <= step); // not in a gap
    axis(1, "Distance", covered.map(([column, distance]) => [column + (distance - distances[column]) / step, brief(distance)]));
  } else if (numbers.length > 2 * middles.length) { // several traces of each shot
    numbers.forEach((number, column) => {
      if (column && number !== numbers[column - 1]) line(overlay, [[x(column - 0.5), FRAME.top], [x(column - 0.5), bottom]], "#fff");
    });
  }
  const owners = middles.map(([, gather]) => gather.number); // on a long line, not every gather has a column
  for (const gather of gathers.filter((one) => one.sensor === view.sheet.sensor && (one.odd || one === view.gather))) {
    const [at, top] = [x(middles[columnOf(owners, gather.number)][0]), FRAME.top - 1];
    if (gather.odd) shape(overlay, "path", { d: `M${at} ${top}l-5 -9h10z`, fill: ALARM, class: "odd" });
    else line(overlay, [[at, top - 9], [at, top]], HERE, { "stroke-width": 2 });
  }
}

function drawPicks(parent, x, y) {
  const { first, offsets, t0, channels } = view.sheet;
  for (const { noise, vmin, vmax, tail } of offsets.some(Boolean) ? view.gather.picks : []) {
    for (const [velocity, delay] of noise === "ground roll" ? [[vmax, 0], [vmin, tail]] : [[vmax, 0], [vmin, 0]]) {
      const points = offsets.map((offset, i) => [x(i), y(Math.max(delay + Math.abs(offset) / velocity, t0))]);
      line(parent, points, COLOURS[noise], { "stroke-width": 2, class: "pick" });
    }
  }
  const [width, height] = [Math.max(x(1) - x(0), 4), 10 / channels.length];
  channels.forEach(([fault, numbers], row) => {
    for (const trace of numbers.filter((number) => number >= first && number < first + offsets.length)) {
      const place = { x: x(trace - first) - width / 2, y: FRAME.top - 11 + row * height, width, height };
      shape(parent, "rect", { ...place, fill: faultColour(fault), class: "fault" });
    }
  });
}

/** The number of the gather that is nearest to the pointer, on the line. */
function pointedAt(event) {
  const { left, width } = byId("samples").getBoundingClientRect();
  const { traces, gathers: numbers } = view.sheet;
  return numbers[Math.min(Math.max(Math.floor(((event.clientX - left) / width) * traces), 0), traces - 1)];
}
