// The marks of a fit: the job's checks on known marks, and any other point that the user pairs with one.
import { box, call, latestCall } from "./box.js";
import { phrase } from "./catalogue.js";
import { ask, button, caution, dismiss, el, folded, mainButton, numberField, put } from "./dom.js";
import { nameField } from "./name_field.js";
import { accuracy, explained, metres, number, say } from "./words.js";

const COORDINATES = [
  [phrase("North"), { signed: true, needed: true, most: 1e7 }],
  [phrase("East"), { signed: true, needed: true, most: 1e7 }],
  [phrase("Height"), { signed: true, most: 7000 }],
];

const remark = (text) => el("p", {}, el("small", {}, text));

function markWords({ point, mark, known }) {
  if (!mark) return [point, known.slice(0, 2).map((figure) => el("small", {}, number(figure, 3)))];
  return point.toLowerCase() === mark.toLowerCase() ? point : `${point} → ${mark}`;
}

export class MarkList {
  node = el("div", { class: "marks" });
  pairs = [];
  #added = new Map(); // each point's mark: a name, or figures
  #leftOut = new Set();
  #answer = ""; // the box's last, as JSON
  #inquire = latestCall();
  #isStarted = false;
  #onChange;
  #onStart;

  /** `onChange()` hears of other marks or figures, and not of a tick. `onStart(vertical)` hears how heights are tied now. */
  constructor(onChange, onStart) {
    this.#onStart = onStart;
    this.#onChange = onChange;
  }

  forget() {
    this.pairs = [];
    this.#isStarted = false;
    this.#added.clear();
    this.#leftOut.clear();
    this.#answer = "";
    put(this.node);
  }

  /** As a fit is asked for. */
  choice() {
    return {
      marks: Object.fromEntries(this.pairs.map(({ point, known }) => [point, known])),
      exclude: this.pairs.map(({ point }) => point).filter((point) => this.#leftOut.has(point)),
    };
  }

  setUsed(point, isUsed) {
    if (isUsed) this.#leftOut.delete(point);
    else this.#leftOut.add(point);
    for (const tick of this.node.querySelectorAll("input")) tick.checked = !this.#leftOut.has(tick.value);
  }

  async read() {
    if (!box.state.job) return put(this.node, el("p", {}, say("A fit needs a job: open or make one under Job.")));
    const job = box.state.job.name;
    const answer = await this.#inquire("fit-marks", { added: Object.fromEntries(this.#added) });
    if (job !== box.state.job?.name || JSON.stringify(answer) === this.#answer) return;
    if (!this.#isStarted) {
      this.#startFrom(answer.earlier);
      if (this.#added.size > 0) return this.read();
    }
    this.#answer = JSON.stringify(answer);
    this.pairs = answer.marks;
    this.#show(answer);
    this.#onChange();
  }

  /** A second fit starts as the one in use was made. */
  #startFrom({ added, left_out: leftOut, vertical }) {
    this.#isStarted = true;
    this.#added = new Map([...Object.entries(added), ...this.#added]);
    for (const point of leftOut) this.#leftOut.add(point);
    this.#onStart(vertical);
  }

  #show({ marks, unlisted, on_own_stakes: onOwnStakes, transformed, refused }) {
    const refusal = ([point, reason]) => el("div", { class: "mark" }, caution(`${point}: ${reason}`), this.#remover(point));
    put(
      this.node,
      marks.map((pair) => this.#line(pair)),
      Object.entries(refused).map(refusal),
      marks.length > 0 && remark(say("Beside each mark is how far it misses in the present datum.")),
      marks.length === 0 && el("p", {}, say("First store a check on each old mark, or add a point that was stored on one.")),
      unlisted > 0 && caution(say("Older checks that are not listed: {}", unlisted)),
      onOwnStakes.length > 0 && remark(say("Not listed, since they were made on your own stakes: {}", onOwnStakes.join(", "))),
      transformed.length > 0 && remark(say("Not listed, since their marks came from another datum: {}", transformed.join(", "))),
      button(say("Add another point"), () => this.#askForPair()),
    );
  }

  #line(pair) {
    const { point } = pair;
    const tick = el("input", { type: "checkbox", value: point, checked: !this.#leftOut.has(point) });
    tick.onchange = () => this.setUsed(point, tick.checked);
    const warning = pair.is_stake && el("small", {}, `⚠ ${say("Stored as a stake")}`);
    const figures = el("span", { class: "miss" }, metres(pair.distance_m), el("small", {}, accuracy(pair.accuracy_m)));
    const label = el("label", { class: "tick" }, tick, el("span", {}, markWords(pair), warning), figures);
    return el("div", { class: "mark" }, label, this.#added.has(point) && this.#remover(point));
  }

  #remover(point) {
    const remove = () => {
      this.#added.delete(point);
      return this.read();
    };
    return button("✕", remove, { "aria-label": say("Remove {}", point) });
  }

  #askForPair() {
    const point = nameField(phrase("Stored point"), "", { kinds: ["stored"] });
    const mark = nameField(phrase("Its known mark"), "", { kinds: ["design", "vertex"] });
    const figures = COORDINATES.map(([label, options]) => numberField(label, null, options));
    const typed = () => figures.map((field) => field.read()).filter((value) => value !== null);
    const addTyped = mainButton("Add with these coordinates", () => this.#add(point.read(), typed()));
    ask(
      say("Add another point"),
      point,
      mark,
      mainButton("Add", () => this.#add(point.read(), mark.read())),
      folded("Or type the mark's coordinates", figures, addTyped),
    );
  }

  async #add(name, mark) {
    if (!name) throw new Error(say("{} is empty", say("Stored point")));
    if (!mark) throw new Error(say("{} is empty", say("Its known mark")));
    const { marks, refused } = await call("fit-marks", { added: { [name]: mark } });
    if (Object.hasOwn(refused, name)) throw new Error(explained(refused[name]));
    const { point } = marks.at(-1); // as the job spells it
    this.#added.set(point, mark);
    this.#leftOut.delete(point);
    this.#answer = "";
    await this.read();
    dismiss();
  }
}
