// Draws the stored points and the figures through them.
import { ElbowRoom } from "./elbow_room.js";
import { RANKS } from "./map_labels.js";
import { drawSymbol, INKS, SYMBOLS } from "./map_symbols.js";
import { trace } from "./plan.js";
import { stored } from "./stored_layer.js";
import { targetName } from "./words.js";

const MOST_SURVEY_SYMBOLS = 400; // more are drawn as specks
const APART_PIXELS = 14; // from here on a stake and its design point are both seen
const LEAST_FIGURE_PIXELS = 70; // for its name
// From the bottom up, so that bad news is never hidden.
const STACKING = ["survey", "check-good", "good", "check-unproven", "unproven", "check-failed", "failed"];

export const FIGURE_DASHES = [7, 5]; // of the one that is still open

function drawFigures(pen, view, labels) {
  Object.assign(pen, { strokeStyle: INKS.survey, lineWidth: 3, lineJoin: "round" });
  for (const { name, path, box, is_open } of stored.figures) {
    if (!view.meets(box)) continue;
    const size = Math.max(box[2] - box[0], box[3] - box[1]) * view.scale;
    // Dashes are worked out along the whole of a side, however little of it is on the screen.
    pen.setLineDash(is_open && size < 20_000 ? FIGURE_DASHES : []);
    trace(pen, view, path);
    if (size < LEAST_FIGURE_PIXELS) continue;
    const side = 2 * Math.floor((path.length / 2 - 1) / 2);
    const [x, y] = [(path[side] + path[side + 2]) / 2, (path[side + 1] + path[side + 3]) / 2];
    labels.add(name, view.left(x), view.top(y), { rank: RANKS.parcel, gap: 4, colour: INKS.survey });
  }
  pen.setLineDash([]);
}

function isApart({ x, y, design }, view) {
  return Boolean(design) && Math.hypot(x - design.x, y - design.y) * view.scale > APART_PIXELS;
}

function drawLeader(pen, view, labels, { x, y, design }) {
  Object.assign(pen, { strokeStyle: "#000", lineWidth: 1 });
  trace(pen, view, [x, y, design.x, design.y]);
  if (view.holds(design.x, design.y)) drawSymbol(pen, labels, "pending", view.left(design.x), view.top(design.y));
}

/** A stake takes its corner's name, or that with a number if it is not the first. The corner's is then enough. */
function nameOf({ name, design }) {
  const corner = design?.name.replace("stored:", "");
  const isAfterCorner = corner && corner !== "XY" && name.replace(/-\d+$/, "") === corner.replace(/-\d+$/, "");
  return isAfterCorner ? { text: targetName(design.name), isCorners: true } : { text: name, isCorners: false };
}

function addLabel(view, labels, point) {
  const { text, isCorners } = nameOf(point);
  const isOnCorner = isCorners && isApart(point, view) && view.holds(point.design.x, point.design.y);
  const { x, y } = isOnCorner ? point.design : point;
  const isSurveyed = point.standing === "survey";
  labels.add(text, view.left(x), view.top(y), {
    rank: isSurveyed ? RANKS.stored : RANKS.stake,
    gap: SYMBOLS[point.standing].radius + 1,
    colour: isSurveyed ? INKS.survey : "#000",
    key: point.name,
  });
}

export function drawStored(pen, view, labels) {
  drawFigures(pen, view, labels);
  for (const point of stored.points) if (isApart(point, view)) drawLeader(pen, view, labels, point);
  const seen = stored.points.filter(({ x, y }) => view.holds(x, y));
  for (const standing of STACKING) {
    const alike = seen.filter((point) => point.standing === standing);
    if (standing === "survey" && alike.length > MOST_SURVEY_SYMBOLS) {
      pen.fillStyle = INKS.survey;
      for (const { x, y } of alike) pen.fillRect(view.left(x) - 2, view.top(y) - 2, 4, 4);
    } else {
      for (const { x, y } of alike) drawSymbol(pen, labels, standing, view.left(x), view.top(y));
    }
  }
  const room = new ElbowRoom(view);
  seen.reverse();
  for (const point of seen) room.offer(point.x, point.y, () => point);
  // The newest gets a try even in a crowd.
  const newest = seen.slice(0, 1);
  for (const point of new Set([...newest, ...room.picked()])) addLabel(view, labels, point);
}
