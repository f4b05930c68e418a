// What the box holds only in memory ends with a restart. The page is all that can say so.
import { box, on } from "./box.js";
import { showNews } from "./result_line.js";
import { soundStored } from "./verdicts.js";
import { say } from "./words.js";

function whatEnded(before, now) {
  if (before.auto && !now.auto) return say("Automatic storing has stopped. Start it again under More");
  if (before.question && !now.question) return say("The point that awaited your answer may be lost: look for it under Points");
  return null;
}

export function watchForRestarts() {
  let before = box.state;
  on("state", () => {
    const news = before.run !== box.state.run && whatEnded(before, box.state);
    before = box.state;
    if (!news) return;
    soundStored(false);
    showNews("doubtful", `${say("The box has restarted.")} ${news}`);
  });
}
