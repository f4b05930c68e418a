// Stored points that are ticked, in the order of their ticking, and what can be done with them together.
import { call, command } from "./box.js";
import { offerUndo } from "./changes.js";
import { ask, button, dismissAfter, el, mainButton, put, row, textField } from "./dom.js";
import { deletePoints, editPoints, listed } from "./point_edit.js";
import { say } from "./words.js";

function join(names, onJoined) {
  const name = textField("The line's name (optional)");
  const joining = (points) => async () => {
    const work = command("figure", { action: "join", name: name.read(), points });
    await dismissAfter(work);
    const line = await work;
    onJoined();
    offerUndo(say("{} joins {} points", line.name, names.length), line.change);
  };
  ask(
    say("Join {} points", names.length),
    el("p", {}, say("In this order: {}", listed(names))),
    name,
    mainButton("Make an open line", joining(names)),
    names.length > 2 && mainButton("Make a closed figure", joining([...names, names[0]])),
  );
}

/** `search()` gives the text that the list is showing the matches of. `onChange` hears every change. */
export function pointSelection(list, search, onChange) {
  const names = new Set();
  const counted = el("span");
  let turn = 0; // an answer that comes after a clearing must not tick anything

  function show() {
    for (const tick of list.querySelectorAll("input[type=checkbox]")) tick.checked = names.has(tick.value);
    put(counted, `✕ ${names.size}`);
    joinButton.disabled = names.size < 2;
    onChange();
  }

  function clear() {
    turn += 1;
    names.clear();
    show();
  }

  /** They take the place of those ticked before, so that the count on the button is the count that is changed. */
  async function selectFound(values) {
    const mine = ++turn;
    const found = await call("find-names", values);
    if (mine !== turn) return;
    names.clear();
    for (const name of found.names) names.add(name);
    show();
  }

  function tickFor(name) {
    const tick = el("input", { type: "checkbox", value: name, checked: names.has(name), "aria-label": say("Select {}", name) });
    tick.onchange = () => {
      if (tick.checked) names.add(name);
      else names.delete(name);
      show();
    };
    return el("label", { class: "tick" }, tick);
  }

  const selectAll = () => selectFound({ text: search() });
  const joinButton = button(say("Join"), () => join([...names], clear));
  const tools = el(
    "div",
    {},
    row(
      button([counted, el("small", {}, say("selected"))], clear, { class: "counted" }),
      button(say("Select all"), selectAll),
      button(say("Same pole"), () => selectFound({ same_pole_as: [...names].at(-1) })),
    ),
    row(
      mainButton("Edit", () => editPoints([...names], { onSaved: clear })),
      joinButton,
      button(say("Delete"), () => deletePoints([...names], clear)),
    ),
  );
  return { tools, tickFor, selectAll, clear, isEmpty: () => names.size === 0 };
}
