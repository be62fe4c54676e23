// Colours, and the three charts.
"use strict";

const RAMP = [[178, 24, 43], [233, 105, 44], [247, 197, 82], [214, 226, 200], [150, 186, 219]];

/** Red, green and blue from 0 to 255, for a goodness from 0 to 1. */
function rampColour(goodness) {
  const place = Math.min(Math.max(goodness, 0), 1) * (RAMP.length - 1);
  const low = Math.min(Math.floor(place), RAMP.length - 2);
  return RAMP[low].map((value, i) => Math.round(value + (place - low) * (RAMP[low + 1][i] - value)));
}

const PLOT = { left: 44, right: 390, top: 10, bottom: 180, width: 400, height: 204 };

function addShape(parent, tag, attributes, text = "") {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return parent.appendChild(shape);
}

/** Axes from 0 to 1 across, and logarithmic from 10^low to 10^high upwards. */
function addPlot(figure, low, high, label) {
  const svg = addShape(figure, "svg", { viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img" });
  const x = (share) => PLOT.left + share * (PLOT.right - PLOT.left);
  const y = (value) => PLOT.bottom - Math.max((Math.log10(value) - low) / (high - low), 0) * (PLOT.bottom - PLOT.top);
  for (let power = high; power >= low; power -= Math.ceil((high - low) / 6)) {
    const level = y(10 ** power);
    addShape(svg, "line", { x1: PLOT.left, x2: PLOT.right, y1: level, y2: level });
    addShape(svg, "text", { x: PLOT.left - 6, y: level + 4, "text-anchor": "end" }, label(power));
  }
  const mark = (share, text) => addShape(svg, "text", { x: x(share), y: PLOT.bottom + 16, "text-anchor": "middle" }, text);
  return { svg, x, y, mark };
}

/** The counts go on a logarithmic scale, so that one poor cell among millions shows. */
function drawHistogram(figure, counts, goodness) {
  const high = Math.max(1, Math.ceil(Math.log10(Math.max(...counts))));
  const { svg, x, y, mark } = addPlot(figure, -0.4, high, (power) => 10 ** (power % 3) + ["", "k", "M", "G"][Math.floor(power / 3)]);
  const step = 1 / counts.length;
  counts.forEach((count, bin) => {
    if (count === 0) return;
    const bar = addShape(svg, "rect", {
      x: x(bin * step), y: y(count), width: x(step) - x(0) - 1, height: PLOT.bottom - y(count),
      fill: `rgb(${rampColour(goodness((bin + 0.5) * step))})`,
    });
    addShape(bar, "title", {}, `${count} from ${(bin * step).toFixed(3)} to ${((bin + 1) * step).toFixed(3)}`);
  });
  addShape(svg, "line", { x1: x(0), x2: x(1), y1: PLOT.bottom, y2: PLOT.bottom });
  for (const share of [0, 0.2, 0.4, 0.6, 0.8, 1]) mark(share, share);
}

function drawSteps(figure, steps) {
  const colours = ["#7fb0dd", "#2563a8", "#1f8a55", "#7a4fa3", "#1c2733"];
  const gaps = steps.map((step) => Math.max(step.gap, 1e-16));
  const low = Math.floor(Math.log10(Math.min(1, ...gaps)));
  const high = Math.max(low + 1, Math.ceil(Math.log10(Math.max(1e-16, ...gaps))));
  const { svg, x, y, mark } = addPlot(figure, low, high, (power) => `1e${power}`);
  const across = (i) => (i + 0.5) / steps.length;
  addShape(svg, "polyline", { points: gaps.map((gap, i) => [x(across(i)), y(gap)]).join(" "), fill: "none", stroke: "#aab4c0" });
  steps.forEach((step, i) => {
    const dot = addShape(svg, "circle", { cx: x(across(i)), cy: y(gaps[i]), r: 4, fill: colours[step.degree - 2] });
    addShape(dot, "title", {}, `degree ${step.degree}, penalty ${step.penalty.toExponential(1)}, gap ${step.gap.toExponential(1)}`);
    if (i % Math.ceil(steps.length / 14) === 0) mark(across(i), i + 1);
  });
  [...new Set(steps.map((step) => step.degree))].reverse().forEach((degree, row) => {
    const level = PLOT.bottom - 12 - 15 * row;
    addShape(svg, "circle", { cx: PLOT.left + 10, cy: level, r: 4, fill: colours[degree - 2] });
    addShape(svg, "text", { x: PLOT.left + 19, y: level + 4 }, `degree ${degree}`);
  });
}
