// What a field day needs now and then, behind one button.
import { offerAutoStore } from "./auto_store.js";
import { box } from "./box.js";
import { ask, button, el, mainButton } from "./dom.js";
import { nameField } from "./name_field.js";
import { showPoint } from "./point_sheet.js";
import { shownPoint } from "./result_line.js";
import { store } from "./storing.js";
import { say } from "./words.js";

function offerCheck() {
  const mark = nameField("Known mark to check on");
  const offer = () => ask(say("Check on a known mark"), mark, advice, mainButton("Measure and compare", attempt));
  const advice = el("p", {}, say("Hold the pole on the mark. It is compared in plan and in height."));

  async function attempt() {
    if (!mark.read()) throw new Error(say("{} is empty", say("Known mark to check on")));
    try {
      await store({ check: mark.read() });
    } catch (error) {
      offer(); // with what was typed
      throw error;
    }
  }

  offer();
  mark.control.focus();
}

function offerTools() {
  const point = shownPoint();
  ask(
    say("More"),
    button(say("Check on a known mark"), offerCheck),
    !box.state.auto && button(say("Store automatically"), offerAutoStore),
    point && button(say("Note or photo for {}", point.name), () => showPoint(point.name)),
  );
}

export const moreButton = () => button(say("More"), offerTools, { class: "more" });
