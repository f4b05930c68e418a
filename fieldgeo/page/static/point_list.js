// The Points tab: the job's stored points, design points and lines, searched and listed.
import { box, call, on } from "./box.js";
import { phrase } from "./catalogue.js";
import { showChanges } from "./changes.js";
import { button, el, put, row } from "./dom.js";
import { editPoints } from "./point_edit.js";
import { designRow, lineRow, storedRow } from "./point_rows.js";
import { pointSelection } from "./point_selection.js";
import { scrollingList } from "./scrolling_list.js";
import { say } from "./words.js";

const TYPING_MS = 150;
const KINDS = {
  stored: { title: phrase("Stored"), none: phrase("No point has been stored yet.") },
  design: { title: phrase("Design"), none: phrase("There are no design points. Add a file under Job.") },
  line: { title: phrase("Lines"), none: phrase("There are no lines. Add a drawing under Job, or join stored points.") },
};

async function mendLastPole() {
  const { names } = await call("last-pole");
  if (names.length === 0) throw new Error(say(KINDS.stored.none));
  await editPoints(names);
}

export function pointsView() {
  let [kind, text, typing] = ["stored", ""];
  const hint = say("Name, code or note");
  const search = el("input", { type: "search", placeholder: hint, "aria-label": say("Search"), maxlength: 200 });
  Object.assign(search, { autocomplete: "off", autocapitalize: "off", spellcheck: false });
  const found = el("b", { role: "status" });
  const empty = el("p");
  const list = scrollingList(load, showCount);
  const selection = pointSelection(list.node, () => text, showTools);

  async function load(skip, most) {
    const rowOf = kind === "stored" ? (point) => storedRow(point, selection.tickFor(point.name)) : designRow;
    const { count, points, lines } = await call("find", { kind, text, skip, most });
    return { count, nodes: [...points.map(rowOf), ...lines.map(lineRow)] };
  }

  function showCount(count) {
    put(found, String(count));
    empty.hidden = count > 0;
    put(empty, text ? say("Nothing here matches “{}”.", text) : say(KINDS[kind].none));
    for (const one of storedOnly) one.disabled = kind !== "stored" || count === 0;
  }

  function showTools() {
    selection.tools.hidden = selection.isEmpty();
    tools.hidden = !selection.isEmpty();
    for (const [key, one] of kindButtons) one.ariaPressed = String(key === kind);
  }

  function restart() {
    clearTimeout(typing);
    text = search.value.trim();
    empty.hidden = true;
    showTools();
    list.restart();
  }

  function choose(key) {
    kind = key;
    restart();
  }

  const kindButtons = Object.entries(KINDS).map(([key, { title }]) => [key, button(say(title), () => choose(key))]);
  const storedOnly = [button(say("Select all"), selection.selectAll), button(say("Mend the last pole"), mendLastPole)];
  const tools = el("div", {}, row(kindButtons.map(([, one]) => one)), row(storedOnly, button(say("Changes"), showChanges)));
  const head = el("div", { class: "list-head" }, el("div", { class: "search" }, search, found), tools, selection.tools);
  const lists = el("div", { class: "lists" }, head, el("div", { class: "list-body" }, empty, list.node));
  const noJob = el("div", {}, el("p", {}, say("No job is open")), button(say("Job"), () => (location.hash = "/job")));

  function update() {
    lists.hidden = !box.state.job;
    noJob.hidden = !lists.hidden;
    if (box.state.job && location.hash === "#/points") list.reload();
  }

  search.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(restart, TYPING_MS);
  };
  search.onkeydown = ({ key }) => key === "Enter" && search.blur();
  on("other-job", () => {
    search.value = text = "";
    selection.clear();
    list.clear();
  });
  for (const event of ["state", "drawing", "show-points"]) on(event, update);
  showTools();
  return [noJob, lists];
}
