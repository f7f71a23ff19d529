// The crew's sheet, which is what the page prints: a map, the stops in order, and the sorties.

const SHEET = { width: 700, height: 470, margin: 22 };

function sheetProjection() {
  const points = everywhere();
  const [[left, right], [top, bottom]] = [extent(points, 0), extent(points, 1)];
  const scale = Math.min(
    (SHEET.width - 2 * SHEET.margin) / (right - left || 0.2), (SHEET.height - 2 * SHEET.margin) / (bottom - top || 0.2));
  const at = ([x, y]) => [SHEET.width / 2 + scale * (x - (left + right) / 2), SHEET.height / 2 + scale * (y - (top + bottom) / 2)];
  return { scale, at };
}

function drawSheetMap(parent) {
  const { scale, at } = sheetProjection();
  const svg = addShape(parent, "svg", { viewBox: `0 0 ${SHEET.width} ${SHEET.height}`, id: "sheet-map", role: "img", "aria-label": "Map" });
  const addLines = (name, lines) => addShape(svg, "path", { class: name, d: lines.map((line) => pathText(line.map(at))).join("") });
  const segments = ({ nodes, edges }) => edges.map((edge) => edge.map((node) => nodes[node]));
  const steps = ({ points, activities }, ...kinds) => points.flatMap((point, i) => (i && kinds.includes(activities[i]) ? [[points[i - 1], point]] : []));
  const addMark = (point, name, outline) => addShape(svg, "path", { class: name, d: `M${at(point)}${outline}z` });
  for (const zone of data.zones) addLines("area", [[...zone, zone[0]]]);
  addLines("street", segments({ nodes: roads.nodes, edges: [...roads.edges, ...roads.no_stopping] }));
  addLines("line", data.targets.flatMap(segments));
  for (const target of data.targets) if (!target.length) addMark(target.nodes[0], "spot", "m0 -4l4 4l-4 4l-4 -4");
  if (omissions.length) addLines("omitted", omissions.flatMap(segments));
  for (const { nodes, length } of omissions) if (!length) addMark(nodes[0], "omitted", "m0 -4l4 4l-4 4l-4 -4");
  if (plan) addLines("way", steps(route, "drive"));
  for (const { track, drone } of sorties) {
    paint(addLines("course", steps(track, "hop", "detour")), drone);
    paint(addLines("course pass", steps(track, "pass")), drone);
  }
  for (const { nodes, drone } of sorties) {
    paint(addMark(nodes.at(-1), "stop", "m0 5l4.5 -8h-9"), drone);
    paint(addMark(nodes[0], "stop launch", "m0 -5l4.5 8h-9"), drone);
  }
  for (const end of data.ends) addMark(end, "end", "m-4 -4h8v8h-8");
  const stops = sorties.flatMap(({ nodes, number }) => (String(nodes[0]) === String(nodes.at(-1))
    ? [[`L${number} R${number}`, nodes[0]]] : [[`L${number}`, nodes[0]], [`R${number}`, nodes.at(-1)]]));
  addSheetLabels(svg, [...stops, ...labels].slice(0, MAX_LABELS).map(([text, point]) => [text, at(point)]));
  const length = roundStep(120 * data.unit / scale);
  addShape(svg, "path", { class: "bar", d: `M10 ${SHEET.height - 8}h${length / data.unit * scale}` });
  addShape(svg, "text", { x: 10, y: SHEET.height - 13 }, lengthText(length));
}

// Each takes the first free corner of its place, or is left out.
function addSheetLabels(svg, wanted) {
  const placed = [];
  for (const [text, [x, y]] of wanted) {
    const width = 6.5 * text.length;
    const corners = [[5, -5], [5, 14], [-5 - width, -5], [-5 - width, 14]].map(([dx, dy]) => ({ x: x + dx, y: y + dy, width }));
    const free = corners.find((box) => box.x > 0 && box.x + width < SHEET.width && !placed.some(
      (other) => box.x < other.x + other.width && other.x < box.x + width && Math.abs(box.y - other.y) < 11));
    if (!free) continue;
    placed.push(free);
    addShape(svg, "text", { x: free.x, y: free.y }, text);
  }
}

