// Pairs stored points with known marks, and fits a datum to them.
import { box, call, download, on } from "./box.js";
import { phrase } from "./catalogue.js";
import { AXES } from "./choosing.js";
import { button, caution, choiceField, el, guarded, mainButton, parsed, put, refuseIfAmbiguous, spread, table, textField, tickField } from "./dom.js";
import { metres, number, say } from "./words.js";

const METHODS = ["compare", "translation", "plane-rigid", "plane-helmert", "helmert", "plane-affine", "plane-polynomial", "regression"];

/** A design point's name, or typed figures with spaces between. */
function markOf(text) {
  const words = text.split(/[\s;]+/);
  if (words.length < 2 || words.map(parsed).some(Number.isNaN)) return text;
  AXES.forEach(([label, most], at) => refuseIfAmbiguous(label, words[at] ?? "", most));
  return words.map(parsed);
}

/** A stake driven with the present datum says nothing about the old one, so it is not used unless asked. */
const isUsable = (point) => point.purpose !== "stake" && !point.is_revisit;

export function fitForm(offerToUse) {
  const [list, result] = [el("div"), el("div")];
  const method = choiceField("Method", METHODS.map((one) => [one, say(one)]));
  const vertical = choiceField("Tie heights to the marks", [["", say("No")], ["constant", say("By a constant")], ["tilted-plane", say("By a tilted plane")]]);
  let [pairs, job] = [new Map(), null];

  function request() {
    const paired = [...pairs].filter(([, { mark }]) => mark.read());
    const marks = Object.fromEntries(paired.map(([name, { mark }]) => [name, markOf(mark.read())]));
    return { marks, exclude: paired.filter(([, { used }]) => !used.read()).map(([name]) => name), method: method.read(), vertical: vertical.read() };
  }

  async function fit() {
    put(result);
    const asked = request();
    const record = await call("fit", asked);
    if (JSON.stringify(asked) !== JSON.stringify(request())) return fit(); // changed while the box worked
    const suspects = [...new Set([...record.suspects, ...(record.vertical?.suspects ?? [])])];
    const tied = record.vertical && [...record.vertical.residuals, ...record.vertical.excluded];
    const upOf = (one) => (tied ? tied.find(({ name }) => name === one.name) : one)?.up;
    const expected = (part) => ("leave_one_out_m" in part ? metres(part.leave_one_out_m) : say("not checked"));
    const line = (sign) => (one) => [(sign || (suspects.includes(one.name) ? "⚠ " : "")) + one.name, ...[one.north, one.east, upOf(one)].map((value) => number(value, 3))];
    const rows = [...record.residuals.map(line("")), ...record.excluded.map(line("✖ "))];
    const name = textField("Name of the new datum", job.normalize("NFD").toLowerCase().replace(/[^a-z0-9]/g, "").slice(0, 12) || "user");
    const replace = tickField("Replace my datum of that name");
    const apply = async () => {
      await call("fit", { ...asked, save: name.read() || "user", replace: replace.read() });
      offerToUse(name.read().toLowerCase() || "user");
    };
    put(
      result,
      spread(say("Method"), say(record.method)),
      spread(say("Expected error"), expected(record)),
      tied && spread(say("In height"), expected(record.vertical)),
      suspects.length > 0 && caution(say("Suspect: {}. Check it, or leave it out.", suspects.join(", "))),
      rows.length > 0 && table(["Residuals (m)", "North", "East", "Up"], rows),
      record.notes.map((note) => el("p", {}, el("small", {}, note))),
      name,
      replace,
      mainButton("Apply the fit", apply),
      button(say("Download the fit's report"), () => download("fit", asked)),
    );
    result.scrollIntoView();
  }

  function pairFor(point, designs) {
    const namesake = designs.find(([name]) => name.toLowerCase() === point.name.toLowerCase())?.[0];
    const mark = textField("Known mark", (point.is_revisit ? null : point.design_name) ?? namesake ?? "", { list: "names" });
    const used = tickField("Use in the fit", isUsable(point));
    mark.control.oninput = () => put(result);
    used.control.onchange = () => result.hasChildNodes() && guarded(fit);
    return { mark, used, node: el("div", { class: "card" }, el("p", {}, el("b", {}, point.name)), mark, used) };
  }

  method.control.onchange = vertical.control.onchange = () => put(result);
  on("state", () => {
    const { name = null, stored = [], design = [] } = box.state.job ?? {};
    // Of several visits to one mark, the last counts.
    const lastVisits = new Map(stored.filter(isUsable).map((point) => [point.design_name, point]));
    const shown = stored.filter((point) => !(point.design_name && isUsable(point)) || lastVisits.get(point.design_name) === point).slice(-100);
    if (name === job && list.hasChildNodes() && shown.map((point) => point.name).join() === [...pairs.keys()].join()) return;
    pairs = new Map(shown.map((point) => [point.name, (name === job && pairs.get(point.name)) || pairFor(point, design)]));
    job = name;
    const help = pairs.size ? phrase("Give each stored point its mark: a design point's name, or north and east with a space between.") : phrase("First store a point on each old mark.");
    put(list, el("p", {}, say(help)), [...pairs.values()].map(({ node }) => node));
    put(result);
  });
  return [list, method, vertical, mainButton("Fit", fit), result];
}
