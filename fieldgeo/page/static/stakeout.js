// The way to the target, and the buttons of a stakeout.
import { box, call, command, on } from "./box.js";
import { phrase } from "./catalogue.js";
import { chooseTarget } from "./choosing.js";
import { button, el, mainButton, put, row, shieldFromDoubleTap, spread, svg } from "./dom.js";
import { beep } from "./sound.js";
import { announceMissed, store, storeAs } from "./storing.js";
import { centimetres, number, say, targetName } from "./words.js";

const BULLSEYE_M = 1.5;

function pointer(way) {
  const rim = Math.max(BULLSEYE_M, 2 * way.tolerance);
  const ring = (r, more = {}) => svg("circle", { r, fill: "none", stroke: "#000", "stroke-width": 3, ...more });
  const isNear = way.distance <= rim;
  const isNorthUp = isNear || way.heading === undefined;
  const turned = (shape) => svg("g", { transform: `rotate(${way.azimuth - (isNorthUp ? 0 : way.heading)})` }, shape);
  const top = svg("text", { y: -94, "text-anchor": "middle", "font-size": 20 }, isNorthUp ? "▲ N" : `▲ ${say("your heading")}`);
  if (way.arrived) return [ring(88, { fill: "#006b1f" }), svg("path", { d: "M-45 0l30 35l60-70", fill: "none", stroke: "#fff", "stroke-width": 18 })];
  if (!isNear) return [top, turned(svg("path", { d: "M0-86L52 66L0 36L-52 66z" }))];
  // On a square-root scale the last centimetres can still be seen.
  const radius = (distance) => 84 * Math.sqrt(distance / rim);
  const target = svg("circle", { cy: -radius(way.distance), r: 11, fill: "#b00000", stroke: "#000", "stroke-width": 2 });
  const cross = svg("path", { d: "M-84 0H84M0-84V84", stroke: "#000", "stroke-width": 1.5 });
  return [top, ring(84), ring(radius(way.tolerance), { "stroke-dasharray": "5 4" }), cross, turned(target)];
}

function figures(way) {
  const towards = (value, plus, minus) => `${say(value < 0 ? minus : plus)} ${number(Math.abs(value), Math.abs(value) < 100 ? 3 : 1)}`;
  const cut = way.cut === undefined ? "" : towards(way.cut, phrase("Cut"), phrase("Fill"));
  return [
    el("div", { class: "figure" }, way.arrived ? say("ON THE POINT") : `${number(way.distance, way.distance < 10 ? 3 : 1)} m`),
    spread(towards(way.north, phrase("North"), phrase("South")), towards(way.east, phrase("East"), phrase("West"))),
    spread(`${say("Az")} ${number((Math.round(10 * way.azimuth) % 3600) / 10, 1)}°`, cut),
    "station" in way && spread(`${say("Station")} ${number(way.station, 2)}`, towards(way.offset, phrase("Right"), phrase("Left"))),
    !way.accurate && el("div", { class: "caution" }, `⚠ ${say("The fix is too coarse for {}", centimetres(way.tolerance))}`),
  ];
}

export function stakeoutView() {
  const [title, numbers, picture] = [el("div", { class: "target" }), el("div"), svg("svg", { class: "pointer", viewBox: "-110 -112 220 204" })];
  const storing = button(say("Store"), () => store(), { class: "main store" });
  const progress = el("progress", { max: 1 });
  const scatter = el("b");
  // Cancel appears where Store was, so a glove's double tap must not reach it.
  let idleAt = 0;
  const cancel = () => performance.now() - idleAt > 1000 && call("store-cancel");
  const averaging = el("div", { hidden: true }, progress, row(scatter, button(say("Cancel"), cancel)));
  const next = () => {
    shieldFromDoubleTap();
    return command("stake", { choose: "next" });
  };
  const tools = row(button(say("Choose"), chooseTarget), button(say("Next"), next), button(say("Store as…"), storeAs));
  const work = el("div", { class: "work" }, title, picture, numbers, tools, storing, averaging);
  const noJob = el("div", {}, el("p", {}, say("Open a job to stake and store points.")), mainButton("Go to jobs", () => (location.hash = "/job")));
  const names = el("datalist", { id: "names" });
  let announced = null;

  on("state", announceMissed);
  on("state", () => {
    const { job, target } = box.state;
    [work.hidden, noJob.hidden] = [!job, Boolean(job)];
    put(title, target ? targetName(target.name) : say("No target: choose one, or tap the map"));
    title.style.whiteSpace = target ? "" : "normal";
    put(names, job?.design.slice(0, 500).map(([name]) => el("option", { value: name })));
  });
  on("frame", () => {
    const now = box.frame.storing;
    [averaging.hidden, storing.hidden] = [!now, Boolean(now)];
    if (!now) idleAt = performance.now();
    progress.value = now?.progress ?? 0;
    put(scatter, now?.progress >= 1 ? say("Measured; waiting to save it") : say("Hold still"), now?.scatter_m != null && ` ±${centimetres(now.scatter_m)}`);
  });
  on("live", () => {
    const way = box.position?.stakeout;
    storing.disabled = !box.position;
    numbers.className = way?.arrived ? "arrived" : "";
    put(picture, way && pointer(way));
    put(numbers, way && figures(way));
    if (way) put(title, targetName(way.target));
    if (way?.arrived && announced !== way.target) {
      announced = way.target;
      beep(1200, 0.35);
    } else if (way && way.distance > 2 * way.tolerance) announced = null;
  });
  return [work, noJob, names];
}
