// The map. The cartography is drawn once to a picture larger than the screen, and that is what moves under the fingers.
import { box, latestCall, on } from "./box.js";
import { lineForm, stake } from "./choosing.js";
import { CloseUp } from "./close_up.js";
import { ask, button, el, folded, mainButton, put, spread, tickField } from "./dom.js";
import { Plan, trace, write } from "./plan.js";
import { listenToFingers, View } from "./viewport.js";
import { number, say, targetName } from "./words.js";

const SPARE = 1.6;
const SETTLE_MS = 150;
const FINGER_PIXELS = 26;

export function mapView() {
  const [canvas, picture, hint] = [el("canvas"), el("canvas"), el("div", { class: "hint" })];
  const view = new View(0, 0, 8, 0, 0);
  const density = Math.min(devicePixelRatio, 2);
  let plan = new Plan();
  let pictured = null; // the view that `picture` holds
  let [isFollowing, isFramed, isWaiting, isOutdated, isLoading] = [false, false, false, true, false];
  let settling;
  const inquire = latestCall();
  const closeUp = new CloseUp(redrawSoon);
  const planInView = () => closeUp.planFor(view);

  const stored = () => (box.state.job?.stored ?? []).map(({ name, north, east }) => ({ name: `stored:${name}`, label: name, x: east, y: north }));

  function redrawPicture() {
    if (!view.width) return;
    pictured = new View(view.x, view.y, view.scale, Math.round(view.width * SPARE), Math.round(view.height * SPARE));
    [picture.width, picture.height] = [pictured.width * density, pictured.height * density];
    const pen = picture.getContext("2d");
    pen.scale(density, density);
    planInView().draw(pen, pictured);
    if (plan.isThinned && !isOutdated && !isLoading) {
      closeUp.improve(view, pictured);
      put(hint, closeUp.caution(view));
    }
    show();
  }

  function redrawSoon() {
    clearTimeout(settling);
    settling = setTimeout(redrawPicture, SETTLE_MS);
    show();
  }

  function show() {
    if (isWaiting || !view.width) return;
    isWaiting = true;
    requestAnimationFrame(() => {
      isWaiting = false;
      const pen = canvas.getContext("2d");
      pen.setTransform(density, 0, 0, density, 0, 0);
      pen.clearRect(0, 0, view.width, view.height);
      if (pictured) {
        const [[west, north], ratio] = [pictured.placeAt(0, 0), view.scale / pictured.scale];
        pen.drawImage(picture, view.left(west), view.top(north), pictured.width * ratio, pictured.height * ratio);
      }
      drawWork(pen, view, planInView(), stored());
      drawScale(pen, view);
    });
  }

  function follow(wanted) {
    following.ariaPressed = isFollowing = wanted;
    if (!wanted || box.position?.north === undefined) return;
    [view.x, view.y] = [box.position.east, box.position.north];
    const drift = pictured ? Math.hypot(view.x - pictured.x, view.y - pictured.y) * view.scale : Infinity;
    if (drift > (view.width * (SPARE - 1)) / 2) redrawPicture();
  }

  function frameAll() {
    const extent = plan.extent(stored());
    if (!view.width) return;
    isFramed = true;
    if (extent) view.frame(extent);
    follow(!extent);
    redrawPicture();
  }

  async function load() {
    if (!isOutdated) return;
    put(hint, el("p", { class: "caution" }, say("Reading…"))); // even while hidden, so that an old drawing never looks current
    if (!view.width) return;
    [isOutdated, isLoading] = [false, true];
    const data = await inquire("map").catch(() => null);
    if (isOutdated) return;
    isLoading = false;
    const [before, loaded] = [plan, new Plan(data, redrawSoon)];
    const sizeOf = ({ points, shapes, sheets }) => points.length + shapes.length + sheets.length;
    plan = Object.assign(loaded, { hidden: before.hidden });
    closeUp.startFrom(plan);
    put(hint, !sizeOf(plan) && !box.state.job_problem && el("p", { class: "caution" }, say("No drawing yet: add one under Job")));
    isOutdated = Boolean(!data && box.state.job); // cancelled, or cut off
    if (isOutdated) put(hint, el("p", { class: "caution" }, say("The drawing was not read: leave this tab and come back")));
    if (!isFramed || plan.job !== before.job || sizeOf(plan) > sizeOf(before)) frameAll();
    else redrawPicture();
  }

  function onTap(x, y) {
    const found = planInView().find(x, y, FINGER_PIXELS / view.scale, stored());
    if (!found) return;
    const line = found.line && lineForm(() => [found.line]);
    if (!found.name) return ask(found.line, line);
    const figures = [spread(say("North"), number(found.y, 3)), spread(say("East"), number(found.x, 3))];
    ask(targetName(found.name), figures, mainButton("Stake", () => stake({ aim: { names: [found.name] } })), line && folded("Along a line", line));
  }

  function chooseLayers() {
    const layers = [...[...new Set([...plan.layers, ...planInView().layers])].map((layer) => [layer, layer || "0"]), ...(plan.sheets.length ? [[null, say("Scanned sheet")]] : [])];
    const tick = ([layer, name]) => {
      const field = tickField("", !plan.hidden.has(layer));
      field.append(name);
      field.control.onchange = () => {
        plan.hidden[field.read() ? "delete" : "add"](layer);
        redrawPicture();
      };
      return field;
    };
    ask(say("Layers"), layers.map(tick));
  }

  const zoomBy = (sign, factor) => button(sign, () => redrawSoon(view.zoom(factor)), { class: "sign" });
  const following = button(say("Follow"), () => show(follow(!isFollowing)));
  listenToFingers(canvas, view, { onTap, onMove: (isDrag) => redrawSoon(isDrag && follow(false)) });
  new ResizeObserver(() => {
    [view.width, view.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [view.width * density, view.height * density];
    load();
    redrawPicture();
  }).observe(canvas);
  on("drawing", () => load((isOutdated = true)));
  on("state", show);
  on("live", () => show(follow(isFollowing)));
  const tools = [button(say("Layers"), chooseLayers), button(say("All"), frameAll), following, zoomBy("+", 2), zoomBy("−", 0.5)];
  return [canvas, hint, el("div", { class: "tools" }, tools)];
}

function disc(pen, left, top, radius, fill, stroke, lineWidth = 2) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth });
  pen.beginPath();
  pen.arc(left, top, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
}

