// A sortie from the side: the ground, and the flight above it.

function addShape(parent, tag, attributes = {}, text = "") {
  const shape = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return shape;
}

const pathText = (points) => `M${points.map((point) => point.map((v) => v.toFixed(1))).join("L")}`;
const metres = (height) => `${Math.round(height).toLocaleString("en")} m`;

// How far the drone has flown at each point of its track, as a share of the whole.
function sharesFlown({ points }) {
  let sum = 0;
  const marks = points.map(([x, y], i) => (sum += i && Math.hypot(x - points[i - 1][0], y - points[i - 1][1])));
  return marks.map((mark) => mark / (sum || 1));
}

function profileText({ profile: { ground, clearance } }) {
  const rise = ground.at(-1)[1] - ground[0][1];
  const lands = Math.abs(rise) < 0.5 ? "level" : `${metres(Math.abs(rise))} ${rise > 0 ? "higher" : "lower"}`;
  return `${Math.round(clearance[0])} to ${metres(clearance[1])} above the ground; lands ${lands}`;
}

// Passes are bold. Returns a function that moves the drone's marker to a time.
function drawProfile(parent, sortie, width, height) {
  const { ground, flight } = sortie.profile;
  const [left, right, top, bottom] = [50, width - 8, 8, height - 18];
  const length = ground.at(-1)[0] || 1;
  const [lowest, highest] = extent([...ground, ...flight], 1);
  const step = roundStep((highest - lowest) / 2);
  const base = step * Math.floor(lowest / step - 0.1);
  const at = ([along, up]) => [left + (right - left) * along / length, bottom - (bottom - top) * (up - base) / (highest - base)];
  const label = `Height profile of sortie ${sortie.number}: ${profileText(sortie)}`;
  const svg = addShape(parent, "svg", { viewBox: `0 0 ${width} ${height}`, class: "profile", role: "img", "aria-label": label });
  paint(svg, sortie.drone);
  for (let up = base; up <= highest; up += step) {
    addShape(svg, "path", { class: "grid", d: pathText([at([0, up]), at([length, up])]) });
    addShape(svg, "text", { x: left - 4, y: at([0, up])[1] + 4, "text-anchor": "end" }, metres(up));
  }
  const stride = roundStep(length / 3);
  for (let along = 0; along <= 0.96 * length; along += stride) {
    addShape(svg, "text", { x: at([along, 0])[0], y: height - 4, "text-anchor": "middle" }, lengthText(along));
  }
  addShape(svg, "path", { class: "earth", d: pathText([[0, base], ...ground, [length, base]].map(at)) });
  addShape(svg, "path", { class: "course", d: pathText([ground[0], ...flight, ground.at(-1)].map(at)) });

  const { track } = sortie;
  const marks = sharesFlown(track).map((share) => share * length);
  const line = new Track({ times: flight.map((point) => point[0]), points: flight });
  const passes = track.spans((kind) => kind).filter((span) => span.kind === "pass").map((span) => {
    const [from, to] = [span.start, span.end].map((time) => marks[track.times.indexOf(time)]);
    return pathText([line.placeAt(from), ...flight.filter(([x]) => x > from && x < to), line.placeAt(to)].map(at));
  });
  addShape(svg, "path", { class: "course pass", d: passes.join("") });
  const marker = addShape(svg, "circle", { r: 0 });
  const progress = new Track({ times: track.times, points: marks.map((mark) => [mark]) });
  return (time) => {
    const [cx, cy] = at(line.placeAt(progress.placeAt(time)[0]));
    for (const [name, value] of Object.entries({ cx, cy, r: track.stepAt(time) ? 5 : 0 })) marker.setAttribute(name, value);
  };
}

const sideView = { sortie: null, moveTo: null };

// The chosen sortie, or else the latest to have been launched.
function showProfile() {
  if (!sorties[0]?.profile) return;
  const sortie = scene.chosen ?? sorties.findLast((one) => one.launch_time <= scene.time) ?? sorties[0];
  if (sortie !== sideView.sortie) {
    const figure = Object.assign(byId("profile"), { hidden: false });
    figure.replaceChildren();
    add(figure, "figcaption", `Sortie ${sortie.number}: ${profileText(sortie)}`);
    Object.assign(sideView, { sortie, moveTo: drawProfile(figure, sortie, 420, 150) });
  }
  sideView.moveTo(scene.time);
}
