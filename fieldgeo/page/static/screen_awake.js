// Keeps the phone's screen on. The Wake Lock API is only for HTTPS pages, but no browser sleeps while it plays a live video.
import { el, tickField } from "./dom.js";

const MAY_SLEEP = "may-sleep";
const FRAME_MS = 1000;

let video = null;

function liveVideo() {
  const canvas = el("canvas", { width: 16, height: 16 });
  const paint = () => canvas.getContext("2d").fillRect(0, 0, 16, 16);
  paint();
  const node = el("video", { id: "awake", playsinline: true, "aria-hidden": "true" });
  node.srcObject = canvas.captureStream();
  // Safari counts only a video with sound, so there it gets a silent track. Elsewhere that would only cost battery.
  if (navigator.audioSession) node.srcObject.addTrack(new AudioContext().createMediaStreamDestination().stream.getAudioTracks()[0]);
  else node.muted = true;
  setInterval(() => node.paused || paint(), FRAME_MS);
  document.body.append(node);
  return node;
}

/** A browser plays only after a touch, and pauses when the page is left, so each touch tries again. */
function keepAwake() {
  if (localStorage.getItem(MAY_SLEEP)) return video?.pause();
  video ??= liveVideo();
  if (video.paused) video.play().catch(() => {});
}

/** The choice is this phone's own. */
export function awakeField() {
  const field = tickField("Keep this phone's screen on", !localStorage.getItem(MAY_SLEEP));
  field.control.onchange = () => {
    if (field.read()) localStorage.removeItem(MAY_SLEEP);
    else localStorage.setItem(MAY_SLEEP, "1");
    keepAwake();
  };
  return field;
}

addEventListener("pointerup", keepAwake);
