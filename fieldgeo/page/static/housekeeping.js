// Renaming jobs, and deleting them by way of the bin.
import { downloadBackup } from "./backup.js";
import { box, call, command, on } from "./box.js";
import { ask, button, caution, dismissAfter, el, folded, item, mainButton, put, textField } from "./dom.js";
import { number, say } from "./words.js";

function showJob(name) {
  const newName = textField("New name", name);
  ask(
    name,
    newName,
    mainButton("Rename", () => dismissAfter(command("job-rename", { name, to: newName.read() }))),
    button(say("Send this job"), () => downloadBackup(name)),
    button(say("Put it in the bin"), () => dismissAfter(command("job-discard", { name }))),
  );
}

function confirmEmptying(jobs) {
  const onlyCopies = jobs.filter((job) => job.not_backed_up !== 0).map(({ name }) => name);
  ask(
    say("Empty the bin"),
    el("p", {}, say("These jobs will be deleted for good: {}", jobs.map(({ name }) => name).join(", "))),
    onlyCopies.length > 0 && caution(say("No backup holds all the points of: {}", onlyCopies.join(", "))),
    mainButton("Delete for good", () => dismissAfter(command("bin-empty", { up_to: jobs[0].number }))),
  );
}

function binnedItem(job) {
  const note = say("Stored: {}; {} MB. Tap to bring it back", job.stored ?? "?", number(job.size_bytes / 1e6, 1));
  return item(job.name, note, async () => {
    const { name } = await command("bin-restore", { name: job.name, number: job.number });
    ask(name, el("p", {}, say("It is back among the jobs.")));
  });
}

async function showBin() {
  const { jobs } = await call("bin");
  if (jobs.length === 0) return ask(say("Bin"), el("p", {}, say("The bin is empty.")));
  return ask(say("Bin"), jobs.map(binnedItem), button(say("Empty the bin"), () => confirmEmptying(jobs)));
}

export function housekeepingSection() {
  const list = el("div");
  on("state", () => {
    const note = (name) => (name === box.state.job?.name ? say("The open job") : "");
    put(list, box.state.jobs.map((name) => item(name, note(name), () => showJob(name))));
  });
  return folded("Rename, send or delete a job", list, button(say("Bin"), showBin));
}
