// Drawing the map on its canvas.

const MAX_LABELS = 300;
const SIGN_SPACING = 56; // pixels between one-way signs
const STROKES = { pass: [2.2, []], hop: [1.2, [5, 4]], detour: [1.8, [0.1, 4]] }; // width and dashes
const canvas = byId("map");
const pen = canvas.getContext("2d");
const view = { x: 0, y: 0, scale: 1, untouched: true };

function outline(graphs) {
  const shape = new Path2D();
  for (const { nodes, edges } of graphs) {
    for (const [a, b] of edges) {
      shape.moveTo(...nodes[a]);
      shape.lineTo(...nodes[b]);
    }
  }
  return shape;
}

const roads = data.roads ?? { nodes: [], edges: [], no_stopping: [], one_way: [] };
const shapes = {
  roads: outline([roads]),
  noStopping: outline([{ nodes: roads.nodes, edges: roads.no_stopping }]),
  zones: data.zones.map((corners) => new Path2D(`M${corners.join("L")}Z`)),
  targets: outline(data.targets),
  route: route?.shape("drive"),
};
for (const sortie of sorties) sortie.shapes = Object.keys(STROKES).map((kind) => sortie.track.shape(kind));

const toScreen = ([x, y]) => [
  (x - view.x) * view.scale + canvas.clientWidth / 2,
  (y - view.y) * view.scale + canvas.clientHeight / 2,
];

const isOnScreen = ([x, y]) => x >= 0 && y >= 0 && x <= canvas.clientWidth && y <= canvas.clientHeight;

// The first has a colour of the style sheet's, for light and dark.
const droneColour = (number, first) => (number % data.colours.length ? data.colours[number % data.colours.length] : first);

function draw() {
  const ratio = window.devicePixelRatio || 1;
  const styles = getComputedStyle(canvas);
  const colours = Object.fromEntries(
    ["ink", "faint", "paper", "road", "no-stopping", "zone", "target", "ship", "drone"].map(
      (name) => [name, styles.getPropertyValue(`--${name}`)]));
  const inMapUnits = (paint) => {
    pen.save();
    pen.setTransform(ratio * view.scale, 0, 0, ratio * view.scale, ...toScreen([0, 0]).map((v) => ratio * v));
    paint(colours);
    pen.restore();
  };
  canvas.width = canvas.clientWidth * ratio;
  canvas.height = canvas.clientHeight * ratio;
  pen.lineCap = pen.lineJoin = "round";
  pen.scale(ratio, ratio);
  inMapUnits(drawGround);
  drawOneWaySigns(colours);
  if (plan) inMapUnits(drawPlan);
  drawMarks(colours);
  drawLabels(colours);
  drawVehicles(colours);
  const length = roundStep(140 * data.unit / view.scale);
  byId("scale").textContent = lengthText(length);
  byId("scale").style.width = `${length / data.unit * view.scale}px`;
}

function stroke(shape, colour, width, alpha = 1, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width / view.scale, globalAlpha: alpha });
  // A hop that is far longer than the screen would have millions of dashes.
  pen.setLineDash(view.scale < 3e5 ? dashes.map((length) => length / view.scale) : []);
  pen.stroke(shape);
}

function drawGround(colours) {
  for (const zone of shapes.zones) {
    Object.assign(pen, { fillStyle: colours.zone, globalAlpha: 0.15 });
    pen.fill(zone);
    stroke(zone, colours.zone, 1, 0.8);
  }
  stroke(shapes.roads, colours.road, 1.5);
  stroke(shapes.noStopping, colours["no-stopping"], 2.5);
  if (scene.chosen) stroke(outline([scene.chosen]), colours.target, 14, 0.25);
  stroke(shapes.targets, colours.target, plan ? 5 : 2.5, plan ? 0.45 : 1);
}

function drawOneWaySigns({ faint }) {
  const taken = new Set();
  const [x, y] = toScreen([0, 0]);
  for (const edge of roads.one_way) {
    const [[ax, ay], [bx, by]] = edge.map((node) => roads.nodes[node]);
    const middle = [(ax + bx) / 2, (ay + by) / 2];
    const cell = String(middle.map((v) => Math.floor(v * view.scale / SIGN_SPACING)));
    const at = [x + middle[0] * view.scale, y + middle[1] * view.scale];
    if (taken.has(cell) || !isOnScreen(at)) continue;
    taken.add(cell);
    pen.save();
    pen.translate(...at);
    pen.rotate(Math.atan2(by - ay, bx - ax));
    pen.fillStyle = faint;
    pen.fill(new Path2D("M4 0L-4 3L-2 0L-4 -3Z"));
    pen.restore();
  }
}

