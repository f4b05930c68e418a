// A name that was chosen as a target may be a line's, and then there is a choice: its corners, or along it.
import { call } from "./box.js";
import { watchDialog } from "./changes.js";
import { lineForm, stake } from "./choosing.js";
import { ask, button, el } from "./dom.js";
import { say } from "./words.js";

const suggested = async (text, kinds) => (await call("suggest", { text, kinds })).names;

/** As the job spells it. A design point of the same name wins, as it does in the box. */
async function lineCalled(typed) {
  const isSame = ({ name }) => name.localeCompare(typed, undefined, { sensitivity: "base" }) === 0;
  const namesakes = (await suggested(typed, ["design", "line"])).filter(isSame);
  return namesakes.every(({ kind }) => kind === "line") ? namesakes[0]?.name : undefined;
}

function cornerButton({ name }) {
  const number = name.split("/").at(-1);
  return button(number, () => stake({ aim: { names: [name] } }), { "aria-label": name });
}

export async function stakeByName(typed) {
  const hasStayed = watchDialog();
  const line = await lineCalled(typed);
  if (!line) return stake({ aim: { names: [typed] } });
  const corners = await suggested(`${line}/`, ["vertex"]);
  if (!hasStayed()) return;
  ask(
    line,
    el("h3", {}, say("Its corners")),
    el("p", {}, say("Tap the first to stake. Next goes on to the others.")),
    el("div", { class: "corners" }, corners.map(cornerButton)),
    el("h3", {}, say("Along it")),
    lineForm(() => [line]),
  );
}
