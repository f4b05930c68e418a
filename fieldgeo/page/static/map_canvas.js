// A canvas with the job's drawing. That is drawn once to a picture larger than the screen, which moves under the fingers.
import { on } from "./box.js";
import { CloseUp } from "./close_up.js";
import { el } from "./dom.js";
import { drawing, isDrawingAwaited, readIfOutdated } from "./job_drawing.js";
import { Labels } from "./map_labels.js";
import { drawMarks, pickMarks } from "./plan_marks.js";
import { drawScaleBar, scaleBarOf } from "./scale_bar.js";
import { listenToFingers, View } from "./viewport.js";

const SPARE = 1.6;
const SETTLE_MS = 150;

const shown = new Set();
on("plan", () => shown.forEach((map) => map.catchUp()));
on("tile", () => shown.forEach((map) => map.redrawSoon()));

export class MapCanvas {
  node = el("canvas");
  view = new View(0, 0, 8, 0, 0);
  #picture = el("canvas");
  #pictured = null; // the view that the picture holds
  #marks = { points: [], words: [] };
  #density = Math.min(devicePixelRatio, 2);
  #labels = new Labels(this.view);
  #closeUp = new CloseUp(() => this.redrawSoon());
  #whole = null;
  #settling;
  #isWaiting = false;
  #hooks;

  /** `draw(pen, view, labels)` goes over the drawing in each frame. `onSettle()` follows each new picture, and then `onCaution()`. */
  constructor({ draw, onSettle = () => {}, onCaution = () => {}, onTap = () => {}, onMove = () => {} }) {
    this.#hooks = { draw, onSettle, onCaution };
    const moved = (isDrag) => {
      onMove(isDrag);
      this.redrawSoon();
    };
    listenToFingers(this.node, this.view, { onTap, onMove: moved });
    new ResizeObserver(() => this.#resize()).observe(this.node);
  }

  get isShown() {
    return shown.has(this);
  }

  /** The fullest that there is of the view. */
  get plan() {
    return this.#closeUp.planFor(this.view);
  }

  /** Says so while only a sample of the drawing is shown. */
  caution() {
    return this.#closeUp.caution(this.view);
  }

  /** For use while drawing: no label goes under a node that floats over the map. */
  keepClearOf(node) {
    const [own, { left, top, right, bottom, width }] = [this.node.getBoundingClientRect(), node.getBoundingClientRect()];
    if (width) this.#labels.keepBoxClear({ left: left - own.left, top: top - own.top, right: right - own.left, bottom: bottom - own.top });
  }

  catchUp() {
    readIfOutdated();
    if (this.#whole !== drawing.plan) this.#closeUp.startFrom(drawing.plan);
    this.#whole = drawing.plan;
    this.redraw();
  }

  /** The middle and the scale stay, whatever the size. */
  #resize() {
    const { clientWidth: width, clientHeight: height } = this.node;
    if (!width || !height) {
      shown.delete(this);
      return;
    }
    shown.add(this);
    Object.assign(this.view, { width, height });
    Object.assign(this.node, { width: width * this.#density, height: height * this.#density });
    this.catchUp();
    this.#paint(); // now, as a resized canvas is blank
  }

  centreOn(x, y) {
    const [view, pictured] = [this.view, this.#pictured];
    Object.assign(view, { x, y });
    const isPictured = pictured?.holds(...view.placeAt(0, 0)) && pictured.holds(...view.placeAt(view.width, view.height));
    if (isPictured) this.show();
    else this.redraw();
  }

  redraw() {
    if (!this.isShown) return;
    const { x, y, scale, width, height } = this.view;
    const pictured = new View(x, y, scale, Math.round(width * SPARE), Math.round(height * SPARE));
    this.#pictured = pictured;
    Object.assign(this.#picture, { width: pictured.width * this.#density, height: pictured.height * this.#density });
    const pen = this.#picture.getContext("2d");
    pen.scale(this.#density, this.#density);
    this.plan.draw(pen, pictured);
    this.#marks = pickMarks(this.plan, pictured);
    this.#hooks.onSettle(); // which may frame another view
    if (!isDrawingAwaited()) this.#closeUp.improve(this.view, this.#pictured);
    this.#hooks.onCaution();
    this.show();
  }

  redrawSoon() {
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => this.redraw(), SETTLE_MS);
    this.show();
  }

  show() {
    if (this.#isWaiting || !this.isShown) return;
    this.#isWaiting = true;
    requestAnimationFrame(() => {
      this.#isWaiting = false;
      this.#paint();
    });
  }

  #paint() {
    const [view, pictured, labels] = [this.view, this.#pictured, this.#labels];
    const pen = this.node.getContext("2d");
    pen.setTransform(this.#density, 0, 0, this.#density, 0, 0);
    pen.clearRect(0, 0, view.width, view.height);
    const [west, north] = pictured.placeAt(0, 0);
    const ratio = view.scale / pictured.scale;
    pen.drawImage(this.#picture, view.left(west), view.top(north), pictured.width * ratio, pictured.height * ratio);
    const scale = scaleBarOf(view);
    labels.keepBoxClear(scale.box);
    drawMarks(pen, view, labels, this.#marks);
    pen.save();
    this.#hooks.draw(pen, view, labels);
    pen.restore();
    drawScaleBar(pen, scale);
    labels.writeAll(pen);
  }
}
