// The stored points and figures that the map holds. Of a large job it has a window's worth. Listeners hear "stored-layer".
import { box, call, emit, on } from "./box.js";
import { boxOf } from "./plan.js";

const RETRY_MS = 3000;
const SPARE = 1.6; // a window is this much wider than the view
const NARROWING = 1.5; // a sample is asked for again when the view has become this much smaller

const NOTHING = { points: [], figures: [], extent: null, isSample: false };

/** Points have `x` east and `y` north, as has a stake's `design`. `failure` says why they may be out of date. */
export const stored = { ...NOTHING, failure: null };

let held = null; // the revision and the window of what is in `stored`
let isAsking = false;
let jobsSeen = 0;

const placed = ({ north, east, ...rest }) => ({ ...rest, x: east, y: north });

function adopt({ points, figures, extent, is_sample }) {
  stored.points = points.map((point) => ({ ...placed(point), design: point.design && placed(point.design) }));
  stored.figures = figures.map((figure) => ({ ...figure, box: boxOf(figure.path) }));
  stored.extent = extent && [extent.west, extent.south, extent.east, extent.north];
  stored.isSample = is_sample;
}

function windowOf({ x, y, width, height, scale }, spare = 1) {
  const [across, up] = [(spare * width) / 2 / scale, (spare * height) / 2 / scale];
  return { south: y - up, north: y + up, west: x - across, east: x + across };
}

function covers(outer, inner) {
  return outer.south <= inner.south && outer.north >= inner.north && outer.west <= inner.west && outer.east >= inner.east;
}

function servesFor(view) {
  if (!held.window) return !stored.isSample;
  const { west, east } = held.window;
  const couldHaveMore = stored.isSample && east - west > (NARROWING * SPARE * view.width) / view.scale;
  return covers(held.window, windowOf(view)) && !couldHaveMore;
}

export function isStoredAwaited() {
  return held === null && Boolean(box.state.job) && !stored.failure;
}

/** Asks only if the points may have changed, or the view has left what is held. */
export async function keepStoredCurrent(view) {
  const { job } = box.state;
  if (isAsking || !job || (held && held.revision === job.points_revision && servesFor(view))) return;
  const jobsBefore = jobsSeen;
  const window = held?.window || stored.isSample ? windowOf(view, SPARE) : null;
  isAsking = true;
  try {
    const data = await call("map-stored", { window });
    if (jobsSeen === jobsBefore && data.job === job.name) {
      adopt(data);
      held = { revision: job.points_revision, window };
    }
    stored.failure = null;
  } catch (error) {
    stored.failure = error.message;
    emit("stored-layer");
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
  }
  isAsking = false;
  emit("stored-layer");
}

on("other-job", () => {
  Object.assign(stored, NOTHING, { failure: null });
  held = null;
  jobsSeen += 1;
});
