// Decides which part of the job the map shows, when no finger does.
import { box, on } from "./box.js";
import { drawing, isDrawingAwaited } from "./job_drawing.js";
import { boxOf } from "./plan.js";
import { isStoredAwaited, stored } from "./stored_layer.js";
import { roverPlace, targetKey, targetPlace } from "./whereabouts.js";

const MARGIN_PIXELS = 20;
const HANDS_OFF_MS = 3000; // after a touch, walking does not move the map
const GROWING_MS = 1500; // a new target also makes the panel grow, and so the map shrink
const MOST_WALK_M = 1000; // a target further off is shown without the rover

const sizeOf = ({ points, shapes, sheets }) => points.length + shapes.length + sheets.length;

export class Framing {
  isFollowing = false;
  isPlaced = false; // the view is somewhere on the job's grid
  #map;
  #onFollow;
  #needsAll = true;
  #planSize = 0;
  #shownTarget;
  #shownAt = { time: -Infinity, height: 0 };
  #lastRover = null;
  #touchedAt = -Infinity;

  constructor(map, onFollow) {
    this.#map = map;
    this.#onFollow = onFollow;
    on("other-job", () => {
      this.#needsAll = true;
      this.isPlaced = false;
    });
  }

  follow(isWanted) {
    this.isFollowing = isWanted;
    this.#onFollow(isWanted);
    if (isWanted) this.#centreOnRover();
  }

  noteTouch(isDrag) {
    this.#touchedAt = performance.now();
    if (isDrag) this.follow(false);
  }

  /** With nothing to show, it follows the rover. */
  showAll() {
    const [west, south, east, north] = stored.extent ?? [];
    const extent = drawing.plan.extent(stored.extent ? [{ x: west, y: south }, { x: east, y: north }] : []);
    if (extent) {
      this.#map.view.frame(extent);
      this.isPlaced = true;
    }
    this.follow(!extent);
    this.#map.redraw();
  }

  /** A job that is opened, or has gained a drawing, is shown whole. A new target is brought into sight. */
  catchUp() {
    if (!this.#map.isShown || isDrawingAwaited() || isStoredAwaited()) return;
    const needsAll = this.#needsAll || sizeOf(drawing.plan) > this.#planSize;
    this.#needsAll = false;
    this.#planSize = sizeOf(drawing.plan);
    if (needsAll) {
      this.#shownTarget = targetKey();
      this.showAll();
    }
    this.#showNewTarget();
  }

  #showNewTarget() {
    const [target, { height }, time] = [targetPlace(), this.#map.view, performance.now()];
    const hasShrunk = height < this.#shownAt.height && time - this.#shownAt.time < GROWING_MS;
    if ((this.#shownTarget === targetKey() && !hasShrunk) || (box.state.target && !target)) return;
    this.#shownTarget = targetKey();
    this.#shownAt = { time, height };
    if (target && !this.isFollowing) this.#showWayTo(target);
  }

  /** Without Follow, the map moves only when the rover walks off it, and never under the bull's-eye. */
  keepUpWithRover(isCovered) {
    const [before, rover] = [this.#lastRover, roverPlace()];
    this.#lastRover = rover;
    const isLeftAlone = performance.now() - this.#touchedAt > HANDS_OFF_MS && !isCovered && this.#map.isShown;
    const hasWalkedOff = before && rover && this.#map.view.holds(before.x, before.y) && !this.#map.view.holds(rover.x, rover.y);
    if (this.isFollowing || (hasWalkedOff && isLeftAlone)) this.#centreOnRover();
  }

  #centreOnRover() {
    const rover = roverPlace();
    if (!rover) return;
    this.isPlaced = true;
    this.#map.centreOn(rover.x, rover.y);
  }

  #isWellInside({ x, y }) {
    const { view } = this.#map;
    const [left, top] = [view.left(x), view.top(y)];
    return Math.min(left, view.width - left, top, view.height - top) >= MARGIN_PIXELS;
  }

  /** It zooms out if it must, and never in. */
  #showWayTo(target) {
    const [rover, { view }] = [roverPlace(), this.#map];
    const isWalk = rover && Math.hypot(rover.x - target.x, rover.y - target.y) <= MOST_WALK_M;
    const places = isWalk ? [target, rover] : [target];
    if (places.every((place) => this.#isWellInside(place))) return;
    const { scale } = view;
    const extent = boxOf(places.flatMap(({ x, y }) => [x, y]));
    view.frame(extent);
    view.scale = Math.min(view.scale, scale);
    this.#map.redraw();
  }
}
