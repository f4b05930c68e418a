// Storing a point every so many metres or seconds.
import { box, command, on } from "./box.js";
import { phrase } from "./catalogue.js";
import { ask, button, dismissAfter, el, mainButton, numberField, put, row, shieldFromDoubleTap } from "./dom.js";
import { forgetTyped, typedValues } from "./next_point.js";
import { askForPole } from "./pole_dialog.js";
import { clearResult, showNews } from "./result_line.js";
import { soundStored } from "./verdicts.js";
import { explained, number, say } from "./words.js";

const plain = (value) => number(value, String(value).split(".")[1]?.length ?? 0);

export function offerAutoStore() {
  if (!box.state.is_pole_set) return askForPole(offerAutoStore, phrase("Save"));
  const distance = numberField("Every (m)", null, { most: 1e4 });
  const time = numberField("Or every (s)", null, { most: 3600 });
  const { name = box.state.job.next_name, code = box.state.job.next_code } = typedValues();

  async function start() {
    const [metres, seconds] = [distance.read(), time.read()];
    if ((metres === null) === (seconds === null)) throw new Error(say("Give either the metres or the seconds"));
    const pace = metres === null ? { seconds } : { metres };
    await dismissAfter(command("store-auto", { ...pace, name, code }));
    forgetTyped({ name, code });
    clearResult();
  }

  const naming = code ? say("Names go on from {}, with the code {}.", name, code) : say("Names go on from {}, with no code.", name);
  ask(say("Store automatically"), row(distance, time), el("p", {}, naming), mainButton("Start", start));
}

async function stop() {
  shieldFromDoubleTap();
  const { count } = await command("store-auto", { off: true });
  showNews("plain", say("Stopped. Points stored automatically: {}", count));
}

export function autoStoreLine() {
  const words = el("div", { class: "words", role: "status" });
  const node = el("div", { class: "auto", hidden: true }, words, button(say("Stop"), stop));
  let heard = Infinity;
  on("state", () => {
    const { auto } = box.state;
    node.hidden = !auto;
    if (auto?.count > heard) soundStored(true);
    heard = auto?.count ?? Infinity;
    if (!auto) return;
    const pace = auto.metres ? `${plain(auto.metres)} m` : `${plain(auto.seconds)} s`;
    words.classList.toggle("caution", Boolean(auto.waiting));
    put(
      words,
      el("b", {}, `● ${say("Storing every {}", pace)}`),
      el("small", {}, say("So far: {}", auto.count), auto.waiting && `. ⚠ ${explained(auto.waiting)}`),
    );
  });
  return node;
}
