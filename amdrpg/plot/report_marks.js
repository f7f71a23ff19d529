// What keeps its size as the map zooms: markers, labels and the vehicles.

const MAX_LABELS = 300;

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
  const step = middle([...track.times.keys()].filter((i) => track.activities[i] === "pass"));
  if (!step) return data.targets[middle(targets)].nodes[0];
  return track.placeAt((track.times[step - 1] + track.times[step]) / 2);
}

const isRoundTrip = String(data.ends[0]) === String(data.ends[1]);
const labels = [
  [isRoundTrip ? "start and end" : "start", data.ends[0]],
  ...(isRoundTrip ? [] : [["end", data.ends[1]]]),
  ...(plan
    ? sorties.map((sortie) => [String(sortie.number), labelPlace(sortie)])
    : data.targets.map((target, i) => [String(i), middle(target.nodes)])),
];

function stopLabels(sortie) {
  if (!sortie) return [];
  const [launch, rendezvous] = [sortie.nodes[0], sortie.nodes.at(-1)];
  if (String(launch) === String(rendezvous)) return [[`launch and rendezvous ${sortie.number}`, launch]];
  return [[`launch ${sortie.number}`, launch], [`rendezvous ${sortie.number}`, rendezvous]];
}

// Labels that would overlap are left out until the map is zoomed in.
function drawLabels({ ink, paper }) {
  Object.assign(pen, { font: "600 12px system-ui, sans-serif", fillStyle: ink, strokeStyle: paper, lineWidth: 3 });
  const placed = [];
  for (const [text, point] of [...stopLabels(plan && scene.chosen), ...labels]) {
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
