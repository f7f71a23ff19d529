// The map: a canvas to pan and zoom.

const MAX_LABELS = 300;
const canvas = byId("map");
const pen = canvas.getContext("2d");
const view = { x: 0, y: 0, scale: 1, untouched: true };
// What the playback shows. `chosen` is a target's number, and `flying` a sortie.
const scene = { chosen: null, flying: null, flown: 0, driven: 0, time: 0, ship: null, drone: null };

// A polyline that can be walked by distance, in the instance's own units.
class Track {
  constructor(points) {
    this.points = points;
    this.marks = [0];
    points.slice(1).forEach(([x, y], i) => {
      this.marks.push(this.marks[i] + data.unit * Math.hypot(x - points[i][0], y - points[i][1]));
    });
    this.shape = polyline(points);
  }

  upTo(distance) {
    const next = this.marks.findIndex((mark) => mark > distance);
    if (next < 1) return next ? this.points : this.points.slice(0, 1);
    const share = (distance - this.marks[next - 1]) / (this.marks[next] - this.marks[next - 1]);
    const end = this.points[next - 1].map((from, axis) => from + share * (this.points[next][axis] - from));
    return [...this.points.slice(0, next), end];
  }
}

function polyline(points) {
  const shape = new Path2D();
  for (const [x, y] of points) shape.lineTo(x, y);
  return shape;
}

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

const sorties = plan?.sorties ?? [];
const route = plan && new Track(plan.route);
const roadShape = outline(data.roads ? [data.roads] : []);
const targetShape = outline(data.targets);
for (const sortie of sorties) sortie.track = new Track(sortie.path);

const toScreen = ([x, y]) => [
  (x - view.x) * view.scale + canvas.clientWidth / 2,
  (y - view.y) * view.scale + canvas.clientHeight / 2,
];

function fit(points) {
  const range = (axis) => points.reduce(
    ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]);
  const [[left, right], [top, bottom]] = [range(0), range(1)];
  const least = right - left || bottom - top ? 1e-4 : 0.2;
  view.x = (left + right) / 2;
  view.y = (top + bottom) / 2;
  view.scale = 0.84 * Math.min(
    (canvas.clientWidth || 1) / Math.max(right - left, least),
    (canvas.clientHeight || 1) / Math.max(bottom - top, least));
  view.untouched = false;
  draw();
}

function fitAll() {
  fit([data.ends, plan?.route ?? [], ...data.targets.map((target) => target.nodes)].flat());
  view.untouched = true;
}

function pan(right, down) {
  view.x -= right / view.scale;
  view.y -= down / view.scale;
  view.untouched = false;
  draw();
}

// The place under the pixel (x, y) stays there.
function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const scale = Math.min(1e7, Math.max(1e-2, view.scale * factor));
  const shift = 1 - scale / view.scale;
  view.scale = scale;
  pan(shift * (x - canvas.clientWidth / 2), shift * (y - canvas.clientHeight / 2));
}

function draw() {
  const ratio = window.devicePixelRatio || 1;
  const styles = getComputedStyle(canvas);
  const colours = Object.fromEntries(["ink", "paper", "road", "target", "ship", "drone"].map(
    (name) => [name, styles.getPropertyValue(`--${name}`)]));
  canvas.width = canvas.clientWidth * ratio;
  canvas.height = canvas.clientHeight * ratio;
  pen.lineCap = pen.lineJoin = "round";
  pen.setTransform(ratio * view.scale, 0, 0, ratio * view.scale, ...toScreen([0, 0]).map((v) => ratio * v));
  drawLines(colours);
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.globalAlpha = 1;
  drawMarks(colours);
  drawLabels(colours);
  drawVehicles(colours);
  const length = roundStep(140 * data.unit / view.scale);
  byId("scale").textContent = lengthText(length);
  byId("scale").style.width = `${length / data.unit * view.scale}px`;
}

