// What is shown, and the keys and clicks that change it.

let latest = 0; // counts requests, so that a slow one cannot overtake a later one

async function openSheet(name, changes) {
  const request = ++latest;
  Object.assign(view, changes, { sheet: null });
  const sheet = JSON.parse(byId(`sheet-${name}`).textContent);
  [sheet.samples, sheet.gain] = await Promise.all([sheet.samples, sheet.gain].map(unpacked));
  if (request !== latest) return;
  view.sheet = sheet;
  listFacts();
  drawAll();
  document.body.classList.toggle("on-line", view.onLine);
  for (const button of byId("views").children) button.ariaPressed = (button.id === "to-line") === view.onLine;
  byId("gather").textContent = byId("gather").title = view.onLine ? lineName() : gatherName(view.gather);
}

function openGather(number) {
  if (!held.length) return;
  const wanted = gathers[Math.round(number) - 1];
  const alike = held.filter((gather) => gather.sensor === wanted?.sensor);
  const gather = nearest(alike.length ? alike : held, (other) => Math.abs(other.number - number));
  openSheet(gather.number, { gather, wanted, onLine: false });
}

function openLine() {
  if (byId("sheet-line")) openSheet("line", { onLine: true });
}

function openClicked(event) {
  const { left, width } = byId("chart").getBoundingClientRect();
  openGather(scale(FRAME.left, width - FRAME.right, 0.5, gathers.length + 0.5)(event.clientX - left));
}

function drawAll() {
  drawChart();
  if (!view.sheet) return;
  drawSamples();
  drawOverlay();
  drawSpectra();
}

function show(panel) {
  view.panel = panel;
  if (view.sheet) drawSamples();
}

function step(direction) {
  const neighbour = view.onLine ? view.gather : held[held.indexOf(view.gather) + direction];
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
  l: () => (view.onLine ? step(0) : openLine()),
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
byId("to-line").addEventListener("click", openLine);
byId("to-gather").addEventListener("click", () => step(0));
byId("chart").addEventListener("click", openClicked);
byId("section").addEventListener("click", (event) => view.onLine && view.sheet && openGather(pointedAt(event)));
byId("section").addEventListener("mousemove", (event) => {
  byId("section").title = view.onLine && view.sheet ? gathers[pointedAt(event) - 1].name : "";
});

readSurvey().then(() => {
  document.title = byId("title").title = byId("title").textContent = survey.title || "Noise report";
  view.gather = worst[0] ?? held[0];
  byId("to-line").disabled = !byId("sheet-line");
  listGathers();
  drawChart();
  const isLine = new Set(gathers.map((gather) => gather.sensor)).size < gathers.length;
  if (!survey.first && isLine && byId("sheet-line")) openLine();
  else if (view.gather) openGather(survey.first ?? view.gather.number);
});
