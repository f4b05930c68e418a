// The one large button, and the averaging that takes its place.
import { box, on } from "./box.js";
import { button, el, put } from "./dom.js";
import { cancelStore } from "./storing.js";
import { centimetres, say } from "./words.js";

// Cancel appears where Store was, and Store where Cancel was: a glove's double tap must reach neither.
const DEAF_MS = 1000;

export function storeButton(action) {
  let idleAt = 0;
  let cancelledAt = -Infinity;

  function cancel() {
    if (performance.now() - idleAt < DEAF_MS) return;
    cancelledAt = performance.now();
    return cancelStore();
  }

  function press() {
    if (performance.now() - cancelledAt > DEAF_MS) return action();
  }

  const storing = button(say("Store"), press, { class: "main store" });
  const [progress, advice] = [el("progress", { max: 1 }), el("small")];
  const averaging = button([advice, progress, el("b", {}, say("Cancel"))], cancel, {
    class: "averaging",
    hidden: true,
    "aria-label": say("Cancel"),
  });

  function show() {
    const now = box.frame?.storing;
    storing.disabled = !box.position;
    [averaging.hidden, storing.hidden] = [!now, Boolean(now)];
    if (!now) {
      idleAt = performance.now();
      return;
    }
    progress.value = now.progress;
    const scatter = now.scatter_m !== null && ` ±${centimetres(now.scatter_m)}`;
    put(advice, now.progress >= 1 ? say("Measured; waiting to save it") : [say("Hold still"), scatter]);
  }

  on("frame", show);
  on("live", show);
  return [storing, averaging];
}
