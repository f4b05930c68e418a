// Near the target this covers the map: north is up, the surveyor is in the middle, and the target is where the dot is.
import { box, on } from "./box.js";
import { button, el, put, shieldFromDoubleTap, svg } from "./dom.js";
import { INKS } from "./map_symbols.js";
import { targetKey, wayToTarget } from "./whereabouts.js";
import { centimetres, number, say } from "./words.js";

const NEAR_M = 1.5;
const LEAVING = 4 / 3; // it stays until this much further, so that it does not flicker at the rim
const RIM = 86; // in the picture's units

const rimOf = (way) => Math.max(NEAR_M, 2 * way.tolerance);

/** On a logarithmic scale the last centimetres can still be seen. */
function radiusOf(distance, way) {
  return (RIM * Math.log1p(distance / way.tolerance)) / Math.log1p(rimOf(way) / way.tolerance);
}

const ring = (r, more) => svg("circle", { r, fill: "none", stroke: "#000", "stroke-width": 3, ...more });
const words = (text, x, y, more) => svg("text", { x, y, "font-size": 12, "text-anchor": "middle", ...more }, text);

function ringWithSize(distance, way, text, more) {
  const radius = radiusOf(distance, way);
  return [ring(radius, more), words(text, 0, radius + 12, { class: "size" })];
}

function guiding(way) {
  const reach = Math.min(radiusOf(way.distance, way), 1.1 * RIM);
  const [x, y] = [reach * Math.sin((way.azimuth * Math.PI) / 180), -reach * Math.cos((way.azimuth * Math.PI) / 180)];
  return [
    svg("path", { d: `M${-RIM} 0H${RIM}M0${-RIM}V${RIM}`, stroke: "#000", "stroke-width": 1 }),
    ringWithSize(way.tolerance, way, centimetres(way.tolerance), { class: "tolerance", "stroke-dasharray": "5 3", "stroke-width": 2 }),
    way.tolerance <= 0.1 && ringWithSize(0.5, way, centimetres(0.5), { "stroke-width": 1 }),
    ringWithSize(rimOf(way), way, `${number(rimOf(way), 1)} m`),
    words("▲N", 0, -RIM - 5, { "font-size": 15 }),
    svg("path", { d: `M0 0L${x} ${y}`, stroke: INKS.target, "stroke-width": 4 }),
    svg("circle", { class: "aim", cx: x, cy: y, r: 8, fill: INKS.target, stroke: "#000", "stroke-width": 2 }),
    svg("circle", { r: 4, fill: INKS.rover, stroke: "#fff", "stroke-width": 1.5 }),
  ];
}

function pictureOf(way) {
  if (!way) return [ring(RIM, { "stroke-dasharray": "8 8" }), words(say("NO POSITION"), 0, 6, { "font-size": 18 })];
  if (!way.arrived) return guiding(way);
  const tick = svg("path", { d: "M-45 0l30 35l60-70", fill: "none", stroke: "#fff", "stroke-width": 18 });
  return [ring(RIM, { class: "arrival", fill: INKS.good }), tick];
}

export class BullsEye {
  #picture = svg("svg", { viewBox: "-104 -105 208 208", role: "img", "aria-label": say("Bull's-eye") });
  cover = el("div", { class: "bulls-eye", hidden: true }, this.#picture);
  swap = button("", () => this.#putAside(!this.#isAside), { class: "swap", hidden: true });
  #target = null;
  #isNear = false;
  #isAside = false;
  #onSwap;

  /** `onSwap` is called when it comes or goes. */
  constructor(onSwap) {
    this.#onSwap = onSwap;
    on("live", () => this.#update());
    on("state", () => this.#update());
  }

  get isShown() {
    return !this.cover.hidden;
  }

  #putAside(isAside) {
    shieldFromDoubleTap();
    this.#isAside = isAside;
    this.#update();
  }

  #update() {
    const way = wayToTarget();
    if (this.#target !== targetKey()) this.#isNear = this.#isAside = false;
    this.#target = targetKey();
    if (way) this.#isNear = way.distance <= rimOf(way) * (this.#isNear ? LEAVING : 1);
    else if (box.position) this.#isNear = false; // it leads elsewhere: the target has changed
    if (!this.#isNear) this.#isAside = false;

    const wasShown = this.isShown;
    this.cover.hidden = !this.#isNear || this.#isAside;
    this.swap.hidden = !this.#isNear;
    const swapWords = this.#isAside ? say("Bull's-eye") : say("Map");
    if (this.swap.textContent !== swapWords) put(this.swap, swapWords);
    put(this.#picture, this.isShown && pictureOf(way));
    if (wasShown !== this.isShown) this.#onSwap();
  }
}
