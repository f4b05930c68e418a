// Beside Store: Next while there is a target, and Choose while there is none.
import { box, command, on } from "./box.js";
import { chooseTarget } from "./choosing.js";
import { button, shieldFromDoubleTap } from "./dom.js";
import { showNews } from "./result_line.js";
import { say } from "./words.js";

async function goToNext() {
  shieldFromDoubleTap();
  const { finished, is_last_left: isLastLeft, target } = await command("stake", { choose: "next" });
  if (finished) showNews("good", finished);
  else if (isLastLeft) showNews("plain", say("Only {} is left to stake", target));
}

export function targetButton() {
  const next = button(say("Next"), goToNext, { class: "side" });
  const choose = button(say("Choose"), chooseTarget, { class: "side" });
  on("state", () => {
    [next.hidden, choose.hidden] = [!box.state.target, Boolean(box.state.target)];
  });
  return [next, choose];
}
