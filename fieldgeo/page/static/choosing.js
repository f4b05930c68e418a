// The dialogs that choose a target.
import { command } from "./box.js";
import { phrase } from "./catalogue.js";
import { ask, button, dismissAfter, el, folded, mainButton, numberField, row, tickField } from "./dom.js";
import { stakeByName } from "./line_choice.js";
import { nameField } from "./name_field.js";
import { say } from "./words.js";

/** With the most that each can be, in metres. */
const AXES = [[phrase("North"), 1e7], [phrase("East"), 1e7], [phrase("Height"), 7000]];

export async function stake(values) {
  if (await dismissAfter(command("stake", values))) location.hash = "/map";
}

/** Offset, interval and station, and the button that stakes the line with them. */
export function lineForm(names) {
  const offset = numberField("Offset (m; left is −)", null, { signed: true });
  const interval = numberField("Stake every (m)", null, { most: 1e4 });
  const station = numberField("At station (m)", null, { signed: true, most: 1e5 });
  const aim = () => ({ names: names(), offset: offset.read(), interval: interval.read(), station: station.read() });
  return [offset, row(interval, station), mainButton("Stake the line", () => stake({ aim: aim() }))];
}

export function chooseTarget() {
  const withLines = { kinds: ["design", "vertex", "line", "stored"] };
  const [name, start] = [nameField("Point or line", "", withLines), nameField("Line, or first point", "", withLines)];
  const [from, end] = [nameField("From point"), nameField("Second point")];
  const place = AXES.map(([label, most]) => numberField(label, null, { signed: true, needed: label !== "Height", most }));
  const [azimuth, distance] = [numberField("Grid azimuth (decimal °)", null, { needed: true }), numberField("Distance (m)", null, { needed: true, most: 1e4 })];
  const onGround = tickField("Distance on the ground");
  const typed = () => {
    const [north, east, height] = place.map((field) => field.read());
    return height === null ? [north, east] : [north, east, height];
  };
  const polar = () => ({ names: [from.read()], azimuth: azimuth.read(), distance: distance.read(), is_ground_distance: onGround.read() });
  ask(
    say("Choose"),
    row(button(say("Nearest"), () => stake({ choose: "nearest" })), button(say("No target"), () => stake({ choose: "off" }))),
    name,
    mainButton("Stake", () => stakeByName(name.read())),
    folded("By coordinates", place, mainButton("Stake", () => stake({ aim: { place: typed() } }))),
    folded("By azimuth and distance", from, el("div", { class: "grid" }, azimuth, distance), onGround, mainButton("Stake", () => stake({ aim: polar() }))),
    folded("Along a line", start, end, lineForm(() => [start.read(), end.read()].filter(Boolean))),
  );
}
