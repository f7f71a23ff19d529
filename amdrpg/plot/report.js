// The figures, the table, the timeline and the playback.

const SECONDS_A_SORTIE = 4;
const rows = new Map(); // by target
const duration = (sortie) => sortie.rendezvous_time - sortie.launch_time;

function showFigures() {
  const known = (value, text) => (value === null ? null : text(value));
  const cost = (value) => numberText(value, 6);
  const figures = plan
    ? [
      ["Cost", cost(plan.objective)],
      ["Lower bound", known(plan.lower_bound, cost)],
      ["Gap", known(plan.gap, (gap) => percentText(gap, 2)) ?? "unknown"],
      ["Status", plan.status],
      ["Mission time", timeText(plan.mission_time)],
      ["Mothership", lengthText(plan.mothership_distance)],
      ["Drone", lengthText(plan.drone_distance)],
      ["Sorties", sorties.length],
    ]
    : [
      ["Targets", data.targets.length],
      ["Total length", lengthText(data.targets.reduce((sum, target) => sum + target.length, 0))],
    ];
  figures.push(["Endurance", known(data.endurance, timeText) ?? "no limit"], ["Method", plan?.method ?? null]);
  for (const [name, value] of figures.filter((figure) => figure[1] !== null)) {
    const figure = add(byId("figures"), "div");
    add(figure, "dt", name);
    add(figure, "dd", value);
  }
  Object.assign(byId("note"), { textContent: data.note ?? "", hidden: !data.note });
}

function addRow(target, cells, onPick) {
  const row = add(byId("rows"), "tr");
  for (const text of cells) add(row, "td", text);
  row.tabIndex = 0;
  row.onclick = () => {
    choose(target);
    onPick();
  };
  row.onkeydown = (event) => event.key === "Enter" && row.click();
  rows.set(target, row);
  return row;
}

function showTargets() {
  for (const name of ["#", "Target", "Length"]) add(byId("columns"), "th", name);
  data.targets.forEach(({ name, length, nodes }, number) => {
    addRow(number, [number, name, length ? lengthText(length) : "point"], () => fit(nodes));
  });
}

// Without an endurance, the bars compare each sortie with the longest.
function showSorties() {
  const full = data.endurance ?? sorties.reduce((most, sortie) => Math.max(most, duration(sortie)), 0);
  for (const name of ["#", "Target", "Launch", "Flight", data.endurance ? "Battery" : "Aloft"]) {
    add(byId("columns"), "th", name);
  }
  sorties.forEach((sortie, i) => {
    const share = duration(sortie) / (full || 1);
    const { name, nodes } = data.targets[sortie.target];
    const use = data.endurance ? percentText(share) : timeText(duration(sortie));
    const cells = [i + 1, name, timeText(sortie.launch_time), lengthText(sortie.flight_distance), use];
    const row = addRow(sortie.target, cells, () => {
      showTime(sortie.launch_time);
      fit([...sortie.path, ...nodes]);
    });
    row.title = `Aloft ${timeText(duration(sortie))}, back at ${timeText(sortie.rendezvous_time)}`;
    add(add(row.lastChild, "span", "", "battery"), "span", "", "drone").style.width = percentText(share, 1);
  });
}

function choose(target) {
  rows.get(scene.chosen)?.classList.remove("chosen");
  scene.chosen = target;
  rows.get(target)?.classList.add("chosen");
  rows.get(target)?.scrollIntoView({ block: "nearest" });
  draw();
}

function showTimeline() {
  const position = (time) => percentText(time / (plan.mission_time || 1), 3);
  const bar = (lane, kind, start, end, title, label = "") => {
    if (end - start <= 1e-6 * plan.mission_time) return;
    const element = add(byId(`${lane}-lane`), "div", end - start > plan.mission_time / 70 ? label : "", kind);
    Object.assign(element.style, { left: position(start), width: position(end - start) });
    element.title = `${title}, ${timeText(start)} to ${timeText(end)}`;
  };
  let free = 0;
  sorties.forEach((sortie, i) => {
    const end = sortie.rendezvous_time;
    const [parked, back] = [end - sortie.mothership_wait, end - sortie.drone_wait];
    bar("ship", "ship", free, parked, "Moving");
    bar("ship", "waits", parked, end, "Waiting for the drone");
    bar("drone", "drone", sortie.launch_time, back, data.targets[sortie.target].name, i + 1);
    bar("drone", "waits", back, end, "Waiting for the mothership");
    free = end;
  });
  bar("ship", "ship", free, plan.mission_time, "Moving");
  const step = timeStep(plan.mission_time / Math.max(2, byId("ticks").clientWidth / 240));
  for (let i = 0; step && i * step <= plan.mission_time; i++) {
    add(byId("ticks"), "span", timeText(i * step)).style.left = position(i * step);
  }
}

