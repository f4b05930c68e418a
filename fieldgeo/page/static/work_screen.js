// The working screen: the map, and beside it all that staking and storing need.
import { el } from "./dom.js";
import { mapView } from "./map.js";
import { stakeoutView } from "./stakeout.js";

export function workView() {
  return [el("div", { class: "stage" }, mapView()), el("div", { class: "panel" }, stakeoutView())];
}
