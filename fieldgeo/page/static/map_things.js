// Finds what of the drawing, and of what is stored, lies under a finger.
import { addFinder } from "./map_additions.js";
import { stored } from "./stored_layer.js";

function fromSide(x, y, alongX, alongY) {
  const share = Math.min(Math.max((x * alongX + y * alongY) / (alongX ** 2 + alongY ** 2 || 1), 0), 1);
  return Math.hypot(x - share * alongX, y - share * alongY);
}

function fromPath({ x, y }, path) {
  let least = Infinity;
  for (let at = 2; at < path.length; at += 2) {
    least = Math.min(least, fromSide(x - path[at - 2], y - path[at - 1], path[at] - path[at - 2], path[at + 1] - path[at - 1]));
  }
  return least;
}

function mayReach({ x, y, reach }, [west, south, east, north]) {
  return x >= west - reach && x <= east + reach && y >= south - reach && y <= north + reach;
}

function placesNear(tap, places) {
  const distanceTo = ({ x, y }) => Math.hypot(x - tap.x, y - tap.y);
  const near = places.filter((place) => distanceTo(place) <= tap.reach);
  return near.map((place) => ({ title: place.name, ...place, distance: distanceTo(place) }));
}

function verticesOf(name, flat, first, count = Infinity) {
  const vertices = [];
  for (let at = 0; at < flat.length; at += 2) {
    vertices.push({ name: `${name}/${((first + at / 2) % count) + 1}`, x: flat[at], y: flat[at + 1], line: name });
  }
  return vertices;
}

/** A long line comes in pieces, and is one thing. */
function linesNear(tap, pieces, describe) {
  const distances = new Map();
  for (const { name, path, box } of pieces) {
    const distance = mayReach(tap, box) ? fromPath(tap, path) : Infinity;
    if (distance <= (distances.get(name) ?? tap.reach)) distances.set(name, distance);
  }
  const piecesOf = (name) => pieces.filter((piece) => piece.name === name);
  return [...distances].map(([name, distance]) => ({ title: name, distance, ...describe(name, () => piecesOf(name)) }));
}

const cornersOf = ({ name, corners, first = 0 }) => verticesOf(name, corners, first);

addFinder((tap) => {
  const isShown = ({ layer }) => !tap.plan.hidden.has(layer);
  const shapes = tap.plan.shapes.filter(isShown);
  const vertices = shapes.filter(({ box }) => mayReach(tap, box)).flatMap(cornersOf);
  return [
    ...placesNear(tap, tap.plan.points.filter(isShown)).map((point) => ({ ...point, kind: "point" })),
    ...placesNear(tap, vertices).map((vertex) => ({ ...vertex, kind: "vertex" })),
    ...linesNear(tap, shapes, (name, pieces) => ({ kind: "line", name, corners: () => pieces().flatMap(cornersOf) })),
  ];
});

function describeFigure(ownName, pieces) {
  const name = `stored:${ownName}`;
  const corners = () => pieces().flatMap(({ path, first, vertex_count }) => verticesOf(name, path, first, vertex_count));
  return { kind: "figure", name, corners };
}

addFinder((tap) => [
  ...placesNear(tap, stored.points).map((point) => ({ ...point, kind: "stored" })),
  ...linesNear(tap, stored.figures, describeFigure),
]);
