// Beside the picture: what it shows in words, and its spectra.

const CURVES = [["input", INK], ["signal", "#0072b2"], ["noise", "#d55e00"]];
const MOST_RUNS = 12; // of channels, that are listed for one fault

function lineName() {
  return view.sheet.distances ? "Brute stack" : "Near traces";
}

function gatherName({ name, named, sensor, number }) {
  return named || sensor ? `${name} (${number} of ${gathers.length})` : `${name} of ${gathers.length}`;
}

function listFacts() {
  const [facts] = emptied("facts");
  const fact = (text, colour = "") => (add(facts, "li", text).style.color = colour);
  byId("subject").textContent = view.onLine ? "This line" : "This gather";
  (view.onLine ? listLine : listGather)(fact);
}

function listLine(fact) {
  const { distances, fold, velocities, isSlice, sensor, traces } = view.sheet;
  if (distances) {
    const [times, values] = velocities;
    fact(`${traces} CMP bins, fold up to ${fold}, no statics`);
    if (isSlice) fact("One straight line through the middle of the survey");
    fact(`Mean velocity ${values.map((value, i) => `${brief(value, 3)} at ${brief(times[i], 2)} s`).join(", ")}`);
  } else {
    fact("The traces nearest to each shot. A stack needs coordinates and fold.");
  }
  if (sensor) fact(`One kind of sensor: ${sensorName(sensor)}`);
  if (gathers.some((gather) => gather.odd)) fact("Red marks a gather that is unlike its neighbours.", ALARM);
  fact("A click opens the nearest gather.");
}

function listGather(fact) {
  const { gather, wanted, sheet } = view;
  if (wanted && wanted !== gather) fact(`The page does not hold ${wanted.name}; this is the nearest.`);
  for (const { noise, vmin, vmax, flo, fhi, strength } of gather.picks) {
    const velocities = vmin === vmax ? `at ${vmax}` : `from ${vmin} to ${vmax}`;
    const band = fhi ? `, ${Math.round(flo)} to ${Math.round(fhi)} Hz` : "";
    fact(`${capital(noise)} ${velocities}${band}${strength === 1 ? "" : `, strength ${brief(strength, 3)}`}`, COLOURS[noise]);
  }
  for (const [fault, numbers] of sheet.channels) {
    const runs = runsOf(numbers);
    const listed = runs.slice(0, MOST_RUNS).map(([from, to]) => (from === to ? to : `${from}\u2013${to}`)).join(", ");
    const more = runs.length > MOST_RUNS ? ` and more, ${numbers.length} in all` : "";
    fact(`${capital(fault)}: ${numbers.length > 1 ? "traces" : "trace"} ${listed}${more}`, faultColour(fault));
  }
  fact(`Removed ${gather.removed.toFixed(1)} dB of the energy`);
  fact(`Lost ${gather.lost.toFixed(2)} of the reflections' amplitude`);
  for (const reason of gather.reasons) fact(capital(reason), ALARM);
}

function drawSpectra() {
  const { df, spectra } = view.sheet;
  const [plot, { width, height }] = emptied("spectra");
  const [highest, lowest] = [df * (spectra[0].length - 1), -50];
  const x = scale(0, highest, 42, width - 22);
  const y = scale(lowest, 0, height - 18, 20);
  for (const level of ticks(lowest, 0, 5)) {
    line(plot, [[x(0), y(level)], [x(highest), y(level)]], RULE);
    label(plot, 38, y(level) + 4, `${level} dB`, "end");
  }
  for (const hertz of ticks(0, highest, 5)) label(plot, x(hertz), height - 3, `${brief(hertz)} Hz`);
  CURVES.forEach(([name, colour], index) => {
    line(plot, spectra[index].map((level, i) => [x(i * df), y(Math.max(level, lowest))]), colour, { "stroke-width": 1.5 });
    label(plot, 60 + 50 * index, 12, name, "middle", colour);
  });
}
