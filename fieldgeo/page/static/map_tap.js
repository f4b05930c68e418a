// The dialog that a tap on the map opens: the likeliest thing, and a way to each of the others under the finger.
import { phrase } from "./catalogue.js";
import { ask, el, item, shieldFromDoubleTap, spread } from "./dom.js";
import "./map_actions.js";
import { actionsFor, thingsAt } from "./map_additions.js";
import { explainedSymbol } from "./map_symbols.js";
import "./map_things.js";
import { showPoint } from "./point_sheet.js";
import { number, say } from "./words.js";

const FINGER_PIXELS = 26;
const AIM_PIXELS = 10; // how far a tap falls from where it was meant
const MOST_OF_A_KIND = 10;

/** A `handicap`, in pixels, lets a corner win over its stake, and both over their line. */
const KINDS = {
  point: { note: phrase("Design point"), handicap: 0 },
  vertex: { note: phrase("Vertex"), handicap: 0.5 },
  stored: { note: phrase("Stored point"), handicap: 10 },
  figure: { note: phrase("Surveyed figure"), handicap: FINGER_PIXELS },
  line: { note: phrase("Line of the drawing"), handicap: FINGER_PIXELS },
};

function likeliestFirst(things, scale) {
  const remoteness = ({ kind, distance }) => distance * scale + (KINDS[kind]?.handicap ?? 0);
  const counts = new Map();
  things.sort((one, other) => remoteness(one) - remoteness(other));
  return things.filter(({ kind }) => {
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    return counts.get(kind) <= MOST_OF_A_KIND;
  });
}

/** With no more decimals than a finger can give. */
function spotAt(x, y, scale) {
  const roughness = AIM_PIXELS / scale;
  const decimals = Math.min(Math.max(Math.ceil(-Math.log10(roughness)), 0), 3);
  const rounded = (value) => Number(value.toFixed(decimals));
  return { kind: "spot", title: say("Spot on the map"), x: rounded(x), y: rounded(y), decimals, roughness };
}

function show(thing, all, hasMore) {
  const { title, x, y, standing, decimals = 3 } = thing;
  const choose = (other) => () => {
    shieldFromDoubleTap();
    show(other, all, hasMore);
  };
  const noteOf = ({ kind }) => kind in KINDS && say(KINDS[kind].note);
  const others = all.filter((other) => other !== thing).map((other) => item(other.title, noteOf(other), choose(other)));
  ask(
    title,
    el("small", {}, noteOf(thing)),
    x !== undefined && [spread(say("North"), number(y, decimals)), spread(say("East"), number(x, decimals))],
    standing && explainedSymbol(standing),
    actionsFor(thing),
    others.length > 0 && el("div", { class: "also-here" }, el("b", {}, say("Also here")), el("div", { class: "grid" }, others)),
    hasMore && el("p", {}, say("There is more here: zoom in to reach it")),
  );
  document.querySelector("dialog").scrollTo(0, 0);
}

export async function offerAt(x, y, view, plan) {
  const found = thingsAt({ x, y, reach: FINGER_PIXELS / view.scale, plan });
  const things = likeliestFirst(found, view.scale).map((thing) => ({ ...thing, tapped: { x, y } }));
  if (things.length === 1 && things[0].kind === "stored") await showPoint(things[0].name);
  else show(things[0] ?? spotAt(x, y, view.scale), things, found.length > things.length);
}
