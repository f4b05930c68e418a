// The box: its commands, its saved state, and its live stream.
import { language } from "./catalogue.js";
import { showBoxWork } from "./progress.js";
import { received, sending } from "./transfers.js";
import { say } from "./words.js";

const SILENT_MS = 2500;
const RETRY_MS = 1000;
const MAX_UPLOAD_BYTES = 100e6;
const MAX_SCAN_BYTES = 450e6;

const events = new EventTarget();
export const on = (name, listener) => events.addEventListener(name, () => listener());
export const emit = (name) => events.dispatchEvent(new Event(name));

/** `position` is null unless it is live. `trouble` then says why. */
export const box = { state: null, frame: null, position: null, trouble: "connecting" };

export class NoAnswer extends Error {
  message = say("No answer from the box. When it is back, see whether this was done");
}

async function post(path, body, send = fetch) {
  let response;
  try {
    response = await send(path, { method: "POST", body, headers: { "Accept-Language": language } });
  } catch (error) {
    throw error.name === "AbortError" ? new Error(say("Cancelled; nothing was changed")) : new NoAnswer();
  }
  if (response.status === 401) location.reload();
  if (response.ok) return response;
  const reply = await response.json().catch(() => ({ error: say("The box answered {}", response.status) }));
  const suffix = ` (${reply.field})`; // the request's key, which is for programs
  throw new Error(reply.field && reply.error.endsWith(suffix) ? reply.error.slice(0, -suffix.length) : reply.error);
}

export const call = async (name, values = {}) => (await post(`/api/${name}`, JSON.stringify(values))).json();

/** Answers can arrive out of order. The `call` given here never returns for one that a later question has outdated. */
export function latestCall() {
  let latest;
  return (name, values) => {
    const mine = (latest = call(name, values));
    return mine.finally(() => mine !== latest && new Promise(() => {}));
  };
}

/** A command that changes something. The box refuses it if the job shown here is no longer the open one. */
export async function command(name, values) {
  try {
    return await call(`${name}?${new URLSearchParams({ job: box.state.job?.name ?? "", system: box.state.system })}`, values);
  } finally {
    await refresh().catch(() => {}); // an error here would have a finished command done twice
  }
}

/** The box alone knows how large a `kind: "backup"` may be. */
export async function upload(files, { kind } = {}) {
  const size = files.reduce((sum, file) => sum + file.size, 0);
  const limit = files.some((file) => /\.(png|jpe?g|tiff?)$/i.test(file.name)) ? MAX_SCAN_BYTES : MAX_UPLOAD_BYTES;
  if (kind !== "backup" && size > limit) throw new Error(say("The upload is over the limit of {} MB", limit / 1e6));
  return sending(size, async (send) => {
    let batch = "";
    for (const file of files) {
      ({ batch } = await (await post(`/upload?${new URLSearchParams({ name: file.name, batch, ...(kind && { kind }) })}`, file, send)).json());
    }
    return batch;
  });
}

export async function download(kind, values) {
  const response = await post(`/download/${kind}`, JSON.stringify(values));
  const link = document.createElement("a");
  link.download = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  link.href = URL.createObjectURL(await received(response));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

let asked = 0;
let answered = 0;

export async function refresh() {
  const turn = ++asked;
  const state = await call("state", { brief: true });
  if (turn < answered) return;
  answered = turn;
  if (box.state && (box.state.job?.name !== state.job?.name || (state.job && box.state.system !== state.system))) emit("other-job");
  box.state = state;
  emit("state");
}

let freshUntil = 0;

function judge() {
  const { frame } = box;
  const isPosition = frame?.message?.class === "position";
  const position = isPosition && performance.now() < freshUntil ? frame.message : null;
  const trouble = position ? null : !frame ? "lost" : isPosition ? "stale" : (frame.cause ?? "starting");
  if (position === box.position && trouble === box.trouble) return;
  Object.assign(box, { position, trouble });
  emit("live");
}

const showWork = () => showBoxWork(box.frame?.work ?? [], box.frame?.work_failure, (id) => call("work-cancel", { id }));

export function connect() {
  const socket = new WebSocket(`ws://${location.host}/live`);
  let leastDelay = Infinity;
  let watchdog;

  function giveUp() {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
    box.frame = null;
    showWork();
    judge();
    refresh().catch(() => {}); // a phone that was shut out finds out here
    setTimeout(connect, RETRY_MS);
  }

  socket.onclose = giveUp;
  socket.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(giveUp, SILENT_MS);
    const [before, frame] = [box.frame, JSON.parse(data)];
    // After the Wi-Fi stalls, old frames arrive in a burst. They are aged by the box's clock, not by their arrival.
    leastDelay = Math.min(leastDelay + 0.1, performance.now() - 1000 * frame.at);
    freshUntil = leastDelay + 1000 * (frame.at + frame.fresh_s);
    box.frame = frame;
    if (frame.revision !== before?.revision) refresh().catch(() => {});
    if (frame.drawing_revision !== before?.drawing_revision) emit("drawing");
    judge();
    showWork();
    emit("frame");
  };
  watchdog = setTimeout(giveUp, 2 * SILENT_MS);
}

setInterval(() => box.trouble !== "connecting" && judge(), 100);
document.addEventListener("visibilitychange", judge);
