// Of a drawing too large for a phone, the box sends a sample. This fetches all of the part that is being looked at.
import { call } from "./box.js";
import { el } from "./dom.js";
import { Plan } from "./plan.js";
import { say } from "./words.js";

// Each question has the box go through the whole job, so the first takes in more than the screen: a walk's worth.
const USUAL_REACH_M = 150;
const NARROWING = 4;

/** Half the side of the square that holds a view, in metres. */
function reachOf(view) {
  return Math.max(view.width, view.height) / 2 / view.scale;
}

export class CloseUp {
  #onArrival;
  #whole = new Plan();
  #extent = null; // of the whole
  #part = null; // the square last answered: its middle, its reach, and its plan unless that failed
  #isAsking = false;

  constructor(onArrival) {
    this.#onArrival = onArrival;
  }

  startFrom(whole) {
    this.#whole = whole;
    this.#extent = whole.isThinned ? whole.extent([]) : null;
    this.#part = null;
  }

  /** The fullest plan that there is of all the view. */
  planFor(view) {
    return (this.#covers(view) && this.#part.plan) || this.#whole;
  }

  caution(view) {
    if (!this.planFor(view).isThinned) return null;
    const words = this.#isAsking ? say("Reading the rest of this part…") : say("Only part of the drawing is shown: zoom in to see all of it");
    return el("p", { class: "caution" }, words);
  }

  /** `pictured` is the view with its margin. */
  async improve(view, pictured) {
    if (this.#isAsking || !this.#whole.isThinned) return;
    const reach = this.#nextReach(view, reachOf(pictured));
    if (!reach) return;
    const [whole, { x, y }] = [this.#whole, view];
    const square = { south: y - reach, north: y + reach, west: x - reach, east: x + reach };
    if (this.#holdsAll(square)) return;
    this.#isAsking = true;
    const data = await call("map", { window: square }).catch(() => null);
    this.#isAsking = false;
    if (whole === this.#whole) {
      const plan = data && data.job === whole.job ? new Plan(data, this.#onArrival) : null;
      if (plan) plan.hidden = whole.hidden;
      this.#part = { x, y, reach, plan };
    }
    this.#onArrival();
  }

  /** Null when asking again would bring no more. */
  #nextReach(view, least) {
    if (!this.#covers(view)) {
      const usual = Math.max(least, USUAL_REACH_M);
      const [west, south, east, north] = this.#extent ?? [0, 0, Infinity, Infinity];
      return Math.max(least, Math.min(usual, Math.max(east - west, north - south) / 2 / NARROWING));
    }
    const { plan, reach } = this.#part;
    const isWhole = plan && !plan.isThinned;
    if (isWhole || reach < 1.5 * least) return null;
    return plan ? Math.max(least, reach / NARROWING) : least;
  }

  #covers(view) {
    if (!this.#part) return false;
    const { x, y, reach } = this.#part;
    const acrossM = Math.abs(view.x - x) + view.width / 2 / view.scale;
    const upM = Math.abs(view.y - y) + view.height / 2 / view.scale;
    return Math.max(acrossM, upM) <= reach;
  }

  #holdsAll({ west, south, east, north }) {
    const extent = this.#extent;
    return Boolean(extent) && west <= extent[0] && south <= extent[1] && east >= extent[2] && north >= extent[3];
  }
}
