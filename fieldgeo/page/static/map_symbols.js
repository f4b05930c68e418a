// The map's symbols. Each has a shape of its own, since colours wash out in the sun.
import { phrase } from "./catalogue.js";
import { el, svg } from "./dom.js";
import { say } from "./words.js";

export const INKS = { good: "#006b1f", failed: "#b00000", doubtful: "#ffe14d", survey: "#7a007a", rover: "#0040c0", target: "#b00000" };

const circle = (radius) => `M${-radius} 0a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0z`;
const solid = (path, fill, stroke = "#fff", width = 1.5) => ({ path, fill, stroke, width, outline: new Path2D(path) });
const line = (path, stroke, width) => solid(path, "none", stroke, width);
const DIAMOND = "M0-10L10 0L0 10L-10 0z";
const CROSS = "M-6-6L6 6M-6 6L6-6";
const EXCLAMATION = "M0-4V2M0 3.5V5.5";

/** `radius` is half the side of the square that holds it, in pixels. */
export const SYMBOLS = {
  pending: { title: phrase("Not staked yet"), radius: 5, parts: [solid(circle(4), "#fff", "#000", 2)] },
  good: {
    title: phrase("Stake within tolerance"),
    radius: 9,
    parts: [solid("M-8-8H8V8H-8z", INKS.good), line("M-5 0L-1.5 4L5-4", "#fff", 2.5)],
  },
  failed: { title: phrase("Stake outside tolerance"), radius: 9, parts: [line(CROSS, "#fff", 8), line(CROSS, INKS.failed, 5)] },
  unproven: {
    title: phrase("Stake on too coarse a fix"),
    radius: 10,
    parts: [solid("M0-9L9 8H-9z", INKS.doubtful, "#000", 2), line(EXCLAMATION, "#000", 2)],
  },
  "check-good": {
    title: phrase("Check within tolerance"),
    radius: 11,
    parts: [solid(DIAMOND, "#fff", INKS.good, 2), line("M-4 0L-1 3L4-3", INKS.good, 2.5)],
  },
  "check-failed": {
    title: phrase("Check outside tolerance"),
    radius: 11,
    parts: [solid(DIAMOND, INKS.failed), line("M-3-3L3 3M-3 3L3-3", "#fff", 2.5)],
  },
  "check-unproven": {
    title: phrase("Check on too coarse a fix"),
    radius: 11,
    parts: [solid(DIAMOND, INKS.doubtful, "#000", 2), line(EXCLAMATION, "#000", 2)],
  },
  survey: { title: phrase("Survey point"), radius: 6, parts: [solid(circle(5), INKS.survey)] },
  target: { title: phrase("Target"), radius: 17, parts: [line(circle(15), INKS.target, 4)] },
  rover: {
    title: phrase("You"),
    radius: 13,
    parts: [line(circle(10), "#fff", 6), line(`${circle(10)}M0-13V-6M0 13V6M-13 0H-6M13 0H6`, INKS.rover, 3), solid(circle(2.5), INKS.rover)],
  },
};

/** No label will cover it. */
export function drawSymbol(pen, labels, kind, left, top) {
  const { parts, radius } = SYMBOLS[kind];
  pen.translate(left, top);
  for (const { outline, fill, stroke, width } of parts) {
    if (fill !== "none") {
      pen.fillStyle = fill;
      pen.fill(outline);
    }
    pen.strokeStyle = stroke;
    pen.lineWidth = width;
    pen.stroke(outline);
  }
  pen.translate(-left, -top);
  labels.keepClear(left, top, radius, { isNamed: kind !== "rover" });
}

export function symbolPicture(kind) {
  const paths = SYMBOLS[kind].parts.map(({ path, fill, stroke, width }) => svg("path", { d: path, fill, stroke, "stroke-width": width }));
  return svg("svg", { class: "symbol", viewBox: "-18 -18 36 36", "aria-hidden": "true" }, paths);
}

export function explainedSymbol(kind) {
  return el("div", { class: "explained" }, symbolPicture(kind), say(SYMBOLS[kind].title));
}
