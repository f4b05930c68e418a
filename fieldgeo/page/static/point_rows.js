// The rows of the Points tab, and what a tap on a design point or a line offers.
import { command } from "./box.js";
import { offerUndo } from "./changes.js";
import { lineForm, stake } from "./choosing.js";
import { ask, button, dismissAfter, el, mainButton, row, spread } from "./dom.js";
import { coordinates, showPoint } from "./point_sheet.js";
import { standingMark } from "./standings.js";
import { store } from "./storing.js";
import { metres, number, say } from "./words.js";

function listRow(tick, action, ...lines) {
  const content = lines.map((parts) => el("span", { class: "line" }, parts));
  return el("div", { class: "list-row", role: "listitem" }, tick, button(content, action));
}

/** It gives way to what stands beside it. */
const shortened = (tag, text) => el(tag, { class: "shortened" }, text);

function place({ north, east, height }) {
  return el("small", { class: "place" }, `N ${number(north, 3)} E ${number(east, 3)} Z ${number(height, 3)}`);
}

export function storedRow(point, tick) {
  const facts = [
    point.has_note && say("note"),
    point.photos > 0 && say("photos: {}", point.photos),
    say("pole {}", metres(point.antenna_height)),
  ];
  return listRow(
    tick,
    () => showPoint(point.name),
    [shortened("b", point.name), standingMark(point.standing)],
    [shortened("small", point.code), el("small", {}, facts.filter(Boolean).join(" · "))],
    place(point),
  );
}

function showDesign(point) {
  ask(
    point.name,
    standingMark(point.standing),
    coordinates(point),
    point.code && spread(say("Code"), point.code),
    mainButton("Stake", () => stake({ aim: { names: [point.name] } })),
    button(say("Check on it: I am on this mark"), () => checkOn(point.name)),
  );
}

/** The map is where a store shows its progress and its verdict. */
function checkOn(name) {
  location.hash = "/map";
  return store({ check: name });
}

export function designRow(point) {
  const heading = [shortened("b", point.name), standingMark(point.standing)];
  return listRow(null, () => showDesign(point), heading, shortened("small", point.code), place(point));
}

function kindOf(line) {
  if (line.is_growing) return say("Being surveyed");
  return line.is_closed ? say("Closed figure") : say("Open line");
}

function showLine(line) {
  const { name } = line;
  const change = (action, outcome) => async () => {
    const changing = command("figure", { action, name });
    await dismissAfter(changing);
    offerUndo(outcome, (await changing).change);
  };
  const figureActions = row(
    !line.is_closed && button(say("Close the figure"), change("close", say("{}: closed", name))),
    button(say("Delete the line"), change("delete", say("{}: deleted; its points stay", name))),
  );
  ask(
    name,
    spread(kindOf(line), say("Vertices: {}", line.vertices)),
    line.vertices > 0 && button(say("Stake its vertices"), () => stake({ aim: { names: [`${name}/1`] } })),
    line.vertices > 1 && lineForm(() => [name]),
    line.is_surveyed && figureActions,
  );
}

export function lineRow(line) {
  return listRow(
    null,
    () => showLine(line),
    [shortened("b", line.name), el("small", {}, line.is_surveyed ? say("surveyed") : say("from a file"))],
    shortened("small", line.code),
    el("small", {}, `${kindOf(line)} · ${say("Vertices: {}", line.vertices)}`),
  );
}
