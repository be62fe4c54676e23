// Fills the page from its data. Text goes in as text nodes only, so no name is ever read as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const { report, scene } = data;
const find = (selector) => document.querySelector(selector);

const whole = (number) => number.toLocaleString("en");
const small = (number) => (number === 0 ? "0" : number.toExponential(1));
const level = scene.frame[2][2] === 1;
const place = (position) => position.slice(0, level ? scene.dimension : 3).map((x) => Number(x.toPrecision(4))).join(", ");
// A plane mesh is drawn turned into the xy plane. These lead from the user's coordinates to the view's, and back.
const toView = (point) => scene.frame.map((row) => row.reduce((sum, x, k) => sum + x * point[k], 0));
const fromView = (point) => point.map((_, k) => scene.frame.reduce((sum, row, i) => sum + row[k] * point[i], 0));
const degrees = (angle) => `${angle < 1 ? angle.toFixed(2) : angle.toFixed(1)}°`;
const highestAngle = Math.min(Math.max(Math.ceil(report.surface_angle_max), 1), 10);
const highestDistance = Math.ceil(Math.log10(Math.max(report.surface_distance_max, 1e-9 * report.length)));
const lowestQuality = Math.min(Math.floor(10 * report.quality_min) / 10, 0.5);
const highestGap = Math.max(Math.ceil(Math.log10(report.gap_max) / 2) * 2, -4);
const fields = {
  quality: {
    name: "quality",
    goodness: (quality) => (quality - lowestQuality) / (1 - lowestQuality),
    ticks: [lowestQuality.toFixed(1), "quality", "1"],
  },
  gap: {
    name: "gap",
    goodness: (gap) => (highestGap - Math.log10(gap)) / (highestGap + 12),
    ticks: [`1e${highestGap}`, "gap", "≤ 1e-12"],
  },
  angle: {
    name: "angle",
    goodness: (angle) => 1 - angle / highestAngle,
    ticks: [`${report.surface_angle_max > highestAngle ? "≥ " : ""}${highestAngle}°`, "surface angle", "0"],
  },
  distance: {
    name: "distance",
    goodness: (distance) => (highestDistance - Math.log10(distance)) / 3,
    ticks: [`1e${highestDistance}`, "surface distance", `≤ 1e${highestDistance - 3}`],
  },
};

function add(parent, tag, ...contents) {
  const child = parent.appendChild(document.createElement(tag));
  child.append(...contents);
  return child;
}

function addRow(section, cells) {
  const headings = section.querySelectorAll("th");
  const row = add(section.querySelector("tbody"), "tr");
  cells.forEach((cell, column) => (add(row, "td", cell).className = headings[column].className));
  section.hidden = false;
  return row;
}

function showFigures() {
  document.title = `${find("#title").textContent} · curvet`;
  document.body.classList.toggle("short", !report.converged);
  Object.assign(find("#advice"), { textContent: data.advice, hidden: !data.advice });
  const figures = {
    "Worst quality": report.quality_min.toFixed(3),
    "Mean quality": report.quality_mean.toFixed(4),
    "Worst Jacobian ratio": report.jacobian_min.toPrecision(3),
    "Largest gap, over size": small(report.gap_max),
    "Worst surface angle": degrees(report.surface_angle_max),
    Nodes: whole(report.nodes),
    "Straight cells": whole(report.straight_cells),
    Repairs: whole(report.repaired),
    [`Time on ${report.ranks} rank${report.ranks > 1 ? "s" : ""}`]: `${report.seconds.toFixed(1)} s`,
  };
  for (const [name, value] of Object.entries(figures)) {
    const tile = add(find("#figures"), "div");
    add(tile, "dt", name);
    add(tile, "dd", value);
  }
  for (const note of report.notes) add(find("#notes ul"), "li", note);
  find("#notes").hidden = report.notes.length === 0;
  drawHistogram(find("#quality"), data.quality, fields.quality.goodness);
  drawHistogram(find("#jacobian"), data.jacobian, (ratio) => 2 * ratio);
  drawSteps(find("#steps"), report.steps);
}

