// Builds the page from nodes and text, never from markup, so that a name from a file stays text.
import { addSignKey, offerReadings, readingsOf } from "./number_keys.js";
import { explained, number, say } from "./words.js";

function filled(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node[key] = value;
    else if (value !== false && value != null) node.setAttribute(key, value === true ? "" : value);
  }
  return put(node, ...children);
}

export function put(node, ...children) {
  node.replaceChildren(...children.flat(3).filter((child) => child || child === 0));
  return node;
}

export const el = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
export const row = (...children) => el("div", { class: "row" }, children);
export const spread = (left, right) => el("div", { class: "spread" }, el("span", {}, left), el("b", {}, right));
export const caution = (text) => el("p", { class: "caution" }, `⚠ ${text}`);
export const folded = (title, ...children) => el("details", {}, el("summary", {}, say(title)), children);

export function table(headings, rows) {
  const line = (tag, cells) => el("tr", {}, cells.map((cell) => el(tag, {}, cell)));
  return el("table", {}, line("th", headings.map((heading) => say(heading))), rows.map((cells) => line("td", cells)));
}

/** A button that stays busy until its action ends, and shows the error if there is one. */
export function button(label, action, attributes = {}) {
  const node = el("button", { type: "button", ...attributes }, label);
  node.onclick = async () => {
    if (node.ariaBusy === "true") return;
    node.ariaBusy = "true";
    await guarded(action);
    node.ariaBusy = "false";
  };
  return node;
}

export const mainButton = (label, action) => button(say(label), action, { class: "main" });
export const item = (title, note, action, attributes = {}) =>
  button([title, el("small", {}, note)], action, { class: "item", ...attributes });

export async function guarded(action) {
  try {
    await action();
  } catch (error) {
    tell(error);
  }
}

/** Inside an open dialog the error goes on top, so that what was typed is not lost. */
export function tell(error) {
  if (error.name === "AbortError") return;
  const dialog = document.querySelector("dialog");
  const notice = el("p", { class: "alarm", role: "alert" }, `✖ ${explained(error.message)}`);
  if (!dialog.open) return ask(say("Not done"), notice);
  dialog.querySelector("[role=alert]")?.remove();
  dialog.firstChild.after(notice);
  notice.scrollIntoView({ block: "center" });
}

export function ask(title, ...children) {
  const dialog = document.querySelector("dialog");
  put(dialog, el("h2", { tabindex: -1, autofocus: true, style: "outline: 0" }, title), children, button(say("Close"), dismiss));
  if (!dialog.open) shieldFromDoubleTap(dialog.showModal());
}

export function dismiss() {
  const dialog = document.querySelector("dialog");
  if (dialog.open) shieldFromDoubleTap(dialog.close());
}

/** Closes the dialog when `work` is done, and gives whether the user has stayed there meanwhile. */
export async function dismissAfter(work) {
  const dialog = document.querySelector("dialog");
  const [heading, tab] = [dialog.firstChild, location.hash];
  await work;
  if (dialog.firstChild === heading) dismiss();
  return dialog.firstChild === heading && location.hash === tab;
}

const DOUBLE_TAP_MS = 600;
let [tappedAt, unshielding] = [-Infinity];
addEventListener("pointerup", ({ target }) => target !== document.documentElement && (tappedAt = performance.now()), true);

/** The second of a glove's two taps must not land on what the first has put there, such as Store or Delete. */
export function shieldFromDoubleTap() {
  const { style } = document.body;
  style.pointerEvents = "none";
  clearTimeout(unshielding);
  unshielding = setTimeout(() => (style.pointerEvents = ""), Math.max(tappedAt + DOUBLE_TAP_MS - performance.now(), 0));
}

/** A labelled control. Its `read()` gives what the user entered, and `control` is the input. */
function labelled(label, control, read, attributes = {}) {
  const node = el("label", attributes, attributes.class ? [control, say(label)] : [say(label), control]);
  return Object.assign(node, { read });
}

export function textField(label, value = "", attributes = {}) {
  const input = el("input", { value, autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...attributes });
  return labelled(label, input, () => (attributes.type === "password" ? input.value : input.value.trim()));
}

export function parsed(text) {
  const isGrouped = /^[-−]?\d{1,3}((\.\d{3})+,\d+|(\.\d{3}){2,})$/.test(text.trim()); // 6.495.730,5
  const plain = (isGrouped ? text.replaceAll(".", "") : text).trim().replace("−", "-").replace(",", ".");
  return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : NaN;
}

function refuseIfAmbiguous(label, text, most) {
  const readings = readingsOf(text, most);
  if (readings.length) throw new Error(say("{}: “{}” may be {} or {}; tap the one that you mean", say(label), text, ...readings));
}

/** Empty reads as null. */
export function numberField(label, value = null, { decimals = 3, signed = false, needed = false, most = 0 } = {}) {
  // Saving sends back what is shown, so a value is never shown rounded.
  while (value !== null && decimals < 12 && Number(value.toFixed(decimals)) !== value) decimals += 1;
  const field = textField(label, value === null ? "" : number(value, decimals), { inputmode: "decimal" });
  if (signed) addSignKey(field.control);
  offerReadings(field, most);
  const text = field.read;
  field.read = () => {
    if (needed && !text()) throw new Error(say("{} is empty", say(label)));
    if (text() && Number.isNaN(parsed(text()))) throw new Error(say("{}: “{}” is not a number", say(label), text()));
    refuseIfAmbiguous(label, text(), most);
    return text() ? parsed(text()) : null;
  };
  return field;
}

export function choiceField(label, choices, value) {
  const options = choices.map(([key, text]) => el("option", { value: key, selected: key === value }, text));
  const select = el("select", {}, options);
  return labelled(label, select, () => select.value);
}

export function tickField(label, checked = false) {
  const input = el("input", { type: "checkbox", checked });
  return labelled(label, input, () => input.checked, { class: "tick" });
}

export function fileButton(label, action) {
  const input = el("input", { type: "file", multiple: true, hidden: true });
  const node = button(say(label), () => input.click());
  input.onchange = async () => {
    const files = [...input.files];
    input.value = "";
    if (!files.length) return;
    const bar = el("progress", { "aria-label": say("Reading…"), style: "width: 100%" });
    ask(files[0].name, bar);
    await guarded(() => action(files));
    bar.remove();
  };
  return [node, input];
}