function drawLines(colours) {
  const stroke = (shape, colour, width, alpha = 1) => {
    Object.assign(pen, { strokeStyle: colours[colour], lineWidth: width / view.scale, globalAlpha: alpha });
    pen.stroke(shape);
  };
  stroke(roadShape, "road", 1.5);
  if (scene.chosen !== null) stroke(outline([data.targets[scene.chosen]]), "target", 12, 0.3);
  stroke(targetShape, "target", plan ? 5 : 2.5, plan ? 0.55 : 1);
  if (!plan) return;
  stroke(route.shape, "ship", 1.8, 0.7);
  stroke(polyline(route.upTo(scene.driven)), "ship", 3.5);
  for (const sortie of sorties) {
    const isDone = sortie.rendezvous_time <= scene.time;
    stroke(sortie.track.shape, "drone", isDone ? 2 : 1, isDone || sortie.target === scene.chosen ? 1 : 0.75);
  }
  if (scene.flying) stroke(polyline(scene.flying.track.upTo(scene.flown)), "drone", 2.5);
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

function drawMarks({ ink, paper, target, drone }) {
  for (const { nodes, length } of data.targets) if (!length) mark(nodes[0], 16, 6, 0, target, paper);
  const size = sorties.length > 40 ? 4 : 6;
  for (const { path } of sorties) {
    mark(path.at(-1), 3, size, Math.PI, paper, drone);
    mark(path[0], 3, size, 0, drone, drone);
  }
  mark(data.ends[1], 4, 8, Math.PI / 4, paper, ink);
  mark(data.ends[0], 4, 8, Math.PI / 4, ink, paper);
}

const middle = (target) => target.nodes[target.nodes.length >> 1];
const isRoundTrip = String(data.ends[0]) === String(data.ends[1]);
const labels = [
  [isRoundTrip ? "start and end" : "start", data.ends[0]],
  ...(isRoundTrip ? [] : [["end", data.ends[1]]]),
  ...(plan
    ? sorties.map((sortie, i) => [String(i + 1), middle(data.targets[sortie.target])])
    : data.targets.map((target, i) => [String(i), middle(target)])),
];

// Labels that would overlap are left out until the map is zoomed in.
function drawLabels({ ink, paper }) {
  Object.assign(pen, { font: "600 12px system-ui, sans-serif", fillStyle: ink, strokeStyle: paper, lineWidth: 3 });
  const placed = [];
  for (const [text, point] of labels) {
    const [x, y] = toScreen(point);
    if (placed.length > MAX_LABELS) return;
    if (x < 0 || y < 0 || x > canvas.clientWidth || y > canvas.clientHeight) continue;
    const end = x + pen.measureText(text).width + 4;
    if (placed.some((box) => x < box.end && box.x < end && Math.abs(y - box.y) < 14)) continue;
    placed.push({ x, y, end });
    pen.strokeText(text, x + 9, y - 7);
    pen.fillText(text, x + 9, y - 7);
  }
}

function drawVehicles({ paper, ship, drone }) {
  if (!scene.ship) return;
  mark(scene.ship, 20, 10, 0, ship, paper);
  mark(scene.drone, 4, scene.flying ? 9 : 6, 0, drone, paper);
}

function distanceToSegment([x, y], [ax, ay], [bx, by]) {
  const [dx, dy] = [bx - ax, by - ay];
  const share = Math.min(1, Math.max(0, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - ax - share * dx, y - ay - share * dy);
}

// The number of the target nearest a pixel, or null if none is close.
function targetAt(x, y) {
  const place = [view.x + (x - canvas.clientWidth / 2) / view.scale, view.y + (y - canvas.clientHeight / 2) / view.scale];
  let [best, least] = [null, 10 / view.scale];
  data.targets.forEach(({ nodes, edges }, number) => {
    for (const [a, b] of edges.length ? edges : [[0, 0]]) {
      const distance = distanceToSegment(place, nodes[a], nodes[b]);
      if (distance < least) [best, least] = [number, distance];
    }
  });
  return best;
}

function watchMap(onChoice) {
  const fingers = new Map();
  let dragged = 0;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
    dragged = 0;
  };
  canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
    if (!fingers.has(pointerId)) {
      canvas.title = data.targets[targetAt(x, y)]?.name ?? "";
      return;
    }
    const [oldX, oldY] = fingers.get(pointerId);
    const other = [...fingers].find(([id]) => id !== pointerId)?.[1];
    fingers.set(pointerId, [x, y]);
    dragged += Math.hypot(x - oldX, y - oldY);
    if (!other) return pan(x - oldX, y - oldY);
    const spread = (fromX, fromY) => Math.hypot(fromX - other[0], fromY - other[1]) || 1;
    zoom(spread(x, y) / spread(oldX, oldY), ...other);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
  canvas.onclick = (event) => dragged < 4 && onChoice(targetAt(event.offsetX, event.offsetY));
  canvas.ondblclick = (event) => zoom(2, event.offsetX, event.offsetY);
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
  }, { passive: false });
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.ctrlKey || event.metaKey || !(step || factor)) return;
    event.preventDefault();
    if (step) pan(...step);
    else zoom(factor);
  };
  byId("zoom-in").onclick = () => zoom(2);
  byId("zoom-out").onclick = () => zoom(0.5);
  byId("zoom-fit").onclick = fitAll;
  matchMedia("(prefers-color-scheme: dark)").onchange = draw;
  new ResizeObserver(() => (view.untouched ? fitAll() : draw())).observe(canvas);
}
