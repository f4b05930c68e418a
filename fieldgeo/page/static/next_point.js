// The name and the code that the next stored point will get.
import { box, on } from "./box.js";
import { el, put, textField } from "./dom.js";
import { say } from "./words.js";

let nameInput;
let codeInput;
let codeButtons;
let chosenCode = null; // typed or tapped since the last store; null leaves it to the box

function shownCode() {
  const { job, target, auto } = box.state;
  if (chosenCode !== null) return chosenCode;
  // A stake takes no code from the survey before it.
  return job && (auto || !target) ? job.next_code : "";
}

/** A phone reloads a page that it has had in the background. */
function rememberTyped() {
  sessionStorage.setItem("typed", JSON.stringify({ job: box.state.job?.name, name: nameInput.value, code: chosenCode }));
}

function recallTyped() {
  const typed = JSON.parse(sessionStorage.getItem("typed"));
  if (typed && typed.job === box.state.job?.name) [nameInput.value, chosenCode] = [typed.name, typed.code];
}

function show() {
  const { job, target, auto } = box.state;
  rememberTyped();
  nameInput.placeholder = target && !auto ? target.name.replaceAll("stored:", "") : (job?.next_name ?? "");
  if (codeInput.value !== shownCode()) codeInput.value = shownCode();
  for (const one of codeButtons.children) one.ariaPressed = one.textContent === shownCode().trim();
  // Automatic storing goes on with the name and code that it began with.
  for (const control of [nameInput, codeInput, ...codeButtons.children]) control.disabled = Boolean(auto);
}

function chooseCode(code) {
  chosenCode = code;
  show();
}

/** As `store` takes them. What was not typed is left to the box, which knows of another phone's points first. */
export function typedValues() {
  const values = { again: true };
  if (nameInput.value.trim()) values.name = nameInput.value.trim();
  if (chosenCode !== null) values.code = chosenCode.trim();
  return values;
}

/** Once `values` are stored. What was typed meanwhile is for the point after. */
export function forgetTyped(values) {
  if (values.name === nameInput.value.trim()) nameInput.value = "";
  if (values.code === chosenCode?.trim()) chosenCode = null;
  show();
}

/** A point that is taken back is mostly measured again, and its name and code should not need typing again. */
export function offerAgain({ name, code }) {
  if (box.state.target) return;
  if (!nameInput.value && name !== box.state.job.next_name) nameInput.value = name;
  rememberTyped();
  if (chosenCode === null && code !== shownCode()) chooseCode(code);
}

export function nextPointFields() {
  const leaveOnEnter = (event) => {
    if (event.key === "Enter") event.target.blur();
  };
  const attributes = { enterkeyhint: "done", onkeydown: leaveOnEnter };
  const fields = [textField("Name", "", attributes), textField("Code", "", attributes)];
  [nameInput, codeInput] = fields.map((field) => field.control);
  recallTyped();
  nameInput.oninput = rememberTyped;
  codeInput.oninput = () => chooseCode(codeInput.value);
  codeInput.onfocus = () => codeInput.select();
  on("state", show);
  on("other-job", () => {
    nameInput.value = "";
    chosenCode = null;
  });
  return fields;
}

export function recentCodes() {
  codeButtons = el("div", { class: "codes", role: "group", "aria-label": say("Recent codes") });
  let codes = [];
  const codeButton = (code) => el("button", { type: "button", onclick: () => chooseCode(code) }, code);
  on("state", () => {
    const recent = box.state.job?.recent_codes ?? [];
    // Each keeps its place while it is recent, so that two codes used by turns do not swap under the thumb.
    const wanted = [...recent.filter((code) => !codes.includes(code)), ...codes.filter((code) => recent.includes(code))];
    if (wanted.join("\n") !== codes.join("\n")) put(codeButtons, wanted.map(codeButton));
    codes = wanted;
    show();
  });
  return codeButtons;
}