// Both vehicles go at full speed, and the first at the rendezvous waits there.
function stateAt(time) {
  let [driven, since] = [0, 0];
  for (const sortie of sorties) {
    if (time < sortie.launch_time) break;
    driven += sortie.approach_distance;
    if (time < sortie.rendezvous_time) {
      const aloft = time - sortie.launch_time;
      driven += Math.min(aloft * data.mothership_speed, sortie.mothership_distance);
      return { time, driven, flying: sortie, flown: aloft * data.drone_speed };
    }
    driven += sortie.mothership_distance;
    since = sortie.rendezvous_time;
  }
  return { time, driven: driven + (time - since) * data.mothership_speed, flying: null, flown: 0 };
}

function activityText({ time, flying }) {
  if (!flying) return time < plan.mission_time ? "The drone is on board" : "Mission complete";
  const facts = [`Sortie ${sorties.indexOf(flying) + 1}: ${data.targets[flying.target].name}`];
  const left = flying.rendezvous_time - time;
  if (data.endurance) facts.push(`${percentText(1 - (time - flying.launch_time) / data.endurance)} battery left`);
  if (left < flying.drone_wait) facts.push("the drone waits");
  if (left < flying.mothership_wait) facts.push("the mothership waits");
  return facts.join(" \u00b7 ");
}

function showTime(time) {
  rows.get(scene.flying?.target)?.classList.remove("flying");
  Object.assign(scene, stateAt(Math.min(Math.max(time, 0), plan.mission_time)));
  rows.get(scene.flying?.target)?.classList.add("flying");
  scene.ship = route.upTo(scene.driven).at(-1);
  scene.drone = scene.flying ? scene.flying.track.upTo(scene.flown).at(-1) : scene.ship;
  const share = scene.time / (plan.mission_time || 1);
  byId("time").value = share;
  byId("time").ariaValueText = byId("clock").textContent = timeText(scene.time);
  byId("doing").textContent = activityText(scene);
  document.querySelector("footer").style.setProperty("--now", percentText(share, 2));
  draw();
}

function watchPlayback() {
  const seconds = Math.min(120, Math.max(15, SECONDS_A_SORTIE * sorties.length));
  let frame = null;
  const pause = () => {
    cancelAnimationFrame(frame);
    frame = null;
    byId("play").textContent = "Play";
  };
  const advance = (before) => {
    frame = requestAnimationFrame((now) => {
      const passed = Math.min(0.25, (now - (before ?? now)) / 1000); // a hidden tab gets no frames
      showTime(scene.time + passed * byId("pace").value * plan.mission_time / seconds);
      if (scene.time < plan.mission_time) advance(now);
      else pause();
    });
  };
  byId("play").onclick = () => {
    if (frame !== null) return pause();
    if (scene.time >= plan.mission_time) showTime(0);
    byId("play").textContent = "Pause";
    advance();
  };
  byId("time").oninput = (event) => showTime(event.target.value * plan.mission_time);
  for (const lane of document.querySelectorAll(".lane")) {
    lane.onclick = (event) => {
      const { left, width } = lane.getBoundingClientRect();
      showTime((event.clientX - left) / width * plan.mission_time);
    };
  }
}

for (const element of document.querySelectorAll(".planned")) element.hidden = !plan;
byId("road-key").hidden = !data.roads;
showFigures();
if (plan) {
  showSorties();
  showTimeline();
  watchPlayback();
  showTime(0);
} else {
  showTargets();
}
watchMap(choose);
fitAll();
