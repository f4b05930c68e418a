// What is marked and named in a drawing. They are picked once for each picture, and placed anew in each frame.
import { ElbowRoom } from "./elbow_room.js";
import { RANKS } from "./map_labels.js";
import { drawSymbol, SYMBOLS } from "./map_symbols.js";

const LEAST_LINE_PIXELS = 40; // for its vertices to be marked
const LEAST_PARCEL_PIXELS = 70;

/** The middle of the widest stretch across it, which lies inside even an L-shaped parcel. */
function insideOf({ path, box }) {
  const y = (box[1] + box[3]) / 2;
  const crossings = [];
  for (let at = 2; at < path.length; at += 2) {
    const [fromX, fromY, toX, toY] = [path[at - 2], path[at - 1], path[at], path[at + 1]];
    if (fromY <= y !== toY <= y) crossings.push(fromX + ((toX - fromX) * (y - fromY)) / (toY - fromY));
  }
  crossings.sort((one, other) => one - other);
  let [west, east] = [box[0], box[0]];
  for (let at = 1; at < crossings.length; at += 2) {
    if (crossings[at] - crossings[at - 1] > east - west) [west, east] = [crossings[at - 1], crossings[at]];
  }
  return { x: (west + east) / 2, y };
}

function mark(name, x, y, rank) {
  return { name, x, y, rank, key: `${name} ${x} ${y}` };
}

function pickPoints(points, shapes, view) {
  const room = new ElbowRoom(view);
  for (const { name, x, y } of points) room.offer(x, y, () => mark(name, x, y, RANKS.point));
  for (const { name, corners, box, first = 0 } of shapes) {
    if (Math.max(box[2] - box[0], box[3] - box[1]) * view.scale < LEAST_LINE_PIXELS) continue;
    for (let at = 0; at < corners.length; at += 2) {
      const x = corners[at];
      const y = corners[at + 1];
      room.offer(x, y, () => mark(`${name}/${first + at / 2 + 1}`, x, y, RANKS.vertex));
    }
  }
  return room.picked();
}

function pickWords(texts, shapes, view) {
  const room = new ElbowRoom(view);
  const parcels = new Map();
  for (const shape of shapes) {
    if (!shape.closed || (shape.box[2] - shape.box[0]) * view.scale < LEAST_PARCEL_PIXELS) continue;
    const { x, y } = insideOf(shape);
    room.offer(x, y, () => mark(shape.name, x, y, RANKS.parcel));
    if (view.holds(x, y)) parcels.set(shape.name, shape.box);
  }
  for (const { name, x, y } of texts) {
    // A parcel often has its name from a text inside it.
    const box = parcels.get(name);
    const isRepeated = box && x >= box[0] && y >= box[1] && x <= box[2] && y <= box[3];
    if (!isRepeated) room.offer(x, y, () => mark(name, x, y, RANKS.text));
  }
  return room.picked();
}

export function pickMarks(plan, view) {
  const isShown = ({ layer }) => !plan.hidden.has(layer);
  const shapes = plan.shapes.filter((shape) => isShown(shape) && view.meets(shape.box));
  return {
    points: pickPoints(plan.points.filter(isShown), shapes, view),
    words: pickWords(plan.labels.filter(isShown), shapes, view),
  };
}

export function drawMarks(pen, view, labels, { points, words }) {
  for (const { name, x, y, rank, key } of points) {
    if (!view.holds(x, y)) continue;
    drawSymbol(pen, labels, "pending", view.left(x), view.top(y));
    labels.add(name, view.left(x), view.top(y), { rank, key, gap: SYMBOLS.pending.radius + 1 });
  }
  for (const { name, x, y, rank, key } of words) labels.add(name, view.left(x), view.top(y), { rank, key, gap: 0, colour: "#444" });
}
