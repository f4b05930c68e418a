// Mending stored points, one or many. Only what the user has changed is sent.
import { box, call, command } from "./box.js";
import { phrase } from "./catalogue.js";
import { offerUndo, watchDialog } from "./changes.js";
import { ask, caution, choiceField, dismiss, dismissAfter, el, mainButton, row, textField } from "./dom.js";
import { nameField } from "./name_field.js";
import { poleField } from "./pole.js";
import { metres, number, say } from "./words.js";

const MOST_NAMED = 6;
const LEAST_SHOWN_M = 0.0005;
export const PURPOSES = { survey: phrase("Survey point"), stake: phrase("Stake of a design point"), check: phrase("Check on a mark") };

const subject = (names) => (names.length === 1 ? names[0] : say("{} points", names.length));
export const signedMetres = (value) => (value >= LEAST_SHOWN_M ? `+${metres(value)}` : metres(value).replace("-", "−"));

export function listed(names) {
  if (names.length <= MOST_NAMED) return names.join(", ");
  return [...names.slice(0, MOST_NAMED - 1), "…", names.at(-1)].join(", ");
}

function noteField(value) {
  const control = el("textarea", { rows: 2 }, value);
  return Object.assign(el("label", {}, say("Note"), control), { read: () => control.value.trim() });
}

/** `shared` has null for whatever differs among the points. Those fields start empty, and empty leaves each as it is. */
function editForm(names, shared) {
  const isOne = names.length === 1;
  const purposes = Object.entries(PURPOSES).map(([key, words]) => [key, say(words)]);
  if (shared.purpose === null) purposes.unshift(["", say("They differ")]);
  const fields = {
    name: isOne ? textField("Name", names[0]) : textField("Number from"),
    code: textField("Code", shared.code ?? ""),
    note: noteField(shared.note ?? ""),
    purpose: choiceField("Purpose", purposes, shared.purpose ?? ""),
    design: nameField(phrase("Its design point"), shared.design ?? ""),
  };
  const pole = poleField(shared.antenna_height);
  for (const [key, field] of Object.entries({ code: fields.code, note: fields.note, design: fields.design, antenna_height: pole })) {
    if (shared[key] === null) field.control.placeholder = say("They differ");
  }
  const atFirst = Object.fromEntries(Object.entries(fields).map(([key, field]) => [key, field.read()]));
  const poleAtFirst = pole.control.value;
  const showDesign = () => (fields.design.hidden = !["stake", "check"].includes(fields.purpose.read()));
  fields.purpose.control.onchange = showDesign;
  showDesign();
  pole.control.addEventListener("focus", () => pole.control.select()); // typing then replaces it, with no more taps

  async function changed() {
    const values = {};
    for (const [key, field] of Object.entries(fields)) {
      if (!field.hidden && field.read() !== atFirst[key]) values[key] = field.read();
    }
    if (values.name === "") throw new Error(say("{} is empty", say("Name")));
    if (values.design === "") throw new Error(say("{} is empty", say("Its design point")));
    if (pole.control.value !== poleAtFirst && pole.read() !== shared.antenna_height) values.antenna_height = await pole.confirmed();
    return values;
  }

  const nodes = [pole, row(fields.name, fields.code), fields.note, fields.purpose, fields.design];
  return { nodes, changed };
}

function outcome(names, values, done, shared) {
  const parts = [];
  if ("name" in values) parts.push(say("now {}", listed(done.names)));
  if ("code" in values) parts.push(values.code ? say("code {}", values.code) : say("no code"));
  if ("note" in values) parts.push(values.note ? say("note saved") : say("no note"));
  if ("purpose" in values) parts.push(say(PURPOSES[values.purpose]).toLowerCase());
  if ("design" in values) parts.push(say("compared with {}", values.design.replace("stored:", "")));
  if ("antenna_height" in values) {
    parts.push(say("pole {}", metres(values.antenna_height)));
    const words = shared.antenna_height === null ? phrase("height by up to {}") : phrase("height {}");
    if (done.raised_m) parts.push(say(words, signedMetres(done.raised_m)));
  }
  if (done.moved_m >= LEAST_SHOWN_M) parts.push(say("moved {} m in plan", number(done.moved_m, 3)));
  const text = [`${subject(names)}: ${parts.join("; ")}`, ...done.warnings].join(". ⚠ ");
  const keepsOldPole = "antenna_height" in values && box.state.preferences.antenna_height === shared.antenna_height;
  return keepsOldPole ? `${text.replace(/\.$/, "")}. ${say("New points still take {}.", metres(shared.antenna_height))}` : text;
}

/** `showAfter(names)` takes the dialog's place when the points have changed, and again after an Undo. */
export async function editPoints(names, { showAfter, onSaved } = {}) {
  const shared = await call("points-in-common", { names });
  const form = editForm(names, shared);

  async function save() {
    const values = await form.changed();
    if (Object.keys(values).length === 0) throw new Error(say("Nothing has been changed."));
    const hasStayed = watchDialog();
    const done = await command("edit", { names, ...values });
    onSaved?.();
    if (hasStayed()) await (showAfter ? showAfter(done.names) : dismiss());
    offerUndo(outcome(names, values, done, shared), done.change, showAfter && ((nameNow) => showAfter(names.map(nameNow))));
  }

  const saving = el("div", { class: "at-foot" }, mainButton("Save", save));
  ask(say("Edit {}", subject(names)), names.length > 1 && el("small", {}, listed(names)), form.nodes, saving);
}

/** One point goes at once, since Undo is at hand. Many may be out of sight, so they are named first. */
export async function deletePoints(names, onDeleted) {
  async function remove() {
    const deleting = command("delete", { stored: names });
    await dismissAfter(deleting);
    onDeleted?.();
    offerUndo(say("Deleted: {}", subject(names)), (await deleting).change);
  }

  if (names.length === 1) await remove();
  else ask(say("Delete {} points?", names.length), caution(listed(names)), mainButton("Delete", remove));
}
