// The live page. Whatever comes from the robot is set as text, never as HTML.

const SHOWN = ["map", "searched", "heat", "zones", "trail", "plan", "rays", "estimate", "hypotheses", "tags"];
const MARGIN = 0.8; // Metres around the map.
const NOTHING_YET = { rays: [], tags: [], plan: [], hypotheses: [], link_state: null };
const { colours } = STYLE;
const FLOORS = { searched: "searched", seen: "only seen", out_of_reach: "out of reach" };
const PALETTES = {
  map: paletteOf(colours.floor, colours.obstacle),
  searched: paletteOf(...Object.keys(FLOORS).map((key) => colours[key])),
  heat: heatPalette(STYLE),
};

const state = { status: { activity: "connecting", why: "", problems: [] }, progress: { trail: [], elapsed: 0 } };
const setup = { style: STYLE, has: Object.fromEntries(SHOWN.map((key) => [key, true])) };
const layers = makeLayers(setup).filter(({ key }) => key === "robot" || setup.has[key]);
const view = new View(byId("view"), [[-5, -5], [5, 5]], draw);
const link = new Link({ onParts, onAnswer, onWrongToken: () => (byId("login").hidden = false) });
const editor = new ZoneEditor(view, (...order) => link.order(...order), draw);
let following = false;

async function onParts(parts) {
  for (const name in PALETTES) if (name in parts) parts[name] = await unpack(parts[name], PALETTES[name]);
  if (parts.mission) editor.list((parts.mission = await unpackMission(parts.mission, colours)));
  Object.assign(state, parts);
  if ((parts.map || parts.mission) && !view.isMoved && !editor.kind) fit();
  draw();
}

function onAnswer(answer) {
  Object.assign(byId("answer"), { textContent: answer.done ?? answer.refused, className: answer.done ? "" : "refused" });
  editor.onAnswer(answer);
}

function fit() {
  if (!state.map) return;
  const { rows, columns, resolution, origin: [x, y, yaw] } = state.map.placement;
  const [cos, sin] = [resolution * Math.cos(yaw), resolution * Math.sin(yaw)];
  const corners = [[0, 0], [columns, 0], [0, rows], [columns, rows]].map(([u, v]) => [x + u * cos - v * sin, y + u * sin + v * cos]);
  corners.push(...(state.mission?.likely.flat() ?? []));
  const bound = (pick, margin) => [0, 1].map((axis) => pick(...corners.map((it) => it[axis])) + margin);
  view.extent = [bound(Math.min, -MARGIN), bound(Math.max, MARGIN)];
  view.fit();
}

function draw() {
  const { status, progress } = state;
  const now = { ...NOTHING_YET, ...state, ...state.now?.frame, ...state.now?.reasoning };
  if (!state.now) now.tags = progress.tags ?? [];
  const isOnTrail = now.pose && status.activity === "searching";
  const trail = [...progress.trail, ...(isOnTrail ? [now.pose] : [])];
  now.history = trail.map((pose) => ({ pose }));
  now.driven = trail.slice(1).reduce((sum, point, i) => sum + distance(point, trail[i]), 0);
  const ending = progress.outcome && `${progress.outcome.replace("_", " ")}: ${progress.reason}`;
  now.reason = status.why || ending || "idle: press Start to search";
  const limit = progress.time_limit ? ` of ${clock(progress.time_limit)}` : "";
  showStep(now, setup, { Solver: null, "Searched for": clock(progress.elapsed) + limit });
  byId("several").hidden = !now.tags.length;
  byId("notice").hidden = Boolean(state.map);
  byId("problems").replaceChildren(...status.problems.map((text) => element("li", text)));
  showControls();
  if (following && now.pose) view.centre = now.pose;
  view.draw([...layers.filter(({ key }) => now.pose || key !== "robot"), { draw: drawLabels }], now);
}

function drawLabels(pen) {
  if (state.progress.home) pen.text(state.progress.home, "Home", colours.trail);
  editor.draw(pen);
}

const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

function showControls() {
  const { status: { activity }, progress } = state;
  const isLost = !link.isLive && !link.isRefused && link.age > (link.heardAt === null ? LOST_MS : 0);
  const isIdle = activity === "idle";
  const hasGoal = !isIdle && !progress.outcome;
  const badge = isLost ? "lost" : (isIdle && progress.outcome) || activity;
  Object.assign(byId("activity"), { textContent: isLost ? "no connection" : badge.replace("_", " "), className: `badge ${badge}` });
  document.body.classList.toggle("is-lost", isLost);
  byId("lost").hidden = !isLost;
  byId("age").textContent = Math.round(link.age / 1000);
  byId("orders").disabled = byId("mission").disabled = !link.isLive || activity === "absent";
  const allowed = {
    whom: !hasGoal,
    start: !hasGoal,
    pause: activity === "searching" || activity === "returning",
    resume: activity === "paused" || (activity === "returning" && hasGoal) || (isIdle && !progress.has_begun),
    home: progress.home && activity !== "returning",
    cancel: !isIdle,
    report: link.isLive && progress.has_begun,
  };
  for (const [id, isAllowed] of Object.entries(allowed)) byId(id).disabled = !isAllowed;
}

async function saveReport() {
  try {
    const response = await fetch("report", { headers: { Authorization: `Bearer ${link.token}` } });
    if (!response.ok) throw Error(response.statusText);
    const href = URL.createObjectURL(await response.blob());
    Object.assign(element("a"), { href, download: "report.html" }).click();
  } catch (error) {
    onAnswer({ refused: `the report did not come: ${error.message}` });
  }
}

function follow(wanted) {
  following = wanted;
  byId("follow").setAttribute("aria-pressed", wanted);
  draw();
}

for (const order of ["pause", "resume", "home", "cancel"]) byId(order).onclick = () => link.order(order);
byId("start").onclick = () => link.order("start", { everyone: byId("whom").value === "everyone" });
byId("report").onclick = saveReport;
byId("zoom-in").onclick = () => view.zoom(1.5);
byId("zoom-out").onclick = () => view.zoom(1 / 1.5);
byId("follow").onclick = () => follow(!following);
byId("fit").onclick = () => {
  fit();
  follow(false);
};
byId("login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.token = link.token = byId("token").value;
  byId("login").hidden = true;
  link.connect();
};
byId("key").append(...Object.entries(FLOORS).map(([key, name]) => element("span", name, { colour: colours[key] })));
layers.find(({ key }) => key === "hypotheses").off = true;
showLayerSwitches(layers, setup, draw);
onresize = draw;
setInterval(showControls, 250);
link.token = sessionStorage.token ?? "";
link.connect();
draw();
