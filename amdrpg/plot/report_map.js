// Panning, zooming and picking on the map.

const REACH = 10; // pixels

const extent = (points, axis) => points.reduce(
  ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]);
const everywhere = () => [data.ends, route?.points ?? [], ...[...data.targets, ...data.left_out, ...sorties].map((item) => item.nodes)].flat();

function fit(points) {
  const [[left, right], [top, bottom]] = [extent(points, 0), extent(points, 1)];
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
  fit(everywhere());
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

function distanceToSegment([x, y], [ax, ay], [bx, by]) {
  const [dx, dy] = [bx - ax, by - ay];
  const share = Math.min(1, Math.max(0, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - ax - share * dx, y - ay - share * dy);
}

const toMap = (x, y) => [
  view.x + (x - canvas.clientWidth / 2) / view.scale,
  view.y + (y - canvas.clientHeight / 2) / view.scale,
];

// Of the items with `nodes` and `edges`, the one nearest a pixel, if any is within the reach.
function nearest(items, x, y, reach) {
  const place = toMap(x, y);
  let [best, least] = [null, reach / view.scale];
  for (const item of items) {
    for (const [a, b] of item.edges.length ? item.edges : [[0, 0]]) {
      const distance = distanceToSegment(place, item.nodes[a], item.nodes[b]);
      if (distance < least) [best, least] = [item, distance];
    }
  }
  return best;
}

// What has a row in the table: a target, or with a plan the sortie that flies there.
function choiceAt(x, y) {
  const target = nearest(data.targets, x, y, REACH);
  if (!plan) return target;
  if (!target) return nearest(sorties, x, y, REACH);
  const number = data.targets.indexOf(target);
  return nearest(sorties.filter((sortie) => sortie.targets.includes(number)), x, y, Infinity);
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
      canvas.title = nearest(data.targets, x, y, REACH)?.name ?? "";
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
  canvas.onclick = (event) => dragged < 4 && onChoice(choiceAt(event.offsetX, event.offsetY));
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
