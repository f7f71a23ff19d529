// What was left out of the job, on the map and in a list.

const omissions = data.left_out;
const omissionShape = outline(omissions);

function drawOmissions({ ink, paper }) {
  stroke(omissionShape, ink, 5);
  stroke(omissionShape, paper, 2.5, 1, [3, 6]);
}

function markOmissions({ ink, paper }) {
  for (const { nodes, length } of omissions) if (!length) mark(nodes[0], 16, 5, 0, paper, ink);
}

// Returns the rows.
function addOmissions(parent, id) {
  if (!omissions.length) return [];
  const addOmission = addTable(parent, id, "Left out: not flown", [["What and why", "name"], ["Length"], ["Where", "ends"]]);
  return omissions.map(({ name, length, ends }) => addOmission([name, length ? lengthText(length) : "point", ends.join("\nto ")]));
}

function showOmissions() {
  addOmissions(byId("list"), "left-out").forEach((row, i) => {
    row.tabIndex = 0;
    row.onclick = () => fit(omissions[i].nodes);
    row.onkeydown = (event) => event.key === "Enter" && row.click();
  });
}

function omittedText() {
  const length = omissions.reduce((sum, piece) => sum + piece.length, 0);
  const points = omissions.filter((piece) => !piece.length).length;
  return [length && lengthText(length), points && `${points} point${points > 1 ? "s" : ""}`].filter(Boolean).join(", ") || null;
}