/** Null in a browser with no WebGL; the rest of the page still works. */
function openView() {
  if (!document.createElement("canvas").getContext("webgl")) {
    find("#view").replaceChildren("The 3D view needs WebGL, which this browser lacks.");
    return null;
  }
  const view = new View(find("#view canvas"), scene, data.corners.map(toView));
  const home = view.body();
  // One closed surface in one group is a solid part, best seen from outside. The rest are taken for flow domains.
  find("#cutaway").checked = !scene.is_surface && (home !== view.whole || report.groups.length > 1);
  find("#cutaway-label").hidden = view.flat;
  find("#whole").hidden = home === view.whole;
  find("#cutaway").onchange = () => view.seeInside(find("#cutaway").checked);
  find("#marks").onchange = () => view.showMarks(find("#marks").checked);
  find("#wires").checked = report.groups.some((group) => group.rebuilt);
  (find("#wires").onchange = () => view.showWires(find("#wires").checked))();
  find("#home").onclick = () => view.showBox(home, 0.8);
  find("#whole").onclick = () => view.showBox(view.whole, 0.8);
  find(".ramp").style.background = `linear-gradient(to right, ${RAMP.map((colour) => `rgb(${colour})`)})`;
  const lowered = scene.degree < report.degree ? `Drawn at degree ${scene.degree}, to keep this page small. ` : "";
  find("#view-hint").textContent =
    (scene.coarsened ? "Faces are merged, to keep this page small. " : lowered) +
    (view.flat ? "Drag to move, scroll to zoom." : "Drag to turn, right-drag to move, scroll to zoom.");
  view.seeInside(find("#cutaway").checked);
  view.showBox(home, 0);
  return view;
}

function onChoice(row, show) {
  row.tabIndex = 0;
  row.onclick = () => {
    find("tr.chosen")?.classList.remove("chosen");
    row.classList.add("chosen");
    find("#view").scrollIntoView({ block: "nearest", behavior: "smooth" });
    show();
  };
  row.onkeydown = (event) => event.key === "Enter" && row.click();
}

function listPlaces(view) {
  scene.worst.forEach((cell, number) => {
    const cells = [`${number + 1}. ${cell.shape}`, cell.quality.toFixed(3), cell.jacobian.toFixed(3), place(fromView(cell.position))];
    onChoice(addRow(find("#worst"), cells), () => view?.showCell(number));
  });
  for (const { group, distance, position, advice, cell_size } of report.shortfalls) {
    const row = addRow(find("#shortfalls"), [group, small(distance), place(position), advice]);
    onChoice(row, () => view?.showPlace(toView(position), cell_size));
  }
}

function listGroups(view) {
  const hidden = new Set();
  const paint = () => {
    const field = fields[find("#field").value];
    find(".ticks").replaceChildren();
    for (const tick of field.ticks) add(find(".ticks"), "span", tick);
    view.paint(field, hidden);
  };
  report.groups.forEach((group, row) => {
    const name = document.createElement("label");
    if (view && !view.flat) {
      const box = Object.assign(add(name, "input"), { type: "checkbox", checked: true, title: "Show in the view" });
      box.onchange = () => {
        hidden[box.checked ? "delete" : "add"](data.group_numbers[row]);
        paint();
      };
    }
    name.append(group.name);
    addRow(find("#groups"), [
      name, whole(group.faces), group.rebuilt ? "a guess from the mesh" : group.lacks_cad ? "no CAD, in part or whole" : "the model", group.quality_min.toFixed(3),
      small(group.gap_max), `${group.wall_spacing_min.toFixed(2)} to ${group.wall_spacing_max.toFixed(2)}`,
      degrees(group.surface_angle_max), small(group.surface_distance_max),
    ]);
  });
  if (data.group_count > report.groups.length)
    find("#groups .hint").append(` These are the worst ${report.groups.length} of ${whole(data.group_count)} groups.`);
  if (view) (find("#field").onchange = paint)();
}

showFigures();
const view = openView();
listPlaces(view);
listGroups(view);
