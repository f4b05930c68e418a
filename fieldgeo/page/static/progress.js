// The panel that shows long work, the box's and this phone's, each with its bar and a button to cancel it.
import { phrase } from "./catalogue.js";
import { button, el, shieldFromDoubleTap, tell } from "./dom.js";
import { say } from "./words.js";

const TITLES = {
  backup: phrase("Backup"),
  "datum-add": phrase("Datum"),
  "datum-report": phrase("Datum"),
  datums: phrase("List of datums"),
  export: phrase("Export of the job"),
  fit: phrase("Fit of a datum"),
  "fit-apply": phrase("Fit of a datum"),
  "fit-preview": phrase("Fit of a datum"),
  "fit-report": phrase("Fit of a datum"),
  "grid-recover": phrase("Datum"),
  import: phrase("Drawing or points"),
  "job-copy": phrase("Copy of the job"),
  map: phrase("Map"),
  restore: phrase("Restoring a backup"),
};
const TOLD_FAILURE = "told-failure";

const dialog = document.querySelector("dialog");
const panel = el("div", { id: "progress" });

/** An open dialog shuts out taps on all else, so the panel goes inside it. */
function placePanel() {
  if (!panel.firstChild) {
    panel.remove();
  } else if (panel.parentNode !== (dialog.open ? dialog : document.body)) {
    (dialog.open ? dialog.firstChild : document.querySelector("#status")).after(panel);
  }
}

new MutationObserver(placePanel).observe(dialog, { childList: true, attributeFilter: ["open"] });

export class ProgressRow {
  #stage = el("small");
  #bar = el("progress", { max: 1 });
  #cancelButton;
  #node;

  constructor(title, cancel) {
    this.#bar.ariaLabel = title || say("Working…");
    this.#cancelButton = button(say("Cancel"), () => {
      shieldFromDoubleTap(); // the row goes, and something else takes its place under the finger
      return cancel();
    });
    this.#node = el("div", {}, el("div", {}, el("b", {}, title), this.#stage, this.#bar), this.#cancelButton);
  }

  /** `share` is from 0 to 1, or null when it is not known. */
  advance(stage, share, canCancel = true) {
    this.#stage.textContent = share === null ? stage : `${stage} · ${Math.floor(100 * share)}\u00a0%`;
    if (share === null) this.#bar.removeAttribute("value");
    else this.#bar.value = share;
    this.#cancelButton.disabled = !canCancel;
  }

  show() {
    panel.append(this.#node);
    placePanel();
  }

  remove() {
    this.#node.remove();
    placePanel();
  }
}

const boxRows = new Map();

/** `failure` is of work whose phone did not stay for the answer. */
export function showBoxWork(underWay, failure, cancel) {
  for (const [id, row] of boxRows) {
    if (underWay.some((work) => work.id === id)) continue;
    row.remove();
    boxRows.delete(id);
  }
  for (const { id, operation, stage, share, can_cancel: canCancel } of underWay) {
    if (!boxRows.has(id)) {
      boxRows.set(id, new ProgressRow(TITLES[operation] ? say(TITLES[operation]) : "", () => cancel(id)));
      boxRows.get(id).show();
    }
    boxRows.get(id).advance(stage, share, canCancel);
  }
  if (failure && failure.id !== sessionStorage.getItem(TOLD_FAILURE)) {
    sessionStorage.setItem(TOLD_FAILURE, failure.id);
    tell(new Error(failure.error));
  }
}