/** Stored points are triangles, the target a ring, and the rover a dot in its circle of accuracy. */
function drawWork(pen, view, plan, stored) {
  const seen = stored.filter(({ x, y }) => view.holds(x, y));
  for (const { label, x, y } of seen) {
    const [left, top] = [view.left(x), view.top(y)];
    pen.fillStyle = "#006b1f";
    pen.fill(new Path2D(`M${left} ${top - 8}l8 13h-16z`));
    if (seen.length < 100) write(pen, label, left, top + 21, "#006b1f");
  }
  const { position, state } = box;
  const pieces = state.target && !state.target.point ? plan.shapes.filter(({ name }) => name === state.target.aim.names[0]) : [];
  Object.assign(pen, { strokeStyle: "#b00000", lineWidth: 5 });
  if (pieces.reduce((sum, { path }) => sum + path.length, 0) < 4000) for (const { path } of pieces) trace(pen, view, path);
  const way = position?.stakeout;
  const target = way ? [position.east + way.east, position.north + way.north] : state.target?.point;
  if (target) disc(pen, view.left(target[0]), view.top(target[1]), 14, "#0000", "#b00000", 4);
  if (position?.north === undefined) return;
  const [left, top] = [view.left(position.east), view.top(position.north)];
  // Against the map, the datum's error counts as much as the receiver's.
  const { receiver, datum = 0 } = position.accuracy;
  if (receiver !== undefined) disc(pen, left, top, Math.hypot(receiver, datum) * view.scale, "#0040c022", "#0040c0", 1.5);
  disc(pen, left, top, 8, "#0040c0", "#fff", 3);
}

function drawScale(pen, view) {
  const power = 10 ** Math.floor(Math.log10(130 / view.scale));
  const length = power * [5, 2, 1].find((step) => step * power * view.scale <= 130);
  const [pixels, base] = [length * view.scale, view.height - 14];
  Object.assign(pen, { strokeStyle: "#000", lineWidth: 3 });
  pen.stroke(new Path2D(`M14 ${base - 8}v8h${pixels}v-8`));
  write(pen, length >= 1000 ? `${length / 1000} km` : length >= 1 ? `${length} m` : `${Math.round(length * 100)} cm`, 14 + pixels / 2, base - 8);
  write(pen, "▲ N", 26, base - 36);
}
