// Drawing the map on its canvas: the ground, the targets and the paths.

const SIGN_SPACING = 56; // pixels between one-way signs that point the same way
const STROKES = { pass: [2.2, []], hop: [1.2, [5, 4]], detour: [1.8, [0.1, 4]] }; // width and dashes
const canvas = byId("map");
const pen = canvas.getContext("2d");
const view = { x: 0, y: 0, scale: 1, untouched: true };
const ground = { look: null, image: null };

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
  // A town's roads take too long to draw for every frame of the playback.
  const look = JSON.stringify([view, canvas.width, canvas.height, colours]);
  if (ground.look === look) {
    pen.drawImage(ground.image, 0, 0, canvas.width / ratio, canvas.height / ratio);
  } else if (canvas.width && canvas.height) {
    inMapUnits(drawGround);
    drawOneWaySigns(colours);
    Object.assign(ground, { look, image: new OffscreenCanvas(canvas.width, canvas.height) });
    ground.image.getContext("2d").drawImage(canvas, 0, 0);
  }
  inMapUnits(drawTargets);
  inMapUnits(drawOmissions);
  if (plan) inMapUnits(drawPlan);
  markOmissions(colours);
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
  const width = roads.nodes.length > 200 ? 1.5 : 7;
  stroke(shapes.roads, colours.road, width, 0.75);
  stroke(shapes.noStopping, colours["no-stopping"], width + 1);
}

function drawTargets({ target }) {
  if (scene.chosen) stroke(outline([scene.chosen]), target, 14, plan ? 0.15 : 0.3);
  stroke(shapes.targets, target, plan ? 5 : 2.5, plan ? 0.35 : 1);
}

function drawOneWaySigns({ faint }) {
  const taken = new Set();
  const [x, y] = toScreen([0, 0]);
  for (const edge of roads.one_way) {
    const [[ax, ay], [bx, by]] = edge.map((node) => roads.nodes[node]);
    const middle = [(ax + bx) / 2, (ay + by) / 2];
    const cell = String(middle.map((v) => Math.floor(v * view.scale / SIGN_SPACING))) + (bx + by > ax + ay);
    const at = [x + middle[0] * view.scale, y + middle[1] * view.scale];
    if (taken.has(cell) || !isOnScreen(at)) continue;
    taken.add(cell);
    pen.save();
    pen.translate(...at);
    pen.rotate(Math.atan2(by - ay, bx - ax));
    pen.fillStyle = faint;
    pen.fill(new Path2D("M6 0L-5 4.5L-2 0L-5 -4.5Z"));
    pen.restore();
  }
}

// What is done is bolder than what is to come, and a chosen sortie stands out from the others.
function drawPlan({ ship, drone }) {
  stroke(shapes.route, ship, 1.8, 0.7);
  stroke(route.shape("drive", scene.time), ship, 3.5);
  for (const sortie of sorties) {
    const colour = droneColour(sortie.drone, drone);
    const alpha = scene.chosen && scene.chosen !== sortie ? 0.3 : 1;
    Object.entries(STROKES).forEach(([kind, [width, dashes]], i) => {
      stroke(sortie.shapes[i], colour, width, alpha, dashes);
      if (scene.time <= sortie.launch_time) return;
      const done = scene.time < sortie.rendezvous_time ? sortie.track.shape(kind, scene.time) : sortie.shapes[i];
      stroke(done, colour, 1.7 * width, alpha, dashes);
    });
  }
}