function addTable(parent, id, title, columns) {
  add(parent, "h2", title);
  const table = Object.assign(add(parent, "table"), { id });
  const head = add(add(table, "thead"), "tr");
  for (const [name, className] of columns) add(head, "th", name, className);
  return (texts, body = table.tBodies[0] ?? add(table, "tbody")) => {
    const row = add(body, "tr");
    texts.forEach((text, i) => add(row, "td", text, columns[i][1]));
    return row;
  };
}

function addStops(parent) {
  const addStop = addTable(parent, "sheet-stops", "Stops", [
    ["Stop", "name"], ...(isFleet ? [["Drone"]] : []), ["Drive"], ["Arrive"], ["Begin"], ["End"],
    [plan.in_degrees ? "Latitude, longitude" : "x, y"], ["Done at", "blank"],
  ]);
  for (const { role, sortie, place, driven, arrival, start, end } of plan.stops) {
    const name = { origin: "Start", destination: "End" }[role] ?? `${role === "launch" ? "Launch" : "Rendezvous"} ${sortie + 1}`;
    const times = sortie < 0 ? [timeText(start), "", ""] : [arrival, start, end].map(timeText);
    const drive = data.metric ? Math.round(driven) : driven;
    const where = place.map((v) => (plan.in_degrees ? v.toFixed(5) : Number(v.toPrecision(8)))).join(", ");
    addStop([name, ...(isFleet ? [sorties[sortie]?.drone ?? ""] : []), drive ? lengthText(drive) : "", ...times, where, ""]);
  }
}

function addSorties(parent) {
  const columns = [
    ["#"], ...(isFleet ? [["Drone"]] : []), ["Targets", "name"], ["Launch"], ["Landed"], ["Flight"], ["Hover"],
    [data.endurance ? "Battery" : "Aloft"], ["Notes", "blank"],
  ];
  const addSortie = addTable(parent, "sheet-sorties", "Sorties", columns);
  for (const sortie of sorties) {
    const aloft = sortie.rendezvous_time - sortie.launch_time;
    const body = add(byId("sheet-sorties"), "tbody"); // so that no page ends between a row and its profile
    addSortie([
      sortie.number, ...(isFleet ? [sortie.drone] : []), sortie.name, timeText(sortie.launch_time), timeText(sortie.rendezvous_time),
      lengthText(sortie.flight_distance), timeText(sortie.drone_wait), data.endurance ? percentText(aloft / data.endurance) : timeText(aloft), "",
    ], body);
    if (!sortie.profile) continue;
    const cell = Object.assign(add(add(body, "tr"), "td", profileText(sortie), "side"), { colSpan: columns.length });
    drawProfile(cell, sortie, SHEET.width, 96);
  }
}

// Made when it is first wanted, as a large plan's takes a while.
function makeSheet() {
  const sheet = byId("sheet");
  if (sheet.children.length) return;
  drawSheetMap(sheet);
  if (!plan) return void addOmissions(sheet, "sheet-left-out");
  add(sheet, "p", "L: launch. R: rendezvous. A number alone is a sortie, whose passes are solid and whose hops are dashed. "
    + `The mothership's way is blue${data.zones.length ? ", and no-fly zones are red" : ""}.${omissions.length ? " What was left out is dotted black." : ""} Times count from the start.`);
  addOmissions(sheet, "sheet-left-out");
  addStops(sheet);
  if (sorties.length) addSorties(sheet);
  if (!plan.in_degrees) return;
  const heights = sorties[0]?.profile
    ? "The profiles hold for missions exported with the same terrain and altitude, and show no obstacles."
    : "Unless the missions were exported with terrain, their heights count from the launch point, not from the ground.";
  add(sheet, "p", heights + (data.parks ? "" : " Without a rally point, return-to-home leads to the launch, not to the rendezvous."));
}

function watchSheet() {
  window.onbeforeprint = makeSheet;
  byId("print").onclick = () => window.print();
  byId("show-sheet").onclick = () => {
    makeSheet();
    byId("show-sheet").textContent = document.body.classList.toggle("on-sheet") ? "Back to the map" : "Crew sheet";
  };
}
