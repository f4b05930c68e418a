// Draws the rover, the target and the way between them, and points to whichever is off the screen.
import { box } from "./box.js";
import { drawSymbol, INKS, SYMBOLS } from "./map_symbols.js";
import { trace } from "./plan.js";
import { stored } from "./stored_layer.js";
import { roverPlace, targetPlace } from "./whereabouts.js";
import { say, targetName } from "./words.js";

const MOST_HIGHLIGHTED = 4000; // coordinates of a line that is followed
const ARROW_RADIUS = 14;
const ARROW = new Path2D("M14 0L-9 10L-4 0L-9-10z");

function highlightLine(pen, view, plan) {
  const { target } = box.state;
  if (!target || target.point) return;
  const pieces = [
    ...plan.shapes.filter(({ name }) => name === target.aim.names[0]),
    ...stored.figures.filter(({ name }) => `stored:${name}` === target.aim.names[0]),
  ];
  if (pieces.reduce((sum, { path }) => sum + path.length, 0) > MOST_HIGHLIGHTED) return;
  Object.assign(pen, { strokeStyle: INKS.target, lineWidth: 5 });
  for (const { path } of pieces) trace(pen, view, path);
}

/** Against the map, the datum's error counts as much as the receiver's. */
function drawAccuracy(pen, view, { x, y }) {
  const { receiver, datum = 0 } = box.position.accuracy;
  if (receiver === undefined) return;
  Object.assign(pen, { fillStyle: `${INKS.rover}22`, strokeStyle: INKS.rover, lineWidth: 1.5 });
  pen.beginPath();
  pen.arc(view.left(x), view.top(y), Math.hypot(receiver, datum) * view.scale, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
}

/** At the screen's edge, on the line from its middle to the place; further in where something else is there. */
function pointTowards(pen, view, labels, { x, y }, words, colour) {
  const [right, down] = [x - view.x, view.y - y];
  const [across, upright] = [view.width / 2 - ARROW_RADIUS - 2, view.height / 2 - ARROW_RADIUS - 2];
  const toEdge = Math.min(across / Math.abs(right), upright / Math.abs(down));
  const spots = [1, 0.9, 0.8, 0.7, 0.6, 0.5].map((share) => [view.width / 2 + share * toEdge * right, view.height / 2 + share * toEdge * down]);
  const [left, top] = spots.find((spot) => labels.isClear(...spot, ARROW_RADIUS)) ?? spots.at(-1);
  pen.save();
  pen.translate(left, top);
  pen.rotate(Math.atan2(down, right));
  Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 4, lineJoin: "round" });
  pen.stroke(ARROW);
  pen.fill(ARROW);
  pen.restore();
  labels.keepClear(left, top, ARROW_RADIUS);
  labels.add(words, left, top, { gap: ARROW_RADIUS + 1, colour });
}

/** What goes under the stored points. */
export function drawWay(pen, view, plan) {
  const [rover, target] = [roverPlace(), targetPlace()];
  highlightLine(pen, view, plan);
  if (rover) drawAccuracy(pen, view, rover);
  if (!rover || !target) return;
  Object.assign(pen, { strokeStyle: INKS.target, lineWidth: 2.5 });
  trace(pen, view, [rover.x, rover.y, target.x, target.y]);
}

export function drawTargetAndRover(pen, view, labels) {
  const [rover, target] = [roverPlace(), targetPlace()];
  if (target) {
    const [name, left, top] = [targetName(box.state.target.name), view.left(target.x), view.top(target.y)];
    if (view.holds(target.x, target.y)) {
      drawSymbol(pen, labels, "target", left, top);
      labels.add(name, left, top, { gap: SYMBOLS.target.radius + 1, colour: INKS.target });
    } else pointTowards(pen, view, labels, target, name, INKS.target);
  }
  if (!rover) return;
  if (view.holds(rover.x, rover.y)) drawSymbol(pen, labels, "rover", view.left(rover.x), view.top(rover.y));
  else pointTowards(pen, view, labels, rover, say("You"), INKS.rover);
}
