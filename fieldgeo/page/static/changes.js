// The job's log of changes, and taking them back.
import { call, command } from "./box.js";
import { language } from "./catalogue.js";
import { ask, button, el } from "./dom.js";
import { announce } from "./undo_bar.js";
import { explained, say } from "./words.js";

const MOST_CHANGES = 100;

/** By the phone's clock, whose zone is named. */
export function localTime(time) {
  if (!time) return ""; // the box had no clock to trust
  const format = { year: "numeric", month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  const moment = new Date(time);
  if (Number.isNaN(moment.getTime())) return time;
  return moment.toLocaleString(language, { ...format, timeZoneName: "short" });
}

/** Gives a function that tells whether the dialog still shows what it shows now. */
export function watchDialog() {
  const dialog = document.querySelector("dialog");
  const [heading, wasOpen] = [dialog.firstChild, dialog.open];
  return () => dialog.open === wasOpen && dialog.firstChild === heading;
}

/** `showAgain(nameNow)` is not called if `hasStayed` denies it. A name that has been taken since comes back with a suffix. */
async function takeBack(change, hasStayed, showAgain) {
  const renamed = new Map(Object.entries((await command("undo", { change })).renamed));
  if (showAgain && hasStayed()) await showAgain((name) => renamed.get(name) ?? name);
  const [first] = renamed;
  announce(first ? say("Undone. {} was taken, so it is now {}", ...first) : say("Undone"));
}

/** `showAgain` fills the open dialog anew once the change is taken back, unless the user has left it. */
export function offerUndo(text, change, showAgain) {
  if (change === null) return announce(say("Nothing has been changed.")); // `undo` would take back another
  const hasStayed = watchDialog();
  return announce(text, { undo: () => takeBack(change, hasStayed, showAgain) });
}

/** A row for each change, newest first. `onUndone` is called after one is taken back. */
export async function changeRows(point, onUndone) {
  const { changes } = await call("history", { point, most: MOST_CHANGES });
  if (changes.length === 0) return el("p", {}, say("Nothing has been changed."));
  const changeRow = ({ id, time, text, is_undone: isUndone }) => {
    const undo = () => takeBack(id, watchDialog(), onUndone);
    const words = el("div", {}, el(isUndone ? "s" : "span", {}, explained(text)), el("small", {}, localTime(time)));
    return el("div", { class: "change" }, words, isUndone ? el("b", {}, say("Undone")) : button(say("Undo"), undo));
  };
  return [changes.map(changeRow), changes.length === MOST_CHANGES && el("p", {}, say("These are the last {}.", MOST_CHANGES))];
}

export async function showChanges() {
  ask(say("Changes"), await changeRows(undefined, showChanges));
}
