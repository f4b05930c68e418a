// A fit on the map: each mark by its shape, and its residual as an arrow, much enlarged.
import { el, svg } from "./dom.js";
import { mapPreview } from "./map_preview.js";
import { number, say } from "./words.js";

const LONGEST_ARROW_PIXELS = 44;
const LEAST_SCALE_M = 0.01; // or millimetres of noise would look like faults
const HEAD_PIXELS = 8;
const SYMBOL_RADIUS = 12;
const SYMBOLS = {
  used: { outline: "M0 -10L9 6H-9Z", fill: "#000" },
  suspect: { outline: "M0 -11L11 0L0 11L-11 0Z", fill: "#ffe14d" },
  "left-out": { outline: "M-8 -8H8V8H-8ZM-8 -8L8 8M8 -8L-8 8", fill: "#fff" },
};

/** The least of 1, 2, 5, 10… that is no shorter. */
function roundLength(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * [1, 2, 5, 10].find((step) => step * power >= length - 1e-9);
}

function arrowOutline(right, down) {
  const angle = Math.atan2(down, right);
  const barb = (turn) => `${right - HEAD_PIXELS * Math.cos(angle + turn)} ${down - HEAD_PIXELS * Math.sin(angle + turn)}`;
  return `M0 0L${right} ${down}M${barb(0.5)}L${right} ${down}L${barb(-0.5)}`;
}

function drawArrow(pen, { north, east }, scaleM) {
  const length = Math.hypot(north, east);
  if (!(length > 0)) return;
  // One that was left out may miss by far more than the scale. It is cut short, and dashed.
  const pixelsPerMetre = LONGEST_ARROW_PIXELS / Math.max(scaleM, length);
  const outline = new Path2D(arrowOutline(east * pixelsPerMetre, -north * pixelsPerMetre));
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 6 });
  pen.stroke(outline);
  Object.assign(pen, { strokeStyle: "#b00000", lineWidth: 3 });
  pen.setLineDash(length > scaleM ? [5, 3] : []);
  pen.stroke(outline);
}

function drawMark(pen, view, labels, mark, scaleM) {
  const [left, top] = [view.left(mark.x), view.top(mark.y)];
  const { outline, fill } = SYMBOLS[mark.standing];
  pen.save();
  pen.translate(left, top);
  Object.assign(pen, { fillStyle: fill, strokeStyle: "#000", lineWidth: 2 });
  pen.fill(new Path2D(outline));
  pen.stroke(new Path2D(outline));
  drawArrow(pen, mark, scaleM);
  pen.restore();
  labels.keepClear(left, top, SYMBOL_RADIUS);
  labels.add(mark.name, left, top, { gap: SYMBOL_RADIUS + 2 });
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
    const length = scaleM < 1 ? `${number(100 * scaleM, 0)} cm` : `${number(scaleM, 0)} m`;
    entries.push(el("span", {}, svg("svg", { viewBox: `0 -9 ${width} 18`, width, height: 18 }, path), say("{} of residual", length)));
  }
  return el("div", { class: "legend" }, entries);
}

/** Each of `marks` has `name`, `x`, `y`, `standing`, and its residual's `north` and `east` if it has one. */
export function fitMap(marks) {
  const fitted = marks.filter(({ standing }) => standing !== "left-out");
  const lengths = fitted.map(({ north = 0, east = 0 }) => Math.hypot(north, east));
  const scaleM = roundLength(Math.max(LEAST_SCALE_M, ...lengths));
  const draw = (pen, view, labels) => marks.forEach((mark) => drawMark(pen, view, labels, mark, scaleM));
  return [mapPreview({ places: marks, draw }), legend(marks, scaleM)];
}
