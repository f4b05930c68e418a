// Damage that the box has found: what is wrong now with its way out, and notices of what was mended.
import { box, call, command, on, refresh, upload } from "./box.js";
import { ask, button, caution, dismiss, el, fileButton, folded, item, mainButton, put, textField } from "./dom.js";
import { poleField } from "./pole.js";
import { explained, say } from "./words.js";

function goTo(tab) {
  dismiss();
  location.hash = `/${tab}`;
}

/** Carries out a way out, and then shows what is left. */
async function mend(name, values) {
  const { text } = await command(name, values);
  const isNotice = box.state.care.notices.some((notice) => notice.text === text);
  showCare(isNotice ? null : text);
}

function waysForJob() {
  const { name } = box.state.job_problem;
  const system = textField("Its system, such as ci69:gk2");
  return [
    mainButton("Save what can be read", () => mend("job-recover", { name, system: system.read() })),
    folded("If it has lost its system", system),
    button(say("Restore a backup, or open another job"), () => goTo("job")),
  ];
}

function waysForSystem() {
  return [
    box.state.jobs.map((name) => item(name, say("Open"), () => mend("job-open", { name }))),
    button(say("Choose a datum"), () => goTo("datum")),
    button(say("Restore a backup"), () => goTo("job")),
  ];
}

function waysForAntenna() {
  const height = poleField();
  return [height, mainButton("Save", async () => mend("setup", { antenna_height: await height.confirmed() }))];
}

function waysForGrid() {
  return [
    fileButton("Choose the grid's file", async (files) => mend("grid-recover", { batch: await upload(files) })),
    button(say("Restore a backup"), () => goTo("job")),
  ];
}

const WAYS_OUT = {
  job: waysForJob,
  system: waysForSystem,
  "antenna-height": waysForAntenna,
  grid: waysForGrid,
  configuration: () => button(say("Go on without it"), () => mend("configuration-forget")),
  disk: () => button(say("Back up, or delete jobs"), () => goTo("job")),
};

function showCare(outcome) {
  const { faults, notices } = box.state.care;
  const clear = async () => {
    await call("notices-clear", { ids: notices.map((notice) => notice.id) });
    await refresh();
    if (box.state.care.faults.length > 0) showCare();
    else dismiss();
  };
  ask(
    say("Notices"),
    outcome && el("p", {}, `✔ ${outcome}`),
    faults.map((fault) => el("div", { class: "card" }, el("p", { class: "alarm" }, `✖ ${explained(fault.reason)}`), WAYS_OUT[fault.way_out]?.())),
    notices.map((notice) => caution(explained(notice.text))),
    notices.length > 0 && mainButton("I have read them", clear),
    faults.length + notices.length === 0 && el("p", {}, say("Nothing is wrong now.")),
  );
  document.querySelector("dialog").scrollTo(0, 0);
}

/** Under the status bar, for as long as there is anything to say. */
export function careBar() {
  const bar = el("div", { id: "care" });
  let shown;
  on("state", () => {
    const { faults, notices } = box.state.care;
    let label = null;
    if (faults.length > 0) label = say("See the cause, and what to do");
    else if (notices.length > 0) label = say("Read the box's notices ({})", notices.length);
    if (label !== shown) put(bar, label && button(`⚠ ${label}`, () => showCare()));
    shown = label;
  });
  return bar;
}
