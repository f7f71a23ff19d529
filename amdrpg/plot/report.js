// The figures, the table and the playback.

const SECONDS_A_SORTIE = 4;
const rows = new Map(); // by sortie, or without a plan by target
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
      [isFleet ? "Flown" : "Drone", lengthText(plan.drone_distance)],
      ["Sorties", sorties.length],
      ["Drones", isFleet ? `${drones.length} of ${data.drones}` : null],
    ]
    : [
      ["Targets", data.targets.length],
      ["Total length", lengthText(data.targets.reduce((sum, target) => sum + target.length, 0))],
    ];
  figures.push(["Left out", omittedText()], ["Endurance", known(data.endurance, timeText) ?? "no limit"], ["Method", plan?.method ?? null]);
  for (const [name, value] of figures.filter((figure) => figure[1] !== null)) {
    const figure = add(byId("figures"), "div");
    add(figure, "dt", name);
    add(figure, "dd", value);
  }
  Object.assign(byId("note"), { textContent: data.note ?? "", hidden: !data.note });
}

function addColumns(names) {
  for (const name of names) add(byId("columns"), "th", name, name === "Target" ? "name" : "");
}

function addRow(item, number, cells, onPick) {
  const row = add(byId("rows"), "tr");
  add(row, "td", number);
  if (plan && isFleet) addName(row, "td", item.drone, item.drone);
  add(row, "td", item.name, "name");
  for (const text of cells) add(row, "td", text);
  row.tabIndex = 0;
  row.onclick = () => {
    choose(item);
    onPick();
  };
  row.onkeydown = (event) => event.key === "Enter" && row.click();
  rows.set(item, row);
  return row;
}

function showTargets() {
  addColumns(["#", "Target", "Length"]);
  data.targets.forEach((target, number) => {
    addRow(target, number, [target.length ? lengthText(target.length) : "point"], () => fit(target.nodes));
  });
}

// Without an endurance, the bars compare each sortie with the longest.
function showSorties() {
  const full = data.endurance ?? sorties.reduce((most, sortie) => Math.max(most, duration(sortie)), 0);
  addColumns(["#", ...(isFleet ? ["Drone"] : []), "Target", "Launch", "Flight", data.endurance ? "Battery" : "Aloft"]);
  for (const sortie of sorties) {
    const share = duration(sortie) / (full || 1);
    const use = data.endurance ? percentText(share) : timeText(duration(sortie));
    const cells = [timeText(sortie.launch_time), lengthText(sortie.flight_distance), use];
    const row = addRow(sortie, sortie.number, cells, () => {
      showTime(sortie.launch_time);
      fit(sortie.nodes);
    });
    paint(row, sortie.drone).title = `Aloft ${timeText(duration(sortie))}, back at ${timeText(sortie.rendezvous_time)}`;
    add(add(row.lastChild, "span", "", "battery"), "span", "", "flight").style.width = percentText(share, 1);
  }
}

function choose(item) {
  rows.get(scene.chosen)?.classList.remove("chosen");
  scene.chosen = item;
  rows.get(item)?.classList.add("chosen");
  rows.get(item)?.scrollIntoView({ block: "nearest" });
  showProfile();
  draw();
}

// The keys explain only what the page shows.
function showKeys() {
  const done = new Set([route ?? [], sorties.map((sortie) => sortie.track)].flat().flatMap((track) => track.activities));
  const present = {
    plan,
    road: roads.edges.length,
    noStopping: roads.no_stopping.length,
    oneWay: roads.one_way.length,
    zone: data.zones.length,
    leftOut: omissions.length,
    dwell: data.targets.some((target) => target.dwell),
    cut: plan?.cuts.length,
    meeting: plan && !data.parks,
    parking: plan && data.parks,
    handling: done.has("takeoff") || done.has("landing"),
    turnaround: data.turnaround,
  };
  for (const key of document.querySelectorAll("[data-for]")) {
    key.hidden = !present[key.dataset.for] && !done.has(key.dataset.for);
  }
  document.body.classList.toggle("fleet", isFleet);
}

function showTime(time) {
  for (const { flying } of scene.drones) rows.get(flying)?.classList.remove("flying");
  scene.time = Math.min(Math.max(time, 0), plan.mission_time);
  scene.ship = route.placeAt(scene.time);
  scene.drones = drones.map((drone) => droneAt(drone, scene.time));
  for (const { flying } of scene.drones) rows.get(flying)?.classList.add("flying");
  byId("time").value = scene.time / (plan.mission_time || 1);
  byId("time").ariaValueText = byId("clock").textContent = timeText(scene.time);
  showDoings(scene);
  showProfile();
  document.querySelector("footer").style.setProperty("--now", timeShare(scene.time));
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

showKeys();
showFigures();
if (plan) {
  showSorties();
  showTimeline();
  watchPlayback();
  showTime(0);
} else {
  showTargets();
}
showOmissions();
watchSheet();
watchMap(choose);
fitAll();
