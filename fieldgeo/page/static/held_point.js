// A point measured outside the target's tolerance. The box holds it until it is told what it is.
import { box, command, on } from "./box.js";
import { ask, button, caution, dismiss, dismissAfter, el, item, put } from "./dom.js";
import { clearResult, showNews } from "./result_line.js";
import { soundStored } from "./verdicts.js";
import { centimetres, metres, say, targetName } from "./words.js";

const dialog = document.querySelector("dialog");
let asked = null; // the question last put in the dialog: its `id`, and the `heading` by which it is known there
let onStored;
let isAnswering = false;

const isInDialog = () => dialog.open && dialog.firstChild === asked?.heading;

async function answer(id, choice) {
  if (isAnswering) return;
  isAnswering = true;
  try {
    const answering = command("store-answer", { id, answer: choice });
    await dismissAfter(answering);
    if (choice === "discard") showNews("plain", say("Discarded; nothing was stored"));
    else onStored(await answering);
  } finally {
    isAnswering = false;
  }
}

function askAbout({ id, target, distance, tolerance, survey_name: surveyName, survey_code: code }, { isEarlier = false } = {}) {
  const name = targetName(target);
  clearResult();
  ask(
    `✖ ${say("{} from {}", metres(distance), name)}`,
    isEarlier && caution(say("This is the point measured before, wherever you stand now.")),
    el("p", { class: "question" }, say("That is outside the tolerance of {}. What is this point?", centimetres(tolerance))),
    item(say("A survey point"), say("It is stored as {}", code ? `${surveyName} (${code})` : surveyName), () => answer(id, "survey")),
    item(say("This stake"), say("{} is stored as outside tolerance", name), () => answer(id, "stake")),
    item(say("Discard"), say("Nothing is stored"), () => answer(id, "discard")),
  );
  asked = { id, heading: dialog.firstChild };
}

/** It stands in the panel for as long as the point is held. `listener` is given the point once it is stored. */
export function heldPointLine(listener) {
  onStored = listener;
  const words = el("div", { class: "words", role: "status" });
  const askAgain = () => askAbout(box.state.question, { isEarlier: true });
  const node = el("div", { class: "held", hidden: true }, words, button(say("Decide"), askAgain));
  let heard = null;
  on("state", () => {
    const { question } = box.state;
    node.hidden = !question;
    if (!isAnswering && isInDialog() && asked.id !== question?.id) dismiss();
    if (!question) return;
    if (heard !== question.id) soundStored(false);
    heard = question.id;
    const where = say("{} from {}", metres(question.distance), targetName(question.target));
    put(words, el("b", {}, `⚠ ${say("Not stored yet")}`), el("small", {}, where));
    if (asked?.id !== question.id && !dialog.open) askAbout(question);
  });
  return node;
}
