// A fit on the map: each mark by its shape, and its residual as an arrow, much enlarged.
import { el, svg } from "./dom.js";
import { mapPreview } from "./map_preview.js";
import { number, say } from "./words.js";

const LONGEST_ARROW_PIXELS = 44;
const SHORTEST_ARROW_PIXELS = 5;
const LEAST_SCALE_M = 0.01; // or millimetres of noise would look like faults
const HEAD_PIXELS = 8;
const SYMBOL_RADIUS = 10;
const SYMBOLS = {
  used: { outline: "M0 -8L7 5H-7Z", fill: "#000" },
  suspect: { outline: "M0 -10L10 0L0 10L-10 0Z", fill: "#ffe14d" },
  "left-out": { outline: "M-7 -7H7V7H-7ZM-7 -7L7 7M7 -7L-7 7", fill: "#fff" },
};

/** The least of 1, 2, 5, 10… that is no shorter. */
function roundLength(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * [1, 2, 5, 10].find((step) => step * power >= length - 1e-9);
}

function lengthWords(length) {
  return length < 1 ? `${number(100 * length, 0)} cm` : `${number(length, 1)} m`;
}

function arrowOutline(right, down) {
  const angle = Math.atan2(down, right);
  const head = Math.min(HEAD_PIXELS, Math.hypot(right, down) / 2);
  const barb = (turn) => `${right - head * Math.cos(angle + turn)} ${down - head * Math.sin(angle + turn)}`;
  return `M0 0L${right} ${down}M${barb(0.5)}L${right} ${down}L${barb(-0.5)}`;
}

function drawArrow(pen, right, down, isCutShort) {
  const outline = new Path2D(arrowOutline(right, down));
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 5 });
  pen.stroke(outline);
  Object.assign(pen, { strokeStyle: "#b00000", lineWidth: 3 });
  pen.setLineDash(isCutShort ? [5, 3] : []);
  pen.stroke(outline);
}

function drawMark(pen, view, labels, { name, x, y, standing, north = 0, east = 0 }, scaleM) {
  const [left, top] = [view.left(x), view.top(y)];
  const { outline, fill } = SYMBOLS[standing];
  const length = Math.hypot(north, east);
  // One that was left out may miss by far more than the scale. Its arrow is dashed, and its label has the length.
  const isCutShort = length > scaleM;
  const pixelsPerMetre = LONGEST_ARROW_PIXELS / Math.max(scaleM, length);
  const [right, down] = [east * pixelsPerMetre, -north * pixelsPerMetre];
  pen.save();
  pen.translate(left, top);
  Object.assign(pen, { fillStyle: fill, strokeStyle: "#000", lineWidth: 2 });
  pen.fill(new Path2D(outline));
  pen.stroke(new Path2D(outline));
  if (Math.hypot(right, down) >= SHORTEST_ARROW_PIXELS) drawArrow(pen, right, down, isCutShort);
  pen.restore();
  labels.keepClear(left, top, SYMBOL_RADIUS);
  for (const share of [0.5, 0.9]) labels.keepClear(left + share * right, top + share * down, HEAD_PIXELS);
  labels.add(isCutShort ? `${name}: ${lengthWords(length)}` : name, left, top, { gap: SYMBOL_RADIUS + 2 });
}

function legend(marks, scaleM) {
  const words = { used: say("in the fit"), suspect: say("suspect"), "left-out": say("left out") };
  const entries = [...new Set(marks.map(({ standing }) => standing))].map((standing) => {
    const { outline, fill } = SYMBOLS[standing];
    const path = svg("path", { d: outline, fill, stroke: "#000", "stroke-width": 2 });
    return el("span", {}, svg("svg", { viewBox: "-12 -12 24 24", width: 18, height: 18 }, path), words[standing]);
  });
  if (marks.some(({ north }) => north !== undefined)) {
    const path = svg("path", { d: arrowOutline(LONGEST_ARROW_PIXELS, 0), fill: "none", stroke: "#b00000", "stroke-width": 3 });
    const width = LONGEST_ARROW_PIXELS + 4;
    const arrow = svg("svg", { viewBox: `0 -9 ${width} 18`, width, height: 18 }, path);
    entries.push(el("span", {}, arrow, say("{} of residual", lengthWords(scaleM))));
  }
  return el("div", { class: "fit-legend" }, entries);
}

/** Each of `marks` has `name`, `x`, `y`, `standing`, and its residual's `north` and `east` if it has one. */
export function fitMap(marks) {
  const fitted = marks.filter(({ standing }) => standing !== "left-out");
  const lengths = fitted.map(({ north = 0, east = 0 }) => Math.hypot(north, east));
  const scaleM = roundLength(Math.max(LEAST_SCALE_M, ...lengths));
  const draw = (pen, view, labels) => marks.forEach((mark) => drawMark(pen, view, labels, mark, scaleM));
  return [mapPreview({ places: marks, draw }), legend(marks, scaleM)];
}
