// Backups: downloading one, restoring one, and saying which points none holds.
import { box, call, download, emit, latestCall, on, refresh, upload } from "./box.js";
import { language } from "./catalogue.js";
import { ask, button, caution, el, fileButton, folded, guarded, mainButton, put } from "./dom.js";
import { explained, say } from "./words.js";

const MOST_JOBS_NAMED = 5;
const RESTORED_BATCH = "restored-batch";

/** Of the whole box, or of one job. It counts only once the phone has all of it. */
export async function downloadBackup(job = "") {
  const { ticket } = await call("backup-begin");
  await download("backup", { ticket, job });
  const { left_out: leftOut } = await call("backup-received", { ticket });
  emit("backed-up");
  ask(
    say("Downloaded"),
    leftOut.map((text) => caution(text)),
    el("p", {}, say("The file is among the phone's downloads. It holds no password.")),
    el("p", {}, job ? say("Send it to your colleague, who opens it with Restore.") : say("Send a copy to somewhere safe.")),
  );
}

function showReport({ done, cautions }) {
  ask(
    say("Restored"),
    cautions.map((text) => caution(explained(text))),
    done.map((text) => el("p", {}, text)),
  );
}

async function finishRestore(batch) {
  try {
    const report = await call("restore", { batch });
    await refresh().catch(() => {});
    showReport(report);
  } finally {
    const isReloading = box.state.language !== language;
    if (!isReloading) sessionStorage.removeItem(RESTORED_BATCH);
  }
}

async function restore(files) {
  const batch = await upload(files, { kind: "backup" });
  // The backup may bring another language, and then the page loads again before the report has been read.
  sessionStorage.setItem(RESTORED_BATCH, batch);
  await finishRestore(batch);
}

function resumeAfterReload() {
  const batch = sessionStorage.getItem(RESTORED_BATCH);
  if (batch) guarded(() => finishRestore(batch));
}

/** The open job comes first. */
function jobsWithCounts(points) {
  const isOpen = ([name]) => Number(name === box.state.job?.name);
  const jobs = Object.entries(points).sort((one, other) => isOpen(other) - isOpen(one));
  const named = jobs.slice(0, MOST_JOBS_NAMED).map(([name, count]) => `${name}:\u00a0${count}`);
  return [...named, ...(jobs.length > named.length ? ["…"] : [])].join("; ");
}

/** It asks only while its tab is shown, since the box reads every job to answer. */
export function notBackedUp() {
  const node = el("div", { id: "not-backed-up" });
  const warning = el("div");
  const inquire = latestCall();

  async function update() {
    if (location.hash !== "#/job") return;
    const answer = await inquire("not-backed-up").catch(() => null);
    if (!answer) return;
    node.hidden = Object.keys(answer.points).length === 0;
    put(warning, !node.hidden && caution(`${say("Points that no backup holds.")} ${jobsWithCounts(answer.points)}`));
  }

  for (const event of ["state", "show-job", "backed-up"]) on(event, update);
  node.hidden = true;
  return put(node, warning, button(say("Back up now"), () => downloadBackup()));
}

export function backupSection() {
  const sendJob = button(say("Send this job"), () => downloadBackup(box.state.job.name));
  const section = folded(
    "Backup",
    mainButton("Download a backup of everything", () => downloadBackup()),
    sendJob,
    fileButton("Restore a backup or a job", restore),
    el("small", {}, say("Restoring replaces nothing: where a name is taken, both are kept.")),
  );
  on("state", () => {
    sendJob.hidden = !box.state.job;
    section.open ||= !box.state.job;
  });
  resumeAfterReload();
  return section;
}
