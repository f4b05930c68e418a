// Says what a change did, where it was made, and offers to take it back.
import { on } from "./box.js";
import { button, el, put } from "./dom.js";
import { say } from "./words.js";

const SHOWN_MS = 20_000;

const bar = el("div", { id: "undo", role: "status" });
const dialog = document.querySelector("dialog");
let isShown = false;
let isInDialog = false;
let screen; // where it was announced
let hiding;

function hide() {
  isShown = false;
  bar.remove();
}

/** A dialog covers the page, and is filled anew when what it shows has changed. */
function place() {
  isInDialog &&= dialog.open;
  const home = isInDialog ? dialog : document.querySelector("main");
  if (!isShown || bar.parentNode === home) return;
  home.append(bar);
}

/** `undo` is an async function; without it, the text stands alone. */
export function announce(text, { undo } = {}) {
  const takeBack = async () => {
    await undo();
    if (bar.contains(words)) announce(say("Undone"));
  };
  const words = el("b", {}, text);
  put(bar, words, undo && button(say("Undo"), takeBack), button("✕", hide, { "aria-label": say("Dismiss") }));
  [isShown, isInDialog, screen] = [true, dialog.open, location.hash];
  place();
  clearTimeout(hiding);
  hiding = setTimeout(hide, undo ? SHOWN_MS : SHOWN_MS / 4);
}

new MutationObserver(place).observe(dialog, { childList: true, attributeFilter: ["open"] });
on("other-job", hide);
addEventListener("hashchange", () => location.hash !== screen && hide());
