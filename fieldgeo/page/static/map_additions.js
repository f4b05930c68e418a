// What a feature adds to the map. Its module calls these as it is loaded, and the map itself needs no change.
//
// A thing under the finger has a `kind`, a `title`, and its `distance` from the tap in metres. A place also has `x` (east)
// and `y` (north), and may have a `standing`, which is one of `SYMBOLS`. Today's kinds:
//   point, vertex   of the design; `name` stakes it, and a vertex has its `line`
//   stored          `name` is the stored point's
//   line, figure    `name` stakes it, and `corners()` gives its vertices as `{name, x, y}`; `tapped` is where the finger fell
//   spot            where nothing is; `roughness` is how far off a finger may be, in metres
import { emit } from "./box.js";

const overlays = [];
const finders = [];
const offers = [];

/** `draw(pen, view, labels)` is called in each frame, over the stored points and under the rover. */
export function addOverlay(draw) {
  overlays.push(draw);
}

/** Call it when an overlay has something new to draw. */
export function repaintMap() {
  emit("repaint");
}

/** `find({x, y, reach, plan})` gives the things within `reach` metres of a tap. */
export function addFinder(find) {
  finders.push(find);
}

/** `offer(thing)` gives the nodes, usually buttons, that things of these kinds get in their dialog. */
export function addActions(kinds, offer) {
  offers.push({ kinds, offer });
}

export function drawOverlays(pen, view, labels) {
  for (const draw of overlays) {
    pen.save();
    draw(pen, view, labels);
    pen.restore();
  }
}

export function thingsAt(tap) {
  return finders.flatMap((find) => find(tap));
}

export function actionsFor(thing) {
  return offers.filter(({ kinds }) => kinds.includes(thing.kind)).flatMap(({ offer }) => offer(thing));
}
