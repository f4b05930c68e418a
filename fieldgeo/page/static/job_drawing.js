// The open job's cartography. It is read once for all the page's maps, and only while one is looked at. They hear "plan".
import { box, emit, latestCall, on, refresh } from "./box.js";
import { Plan } from "./plan.js";

export const drawing = { plan: new Plan() };

const inquire = latestCall();
let step = "unheard"; // until the box's first frame; then outdated, reading, and read or failed
let readings = 0;

/** Reading starts a process on the box, which a job with nothing to draw is spared. */
export function hasDrawing() {
  const { job } = box.state;
  return Boolean(job) && job.files.length + job.counts.design + job.counts.shapes > 0;
}

export const hasReadingFailed = () => step === "failed";

export function isDrawingAwaited() {
  if (step === "failed") return false;
  if (!hasDrawing()) return drawing.plan.job !== undefined;
  return step !== "read" || drawing.plan.job !== box.state.job.name;
}

async function fetched() {
  await refresh(); // the news of a change comes before the state that shows it
  return hasDrawing() ? inquire("map") : null;
}

export async function readIfOutdated() {
  if (step !== "outdated") return;
  step = "reading";
  const mine = ++readings;
  const outcome = await fetched().then(
    (data) => ({ data, step: "read" }),
    () => ({ data: null, step: "failed" }), // cancelled, or cut off
  );
  if (mine !== readings || step !== "reading") return;
  const plan = new Plan(outcome.data, () => emit("tile"));
  plan.hidden = drawing.plan.hidden;
  drawing.plan = plan;
  step = outcome.step;
  emit("plan");
}

export function readAgain() {
  step = "outdated";
  emit("plan");
}

on("drawing", readAgain);
on("other-job", () => {
  drawing.plan = new Plan();
  emit("plan");
});
