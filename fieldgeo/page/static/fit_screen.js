// Fitting a datum to known marks, in two steps: the marks, and the result with its Apply.
import { call, command, download, latestCall, on } from "./box.js";
import { showAccount } from "./datum_effect.js";
import { reportButton } from "./datum_report.js";
import {
  ask, button, caution, choiceField, dismiss, el, folded, guarded, mainButton, put, row, shieldFromDoubleTap, textField, tickField,
} from "./dom.js";
import { MarkList } from "./fit_marks.js";
import { fitResult } from "./fit_result.js";
import { editDetails, withDetails } from "./job_details.js";
import { say } from "./words.js";

const METHODS = [
  "compare", "translation", "plane-rigid", "plane-helmert", "helmert", "plane-affine", "plane-polynomial", "regression",
];

function methodFields() {
  const surfaces = [["", say("No")], ["constant", say("By a constant")], ["tilted-plane", say("By a tilted plane")]];
  const method = choiceField("Method", METHODS.map((one) => [one, say(one)]));
  const vertical = choiceField("Tie heights to the marks", surfaces);
  return {
    node: folded("Method and heights", method, vertical),
    tieHeights: (surface) => (vertical.control.value = surface),
    read: () => ({ method: method.read(), vertical: vertical.read() }),
  };
}

/** What the box offers is shown until the user types a name of their own. */
function nameFields() {
  const fields = { datum: textField("Name of the new datum"), name: textField("Name of the copy") };
  const replace = tickField("Replace my datum of that name");
  return {
    node: folded("Names", fields.datum, fields.name, replace),
    offer(preview) {
      for (const [key, { control }] of Object.entries(fields)) control.defaultValue = preview[key];
    },
    read: () => ({ datum: fields.datum.read(), name: fields.name.read(), replace: replace.read() }),
  };
}

/** The report is written as the fit is applied, so this is the last chance to put a name on it. */
async function onceSigned(applying) {
  if ((await call("job-details")).surveyor) return applying();
  const goOn = () => {
    dismiss();
    return applying();
  };
  return ask(
    say("Details for the reports"),
    caution(say("The fit's report is kept as it is now, and will not name its surveyor.")),
    mainButton("Fill in the details", () => editDetails(applying)),
    button(say("Apply without them"), goOn),
  );
}

class FitScreen {
  body = el("div", { class: "body" });
  bar = el("div", { class: "bar" });
  #marks = new MarkList(() => this.#showMarks(), (surface) => this.#method.tieHeights(surface));
  #method = methodFields();
  #names = nameFields();
  #result = el("div");
  #inquire = latestCall();
  #shown = null; // the request whose result is on the screen, and its parameters' digest
  #fitButton = mainButton("Fit", () => this.#fit());
  #applyButton = mainButton("Apply the fit", () => this.#apply());

  startOver() {
    this.#marks.forget();
    this.#method = methodFields();
    this.#names = nameFields();
    this.#showMarks();
  }

  open() {
    this.#showMarks();
    return this.#marks.read();
  }

  /** A failure leaves the list as it was: the box checks the marks again when it fits. */
  catchUp() {
    this.#marks.read().catch(() => {});
  }

  #request() {
    return { ...this.#marks.choice(), ...this.#method.read() };
  }

  #showMarks() {
    this.#shown = null;
    this.#fitButton.disabled = this.#marks.pairs.length === 0;
    if (this.#marks.node.isConnected && this.#method.node.isConnected) return;
    put(this.#result);
    this.#turnTo([this.#marks.node, this.#method.node], this.#fitButton);
  }

  #turnTo(contents, buttons) {
    put(this.body, contents);
    put(this.bar, buttons);
    this.body.scrollTop = 0;
    shieldFromDoubleTap();
  }

  async #fit() {
    const [asked, pairs] = [this.#request(), this.#marks.pairs];
    const preview = await call("fit-preview", asked);
    if (pairs !== this.#marks.pairs) return;
    if (JSON.stringify(asked) !== JSON.stringify(this.#request())) return this.#fit(); // changed while the box worked
    const report = button(say("Download the fit's report"), () => withDetails(() => download("fit", this.#request())));
    this.#turnTo([this.#result, this.#names.node, report], row(button(say("Marks"), () => this.#showMarks()), this.#applyButton));
    this.#showResult(asked, preview);
  }

  #showResult(asked, preview) {
    this.#shown = { ...asked, figures: preview.figures };
    this.#names.offer(preview);
    this.#result.ariaBusy = "false";
    this.#applyButton.disabled = preview.obstacle !== null;
    const setUsed = (name, isUsed) => {
      this.#marks.setUsed(name, isUsed);
      guarded(() => this.#fitAgain());
    };
    put(this.#result, fitResult(preview, this.#marks.pairs, setUsed));
  }

  /** The old result stays in sight, faded, so that several ticks can be changed; but it can no longer be applied. */
  async #fitAgain() {
    const asked = this.#request();
    this.#shown = null;
    this.#result.ariaBusy = "true";
    this.#applyButton.disabled = true;
    try {
      const preview = await this.#inquire("fit-preview", asked);
      const isCurrent = this.#result.isConnected && JSON.stringify(asked) === JSON.stringify(this.#request());
      if (isCurrent) this.#showResult(asked, preview);
    } catch (error) {
      this.#showMarks();
      throw error;
    }
  }

  #apply() {
    const request = { ...this.#shown, ...this.#names.read() };
    return onceSigned(async () => {
      const copied = await command("fit-apply", request);
      if (location.hash === "#/fit") location.hash = "/datum";
      showAccount(copied, reportButton());
    });
  }
}

export function fitView() {
  const screen = new FitScreen();
  on("show-fit", () => guarded(() => screen.open()));
  on("other-job", () => screen.startOver());
  on("state", () => {
    if (location.hash === "#/fit") screen.catchUp();
  });
  return [screen.body, screen.bar];
}
