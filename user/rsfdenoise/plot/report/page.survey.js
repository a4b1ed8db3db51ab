// The survey: its gathers, the chart along them, and the lists beside it.

const SENSORS = {
  11: "pressure", 12: "vertical", 13: "crossline", 14: "inline", 15: "rotated vertical", 16: "transverse", 17: "radial",
}; // by trid
const MOST_WORST = 20;
const MOST_PASSED = 100;

const survey = JSON.parse(byId("survey").textContent);
const view = { gather: null, wanted: null, onLine: false, sheet: null, panel: 0 };
let gathers, held, worst;

const sensorName = (sensor) => SENSORS[sensor] ?? `trid ${sensor}`;

async function readSurvey() {
  const rows = Array.isArray(survey.gathers) ? survey.gathers : JSON.parse(new TextDecoder().decode(await unpacked(survey.gathers)));
  gathers = rows.map(({ name = "", picks = [], ...row }, index) => {
    const number = index + 1;
    const named = Boolean(name) && name.toLowerCase() !== `gather ${number}`;
    return {
      removed: 0, lost: 0, odd: 0, faulty: 0, sensor: 0, reasons: [], ...row, number, named,
      tick: named ? name : String(number),
      name: (named ? name : `Gather ${number}`) + (row.sensor ? `, ${sensorName(row.sensor)}` : ""),
      picks: picks.map(([noise, vmin, vmax, tail, flo, fhi, strength]) => ({ noise, vmin, vmax, tail, flo, fhi, strength })),
    };
  });
  held = gathers.filter((gather) => byId(`sheet-${gather.number}`));
  worst = held.filter((gather) => gather.odd || gather.removed || gather.lost).sort((a, b) => b.odd - a.odd || b.lost - a.lost);
}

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
    const levels = ticks(0, highest, 2.5);
    const isCrowded = y(0) - y(levels[1]) < 12;
    for (const tick of isCrowded ? [0, levels.at(-1)] : levels) {
      line(chart, [[x(0.5), y(tick)], [width - FRAME.right, y(tick)]], RULE);
      label(chart, FRAME.left - 5, y(tick) + 4, brief(tick), "end");
    }
    return y;
  };

  const picks = gathers.flatMap(({ number, picks }) => picks.map((pick) => ({ number, ...pick })));
  const y = strip("Picked velocities", 0, 0.46, largest(picks.map((pick) => pick.vmax), 0) || 1);
  Object.entries(COLOURS).forEach(([noise, colour], index) => {
    const own = picks.filter((pick) => pick.noise === noise);
    for (const step of [1, 2, 3, 4]) { // a weaker pick is paler
      const alike = own.filter((pick) => Math.min(Math.ceil(4 * pick.strength) || 1, 4) === step);
      bars(alike.map((pick) => [pick.number, pick.vmin, pick.vmax]), y, colour, 0.1 + 0.15 * step);
    }
    if (own.length) label(chart, FRAME.left + 120 + 75 * index, 11, noise, "start", colour);
  });
  for (const [title, key, from, least] of [["Removed (dB)", "removed", 0.48, 1], ["Lost", "lost", 0.75, 0.1]]) {
    const own = strip(title, from, from + 0.25, largest(gathers.map((gather) => gather[key]), least));
    const heights = (some) => some.map((gather) => [gather.number, 0, Math.max(gather[key], 0)]);
    bars(heights(gathers), own, GREY, 1);
    bars(heights(gathers.filter((gather) => gather.odd)), own, ALARM, 1);
  }
  const marks = (some) => some.map(({ number }) => [number, height - 17, height - 20]);
  bars(marks(held), Number, INK, 1);
  bars(marks(gathers.filter((gather) => gather.failure)), Number, ALARM, 1);
  const numbers = ticks(1, gathers.length, 10).filter((tick) => Number.isInteger(tick) && gathers[tick - 1]);
  labelRow(chart, height - 3, numbers.map((tick) => [x(tick), gathers[tick - 1].tick]), width);
  label(chart, 0, height - 3, "Gather", "start");
  if (view.gather) line(chart, [[x(view.gather.number), 14], [x(view.gather.number), height - 15]], HERE);
}

function listGathers() {
  const entry = (list, name, why, number) => {
    const item = add(byId(list), "li");
    const head = add(item, number ? "button" : "span", name);
    if (number) head.addEventListener("click", () => openGather(number));
    add(item, "span", `: ${why}`);
    return Object.assign(item, { title: item.textContent });
  };
  for (const { name, number, lost, odd, reasons } of worst.slice(0, MOST_WORST)) {
    entry("worst", name, reasons[0] ?? `lost ${lost.toFixed(2)}`, number).classList.toggle("odd", odd > 0);
  }

  const failed = gathers.filter((gather) => gather.failure);
  const clean = gathers.filter((gather) => !(gather.failure || gather.picks.length || gather.faulty || gather.removed || gather.lost));
  const runName = (from, to) => {
    if (from === to) return to.name;
    return from.named || to.named ? `${from.name} to ${to.name}` : `Gathers ${from.number} to ${to.number}`;
  };
  const passed = [
    ...failed.map(({ name, failure }) => [name, failure]),
    ...runsOf(clean.map(({ number }) => number)).map(([from, to]) => [runName(gathers[from - 1], gathers[to - 1]), "nothing to remove", from]),
  ];
  for (const row of passed.slice(0, MOST_PASSED)) entry("passed", ...row);
  if (passed.length > MOST_PASSED) add(byId("passed"), "li", `and ${passed.length - MOST_PASSED} more`);
  for (const list of ["worst", "passed"]) if (!byId(list).children.length) add(byId(list), "li", "None");

  const odd = gathers.filter((gather) => gather.odd).length;
  byId("summary").textContent = [
    `Gathers filtered: ${gathers.length - clean.length - failed.length} of ${gathers.length}.`,
    odd ? `Unlike their neighbours: ${odd}.` : "",
    held.length < gathers.length ? `The page holds ${held.length}, marked under the chart.` : "",
  ].filter(Boolean).join(" ");
}
