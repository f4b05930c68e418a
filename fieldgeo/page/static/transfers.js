// Files on their way to and from the box, with their progress.
import { ProgressRow } from "./progress.js";
import { number, say } from "./words.js";

const SHOWN_AFTER_MS = 1000;

/** `transfer` is given the signal of a cancel, and a function to call with the bytes that have gone across. */
async function withProgress(title, totalBytes, transfer) {
  const controller = new AbortController();
  const row = new ProgressRow(title, () => controller.abort());
  const megabytes = (bytes) => number(bytes / 1e6, 1);
  const advance = (bytes) => row.advance(say("{} of {} MB", megabytes(bytes), megabytes(totalBytes)), totalBytes ? bytes / totalBytes : null);
  const showing = setTimeout(() => row.show(), SHOWN_AFTER_MS);
  advance(0);
  try {
    return await transfer(controller.signal, advance);
  } finally {
    clearTimeout(showing);
    row.remove();
  }
}

/** As `fetch`, which cannot tell how much it has sent. */
function fetchWithProgress(path, { method, body, headers }, signal, advance) {
  return new Promise((resolve, reject) => {
    if (signal.aborted) throw signal.reason;
    const request = new XMLHttpRequest();
    request.open(method, path);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded }) => advance(loaded);
    request.onload = () => resolve(new Response(request.responseText, { status: request.status }));
    request.onerror = () => reject(new TypeError(path));
    request.onabort = () => reject(signal.reason);
    signal.addEventListener("abort", () => request.abort());
    request.send(body);
  });
}

/** `sendAll` is given a function to use in place of `fetch` for each file. */
export function sending(totalBytes, sendAll) {
  return withProgress(say("Sending to the box"), totalBytes, (signal, advance) => {
    let earlierBytes = 0;
    return sendAll(async (path, options) => {
      const response = await fetchWithProgress(path, options, signal, (bytes) => advance(earlierBytes + bytes));
      earlierBytes += options.body.size;
      return response;
    });
  });
}

/** The body as a Blob, which a browser keeps on disk when it is large. */
export function received(response) {
  const totalBytes = Number(response.headers.get("Content-Length"));
  return withProgress(say("Downloading"), totalBytes, async (signal, advance) => {
    let bytes = 0;
    const counter = new TransformStream({
      transform(piece, stream) {
        bytes += piece.length;
        advance(bytes);
        stream.enqueue(piece);
      },
    });
    try {
      const body = response.body.pipeThrough(counter, { signal });
      return await new Response(body, { headers: response.headers }).blob();
    } catch {
      throw new Error(signal.aborted ? say("The download was cancelled") : say("The download was cut short; try again"));
    }
  });
}
