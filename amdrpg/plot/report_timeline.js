// The timeline, with a lane for each vehicle, and the words for what each is doing.

const BAR_TITLES = {
  drive: "Moving", wait: data.parks ? "Parked" : "Waiting", takeoff: "Take-off", landing: "Landing",
  hover: "Waiting for the mothership", dwell: "Dwell", turnaround: "Turnaround",
};
const DOINGS = {
  takeoff: "taking off", landing: "landing", detour: "going round a zone", dwell: "dwelling", hover: "the drone waits",
};
const timeShare = (time) => percentText(time / (plan.mission_time || 1), 3);

// The element and all in it take the drone's colour.
function paint(element, drone) {
  element.style.setProperty("--drone", droneColour(drone, ""));
  return element;
}

function addName(parent, tag, drone, text) {
  const element = paint(add(parent, tag), drone);
  if (isFleet) add(element, "i", "", "swatch");
  element.append(text);
  return element;
}

function addBar(lane, { kind, start, end }, title = BAR_TITLES[kind], label = "") {
  if (end - start <= 1e-6 * plan.mission_time) return;
  const bar = add(lane, "div", end - start > plan.mission_time / 70 ? label : "", kind);
  Object.assign(bar.style, { left: timeShare(start), width: timeShare(end - start) });
  bar.title = `${title}, ${timeText(start)} to ${timeText(end)}`;
}

function showDroneLane(drone) {
  addName(byId("lanes"), "span", drone.number, drone.name);
  const lane = paint(add(byId("lanes"), "div", "", "lane"), drone.number);
  for (const sortie of drone.sorties) {
    for (const span of sortie.track.spans((kind) => (kind in STROKES || kind === "dwell" ? "flight" : kind))) {
      addBar(lane, span, ...(span.kind === "flight" ? [sortie.name, sortie.number] : []));
    }
    for (const span of sortie.track.spans((kind) => kind)) if (span.kind === "dwell") addBar(lane, span);
    const start = sortie.rendezvous_time;
    if (sortie !== drone.sorties.at(-1)) addBar(lane, { kind: "turnaround", start, end: start + data.turnaround });
  }
}

function showTimeline() {
  add(byId("lanes"), "span", "Mothership");
  const lane = Object.assign(add(byId("lanes"), "div", "", "lane"), { id: "ship-lane" });
  for (const span of route.spans((kind) => kind)) {
    const isHandling = span.kind === "takeoff" || span.kind === "landing";
    addBar(lane, span, BAR_TITLES[span.kind] + (isHandling ? ` of sortie ${span.subject + 1}` : ""));
  }
  drones.forEach(showDroneLane);
  const step = timeStep(plan.mission_time / Math.max(2, byId("ticks").clientWidth / 240));
  for (let i = 0; step && i * step <= plan.mission_time; i++) {
    add(byId("ticks"), "span", timeText(i * step)).style.left = timeShare(i * step);
  }
}

function activityText({ drone, flying, activity, subject }, time) {
  if (!flying) {
    const state = activity === "turnaround" ? "is on board, in its turnaround" : "is on board";
    return `${isFleet ? drone.name : "The drone"} ${state}`;
  }
  const sortie = isFleet ? `${drone.name}, sortie` : "Sortie";
  const facts = [`${sortie} ${flying.number}`];
  if (data.endurance) facts.push(`${percentText(1 - (time - flying.launch_time) / data.endurance)} battery left`);
  if (DOINGS[activity]) facts.push(DOINGS[activity]);
  if (!isFleet && route.activities[route.stepAt(time)] === "wait") facts.push("the mothership waits");
  return [...facts, data.targets[subject]?.name ?? flying.name].join(" \u00b7 ");
}

function showDoings({ time, drones: states }) {
  byId("doing").replaceChildren();
  if (time >= plan.mission_time) add(byId("doing"), "div", "Mission complete");
  else for (const state of states) addName(byId("doing"), "div", state.drone.number, activityText(state, time));
  // The lines keep their room, so that the map does not jump.
  while (byId("doing").children.length < states.length) add(byId("doing"), "div").style.height = "1lh";
}
