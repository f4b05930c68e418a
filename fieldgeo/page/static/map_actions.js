// What can be done with the things of the map: staking, checking, and opening a stored point.
import { box } from "./box.js";
import { lineForm, stake } from "./choosing.js";
import { button, caution, el, folded, mainButton, row } from "./dom.js";
import { addActions } from "./map_additions.js";
import { explainedSymbol, SYMBOLS, symbolPicture } from "./map_symbols.js";
import { showPoint } from "./point_sheet.js";
import { stored } from "./stored_layer.js";
import { store } from "./storing.js";
import { roverPlace } from "./whereabouts.js";
import { accuracy, say } from "./words.js";

const SAME_PLACE_M = 0.0075; // as in stake_history.py

const stakeNamed = (name) => stake({ aim: { names: [name] } });

/** Its own latest stake; without one, that of another target in the same place. */
function stakeOf({ name, x, y }) {
  const here = stored.points.filter(({ design }) => design && Math.hypot(design.x - x, design.y - y) <= SAME_PLACE_M);
  return here.findLast(({ design }) => design.name === name) ?? here.at(-1);
}

function standingOf(point) {
  const found = stakeOf(point);
  if (!found) return !stored.isSample && !stored.failure && explainedSymbol("pending");
  const words = el("span", {}, say(SYMBOLS[found.standing].title), el("small", {}, found.name));
  return button([symbolPicture(found.standing), words], () => showPoint(found.name), { class: "explained" });
}

/** The nearest to the rover, or else to the finger, of those that are still to be done. */
function firstCorner(corners, tapped) {
  const from = roverPlace() ?? tapped;
  const distanceTo = ({ x, y }) => Math.hypot(x - from.x, y - from.y);
  corners.sort((one, other) => distanceTo(one) - distanceTo(other));
  return corners.find((corner) => !["good", "unproven"].includes(stakeOf(corner)?.standing)) ?? corners[0];
}

addActions(["point", "vertex"], (point) => [
  standingOf(point),
  row(
    mainButton("Stake", () => stakeNamed(point.name)),
    button(say("Check on it"), () => store({ check: point.name }), { disabled: !box.position }),
  ),
  point.line && folded("Along a line", lineForm(() => [point.line])),
]);

addActions(["stored"], ({ name }) => [
  row(
    mainButton("Open the point", () => showPoint(name)),
    button(say("Stake"), () => stakeNamed(`stored:${name}`)),
  ),
]);

addActions(["line", "figure"], ({ name, corners, tapped }) => {
  const vertices = corners();
  const stakeCorners = () => stakeNamed(firstCorner(vertices, tapped).name);
  return [vertices.length > 0 && mainButton("Stake its corners", stakeCorners), lineForm(() => [name])];
});

addActions(["spot"], ({ x, y, roughness }) => [
  caution(say("Only as good as the finger: {}", accuracy(roughness))),
  box.state.job && button(say("Stake this spot"), () => stake({ aim: { place: [y, x] } })),
]);
