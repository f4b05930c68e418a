// Changing the pole's height, and mending the points that were stored with a wrong one.
import { box, call, command, on } from "./box.js";
import { phrase } from "./catalogue.js";
import { ask, button, dismissAfter, el, guarded, mainButton, put, tickField } from "./dom.js";
import { isOddPole, poleField } from "./pole.js";
import { announce } from "./undo_bar.js";
import { metres, say } from "./words.js";

const MOST_NAMES = 12;

function listed(names) {
  if (names.length <= MOST_NAMES) return names.join(", ");
  return `${names.slice(0, MOST_NAMES / 2).join(", ")} … ${names.slice(-MOST_NAMES / 2).join(", ")}`;
}

/** Never ticked for the user: a pole is more often really changed than found to be wrong. */
function mendingTick({ antenna_height: height, names }) {
  const tick = tickField("");
  let words = say("Also mend the last {} points, stored with {}", names.length, metres(height));
  if (names.length === 1) words = say("Also mend the last point, stored with {}", metres(height));
  tick.append(el("span", {}, words, el("small", {}, listed(names))));
  return tick;
}

/** Undo takes back both halves of the step: the points, and the pole in use. */
async function mend(names, height, heightBefore) {
  const { count, change } = await command("edit", { names, antenna_height: height });
  const undo = async () => {
    await command("undo", { change });
    await command("setup", { antenna_height: heightBefore });
  };
  announce(say("Points now with a pole of {}: {}", metres(height), count), { undo: change !== null && undo });
}

function showForm(title, field, ...rest) {
  ask(title, field, rest);
  field.control.focus();
  field.control.select();
}

function changePole() {
  const field = poleField(box.state.is_pole_set ? box.state.preferences.antenna_height : null);
  const offer = el("div", { class: "mending" });
  let run = null;
  let tick = null;

  async function apply() {
    const height = await field.confirmed();
    const isMending = tick?.read();
    if (isMending && height === run.antenna_height) throw new Error(say("Those points already have that height"));
    const heightBefore = box.state.preferences.antenna_height;
    await command("setup", { antenna_height: height });
    if (isMending) await mend(run.names, height, heightBefore);
  }

  async function offerMending() {
    run = await call("last-pole");
    if (run.names.length === 0) return;
    tick = mendingTick(run);
    put(offer, tick);
  }

  // The box is asked afterwards, since an iPhone opens its keyboard only within the tap itself.
  showForm(say("Pole"), field, offer, mainButton("Save", () => dismissAfter(apply())));
  if (box.state.job) guarded(offerMending);
}

/** For a store that finds no pole set. `goOn` is called once there is one. */
export function askForPole(goOn, label = phrase("Store the point")) {
  const field = poleField();
  const save = async () => {
    const height = await field.confirmed();
    if (await dismissAfter(command("setup", { antenna_height: height }))) guarded(goOn);
  };
  const reason = el("p", {}, say("From the tip to the antenna. Every stored height depends on it."));
  showForm(say("First, how tall is the pole?"), field, reason, mainButton(label, save));
}

export function poleButton() {
  const [label, figure] = [el("small"), el("b")];
  const node = button([label, figure], changePole, { class: "pole" });
  on("state", () => {
    const { is_pole_set: isSet, preferences } = box.state;
    const isDoubtful = !isSet || isOddPole(preferences.antenna_height);
    node.classList.toggle("caution", isDoubtful);
    put(label, isDoubtful && "⚠ ", say("Pole"));
    put(figure, isSet ? metres(preferences.antenna_height) : say("not set"));
  });
  return node;
}