// What is done is bolder than what is to come.
function drawPlan({ ship, drone }) {
  stroke(shapes.route, ship, 1.8, 0.7);
  stroke(route.shape("drive", scene.time), ship, 3.5);
  for (const sortie of sorties) {
    const colour = droneColour(sortie.drone, drone);
    Object.entries(STROKES).forEach(([kind, [width, dashes]], i) => {
      stroke(sortie.shapes[i], colour, width, sortie === scene.chosen ? 1 : 0.8, dashes);
      if (scene.time <= sortie.launch_time) return;
      const done = scene.time < sortie.rendezvous_time ? sortie.track.shape(kind, scene.time) : sortie.shapes[i];
      stroke(done, colour, 1.7 * width, 1, dashes);
    });
  }
}

// A regular polygon with a corner at the given angle; many corners make a disc.
function mark(point, corners, radius, angle, fill, edge) {
  const [x, y] = toScreen(point);
  pen.beginPath();
  for (let i = 0; i < corners; i++) {
    const turn = angle + 2 * Math.PI * i / corners;
    pen.lineTo(x + radius * Math.sin(turn), y - radius * Math.cos(turn));
  }
  pen.closePath();
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: 1.4 });
  pen.fill();
  pen.stroke();
}

function drawMarks({ ink, paper, target, ship, drone }) {
  const radius = data.targets.length > 100 ? 3.5 : 6;
  for (const { nodes, length, dwell } of data.targets) {
    if (dwell) mark(nodes[0], 16, radius + 1.5, 0, paper, target);
    if (!length) mark(nodes[0], 16, dwell ? radius - 1 : radius, 0, target, paper);
  }
  Object.assign(pen, { strokeStyle: ink, lineWidth: 2 });
  for (const cut of plan?.cuts ?? []) pen.stroke(new Path2D(`M${toScreen(cut)}m-4 -4l8 8m0 -8l-8 8`));
  mark(data.ends[1], 4, 8, Math.PI / 4, paper, ink);
  mark(data.ends[0], 4, 8, Math.PI / 4, ink, paper);
  const size = sorties.length > 40 ? 4 : 6;
  for (const sortie of sorties) {
    const colour = droneColour(sortie.drone, drone);
    if (data.parks) {
      mark(sortie.nodes[0], 4, size + 1, Math.PI / 4, paper, ship);
    } else {
      mark(sortie.nodes.at(-1), 3, size, Math.PI, paper, colour);
      mark(sortie.nodes[0], 3, size, 0, colour, colour);
    }
  }
}

const middle = (points) => points[points.length >> 1];
// Beside its work, and not beside the way there.
function labelPlace({ track, targets }) {
  const passed = track.points.filter((_, step) => track.activities[step] === "pass");
  return middle(targets.length > 1 || plan.cuts.length ? passed : []) ?? middle(data.targets[middle(targets)].nodes);
}

const isRoundTrip = String(data.ends[0]) === String(data.ends[1]);
const labels = [
  [isRoundTrip ? "start and end" : "start", data.ends[0]],
  ...(isRoundTrip ? [] : [["end", data.ends[1]]]),
  ...(plan
    ? sorties.map((sortie) => [String(sortie.number), labelPlace(sortie)])
    : data.targets.map((target, i) => [String(i), middle(target.nodes)])),
];

// Labels that would overlap are left out until the map is zoomed in.
function drawLabels({ ink, paper }) {
  Object.assign(pen, { font: "600 12px system-ui, sans-serif", fillStyle: ink, strokeStyle: paper, lineWidth: 3 });
  const placed = [];
  for (const [text, point] of labels) {
    const [x, y] = toScreen(point);
    if (placed.length > MAX_LABELS) return;
    if (!isOnScreen([x, y])) continue;
    const end = x + pen.measureText(text).width + 4;
    if (placed.some((box) => x < box.end && box.x < end && Math.abs(y - box.y) < 14)) continue;
    placed.push({ x, y, end });
    pen.strokeText(text, x + 9, y - 7);
    pen.fillText(text, x + 9, y - 7);
  }
}

// Drones on board stand side by side.
function drawVehicles({ paper, ship, drone }) {
  if (!scene.ship) return;
  mark(scene.ship, 20, 10, 0, ship, paper);
  const aboard = scene.drones.filter((state) => !state.flying);
  for (const state of scene.drones) {
    const shift = state.flying ? 0 : (aboard.indexOf(state) - (aboard.length - 1) / 2) * Math.min(8, 40 / aboard.length);
    const place = [state.place[0] + shift / view.scale, state.place[1]];
    mark(place, 4, state.flying ? 9 : 6, 0, droneColour(state.drone.number, drone), paper);
  }
}
