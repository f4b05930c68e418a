// Storing a point, and telling how it went.
import { box, command, NoAnswer } from "./box.js";
import { phrase } from "./catalogue.js";
import { ask, caution, dismiss, dismissAfter, el, guarded, mainButton, spread, textField } from "./dom.js";
import { beep } from "./sound.js";
import { metres, number, say } from "./words.js";

const VERDICTS = { within: phrase("✔ Within tolerance"), outside: phrase("✖ Outside tolerance"), unproven: phrase("⚠ The fix was too coarse to tell") };

function showStored(point) {
  const [north, east, up] = point.misclosure ?? [];
  const isRevisit = point.design_name?.startsWith("stored:");
  const compared = isRevisit ? say("From the stored point") : point.purpose === "check" ? say("Misclosure") : say("From the design");
  const scatter = point.scatter_north === null ? null : Math.hypot(point.scatter_north, point.scatter_east);
  const goOn = () => dismissAfter(command("stake", { choose: "next" }));
  ask(
    say("Stored {}", point.name),
    point.verdict && el("p", { class: point.verdict === "within" ? null : "caution" }, el("b", {}, say(VERDICTS[point.verdict]))),
    point.misclosure && spread(compared, metres(Math.hypot(north, east))),
    up != null && el("div", { class: Math.abs(up) > 2 * point.tolerance ? "caution" : null }, spread(say("Difference in height"), metres(up))),
    spread(say("North"), number(point.north, 3)),
    spread(say("East"), number(point.east, 3)),
    spread(say("Height"), number(point.height, 3)),
    spread(say("Scatter"), metres(scatter)),
    point.closes_in && caution(say("Is the datum right? In {} this mark closes to {}", point.closes_in[0], metres(point.closes_in[1]))),
    (point.warnings.match(/[\w-]+/g) ?? []).map((code) => caution(say(code))),
    point.purpose === "stake" && mainButton("Next target", goOn),
  );
}

function announce({ point, error }) {
  sessionStorage.removeItem("ticket");
  beep(...(error ? [300, 0.6] : [1800, 0.12]));
  if (error) throw new Error(error);
  showStored(point);
}

let isAwaited = false;

export async function store(values = {}) {
  const ticket = String(Math.random());
  sessionStorage.setItem("ticket", ticket);
  dismiss();
  isAwaited = true;
  const outcome = await command("store", { ...values, ticket }).then((point) => ({ point }), (error) => ({ error: error.message, isUnanswered: error instanceof NoAnswer }));
  isAwaited = false;
  if (!outcome.isUnanswered) return announce(outcome);
  const known = box.state.last_store;
  if (known?.ticket === ticket) return announce(known);
  throw new NoAnswer();
}

/** After a reload or a lost answer, the outcome comes with the box's state. */
export function announceMissed() {
  const known = box.state.last_store;
  if (!isAwaited && known?.ticket && known.ticket === sessionStorage.getItem("ticket")) guarded(() => announce(known));
}

export function storeAs() {
  const fields = { name: textField("Name"), code: textField("Code"), check: textField("Known mark to check on", "", { list: "names" }) };
  const values = () => Object.fromEntries(Object.entries(fields).map(([key, field]) => [key, field.read()]));
  const offer = () => ask(say("Store as…"), Object.values(fields), mainButton("Store", attempt));
  const attempt = () =>
    store(values()).catch((error) => {
      offer(); // with what was typed
      throw error;
    });
  offer();
}
