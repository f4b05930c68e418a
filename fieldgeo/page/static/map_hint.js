// The line over the map that says what it is not showing.
import { box } from "./box.js";
import { button, el, put } from "./dom.js";
import { hasDrawing, hasReadingFailed, isDrawingAwaited, readAgain } from "./job_drawing.js";
import { isStoredAwaited, stored } from "./stored_layer.js";
import { say } from "./words.js";

const notice = (words) => el("p", { class: "caution" }, words);

export class MapHint {
  node = el("div", { class: "hint" });
  #map;
  #knownEmpty = null; // the job whose map the user has touched, and so has seen to be empty

  constructor(map) {
    this.#map = map;
  }

  noteTouch() {
    if (this.#knownEmpty === box.state.job?.name) return;
    this.#knownEmpty = box.state.job?.name;
    this.update();
  }

  /** Also while the map is hidden, so that an old drawing never looks current. */
  update() {
    const notices = [this.#ofDrawing(), this.#ofStored()].filter(Boolean);
    // A button that is replaced under a finger loses the tap.
    if (notices.map((one) => one.textContent).join("") !== this.node.textContent) put(this.node, notices);
  }

  #ofDrawing() {
    const { job } = box.state;
    if (!job) return null;
    if (hasReadingFailed()) return button(say("The drawing was not read: tap to try again"), readAgain, { class: "caution" });
    if (isDrawingAwaited() || isStoredAwaited()) return notice(say("Reading…"));
    if (hasDrawing()) return this.#map.caution();
    return !job.counts.stored && this.#knownEmpty !== job.name && notice(say("No drawing yet: add one under Job"));
  }

  #ofStored() {
    if (stored.failure) return notice(say("The stored points could not be read"));
    return stored.isSample && notice(say("Only some stored points are shown: zoom in"));
  }
}
