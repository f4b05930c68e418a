// The live position in brief, which opens it in large figures. Without a live one there are no figures at all.
import { box, on } from "./box.js";
import { el, put } from "./dom.js";
import { number, say } from "./words.js";

function axesOf(position) {
  if (!position || "north" in position) return [["N", number(position?.north, 3)], ["E", number(position?.east, 3)]];
  return [[say("Lat"), number(position.local.lat, 7)], [say("Lon"), number(position.local.lon, 7)]];
}

export function positionButton() {
  const [plan, height] = [el("span", { class: "plan" }), el("span")];
  const open = () => {
    location.hash = "/position";
  };
  on("live", () => {
    put(plan, axesOf(box.position).map(([axis, figure]) => [el("small", {}, axis), el("b", {}, figure)]));
    put(height, el("small", {}, say("Height")), el("b", {}, number(box.position?.height, 3)));
  });
  return el("button", { type: "button", class: "position", onclick: open }, plan, height);
}
