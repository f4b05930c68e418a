// A field for a name, which suggests the job's own as one types. A datalist is poor on phones.
import { box, latestCall } from "./box.js";
import { phrase } from "./catalogue.js";
import { el, put, textField } from "./dom.js";
import { say } from "./words.js";

const KIND_WORDS = {
  design: phrase("design point"),
  vertex: phrase("vertex"),
  vertices: phrase("its vertices"),
  line: phrase("line"),
  stored: phrase("stored point"),
};

/**
 * `kinds` are any of design, vertex, line and stored. `control` is the input, which hears `change` when a name is tapped.
 * `read()` gives `stored:NAME` for a stored point that was chosen over a namesake.
 */
export function nameField(label, value = "", { kinds = ["design", "vertex", "stored"] } = {}) {
  const field = textField(label, value, { enterkeyhint: "done", maxlength: 200 });
  const input = field.control;
  const offers = el("div", { class: "suggestions", role: "group", "aria-label": say("Suggestions"), hidden: true });
  const node = el("div", { class: "name-field" }, field, offers);
  const inquire = latestCall();
  let chosen = null;

  function choose(suggestion) {
    input.value = suggestion.name;
    if (suggestion.kind === "vertices") return suggest();
    chosen = suggestion;
    show([suggestion]);
    input.blur(); // the keyboard would hide the button that comes next
    input.dispatchEvent(new Event("change", { bubbles: true }));
  }

  function offer(suggestion) {
    const attributes = {
      type: "button",
      "aria-pressed": String(suggestion === chosen),
      onmousedown: (event) => event.preventDefault(), // or the keyboard closes, and the button moves from under the finger
      onclick: () => choose(suggestion),
    };
    return el("button", attributes, el("span", {}, suggestion.name), el("small", {}, say(KIND_WORDS[suggestion.kind])));
  }

  // Once shown, the row keeps its height, so that nothing jumps while one types.
  function show(suggestions) {
    offers.hidden = false;
    put(offers, suggestions.length > 0 ? suggestions.map(offer) : el("small", {}, say("No name in the job is like that")));
    offers.scrollLeft = 0;
    offers.classList.remove("has-more");
    offers.classList.toggle("has-more", offers.scrollWidth > offers.clientWidth);
  }

  async function suggest() {
    chosen = null;
    if (!box.state.job) return;
    const text = field.read();
    const answer = await inquire("suggest", { text, kinds }).catch(() => null);
    if (chosen || text !== field.read()) return;
    if (!answer) return put(offers); // the name can still be typed whole
    show(answer.names);
    if (document.activeElement === input) offers.scrollIntoView({ block: "nearest" });
  }

  input.addEventListener("input", suggest);
  input.addEventListener("focus", () => {
    if (!chosen) suggest();
  });
  const read = () => (chosen?.name === input.value ? chosen.reference : field.read());
  return Object.assign(node, { read, control: input });
}
