// Storing a point, and telling how it went.
import { box, call, command, NoAnswer, on } from "./box.js";
import { showCheck } from "./check_dialog.js";
import { dismiss, guarded, shieldFromDoubleTap } from "./dom.js";
import { heldPointLine } from "./held_point.js";
import { forgetTyped } from "./next_point.js";
import { askForPole } from "./pole_dialog.js";
import { showNews, shownPoint, showResult } from "./result_line.js";
import { announce as showAbove } from "./undo_bar.js";
import { soundStored, verdictOf } from "./verdicts.js";
import { say } from "./words.js";

let sent = JSON.parse(sessionStorage.getItem("sent")) ?? {}; // the values of the last store

function showStored(point) {
  if (shownPoint()?.name === point.name && shownPoint().time === point.time) return; // an answer's outcome comes by two ways
  soundStored(verdictOf(point).grade === "good");
  forgetTyped(sent);
  showResult(point);
  if (point.purpose === "check") showCheck(point);
}

function announce({ point, error }) {
  if (point?.question || (!point && !error)) return; // it is held, and its outcome will come under the same ticket
  const isCancelled = sessionStorage.getItem("cancelled") === sessionStorage.getItem("ticket");
  sessionStorage.removeItem("ticket");
  if (point) return showStored(point);
  if (isCancelled) return showNews("plain", say("Cancelled; nothing was stored"));
  soundStored(false);
  showNews("bad", say("Not stored"));
  throw new Error(error);
}

let isAwaited = false;

export async function store(values = {}) {
  if (box.state.question && values.name === sent.name) values = { ...values, name: "" }; // the held point has it
  if (!box.state.is_pole_set) return askForPole(() => store(values));
  const ticket = String(Math.random());
  sessionStorage.setItem("ticket", ticket);
  dismiss();
  shieldFromDoubleTap(); // with few epochs, the point is stored between a glove's two taps
  if (box.state.question) forgetTyped({ name: sent.name });
  [isAwaited, sent] = [true, values];
  sessionStorage.setItem("sent", JSON.stringify(sent));
  const outcome = await command("store", { ...values, ask: true, ticket }).then((point) => ({ point }), (error) => ({ error: error.message, isUnanswered: error instanceof NoAnswer }));
  isAwaited = false;
  if (!outcome.isUnanswered) return announce(outcome);
  const known = box.state.last_store;
  if (known?.ticket === ticket) return announce(known);
  throw new NoAnswer();
}

export function cancelStore() {
  sessionStorage.setItem("cancelled", sessionStorage.getItem("ticket") ?? "");
  return call("store-cancel");
}

/** After a reload or a lost answer, the outcome comes with the box's state. */
function announceMissed() {
  const known = box.state.last_store;
  if (!isAwaited && known?.ticket && known.ticket === sessionStorage.getItem("ticket")) guarded(() => announce(known));
}

export function storingLines() {
  let heard = box.state.announcement?.id;
  on("state", announceMissed);
  on("state", () => {
    const { announcement } = box.state; // of what the box did by itself
    if (!announcement || announcement.id === heard) return;
    heard = announcement.id;
    if (box.frame?.storing || isAwaited) showAbove(announcement.text); // the result line is for the new point
    else showNews("doubtful", announcement.text);
    forgetTyped(sent);
  });
  return heldPointLine(showStored);
}
