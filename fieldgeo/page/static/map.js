// The working screen's map. Features add to it through map_additions.js.
import { on } from "./box.js";
import { BullsEye } from "./bulls_eye.js";
import { ask, button, el, guarded, svg, tickField } from "./dom.js";
import { drawTargetAndRover, drawWay } from "./guidance_marks.js";
import { drawing } from "./job_drawing.js";
import { drawOverlays } from "./map_additions.js";
import { MapCanvas } from "./map_canvas.js";
import { Framing } from "./map_framing.js";
import { MapHint } from "./map_hint.js";
import { legend } from "./map_legend.js";
import { offerAt } from "./map_tap.js";
import { keepStoredCurrent } from "./stored_layer.js";
import { drawStored } from "./stored_marks.js";
import { say } from "./words.js";

const ICONS = {
  follow: "M12 6a6 6 0 1 0 0 12a6 6 0 1 0 0-12zM12 1v5M12 18v5M1 12h5M18 12h5M11 12h2",
  all: "M3 9V3h6M15 3h6v6M21 15v6h-6M9 21H3v-6M9 9h6v6H9z",
  layers: "M12 3L2 8l10 5 10-5zM2 12.5l10 5 10-5M2 17l10 5 10-5",
};

function iconButton(name, icon, action) {
  return button(svg("svg", { viewBox: "0 0 24 24" }, svg("path", { d: icon })), action, { "aria-label": name, title: name });
}

export function mapView() {
  const map = new MapCanvas({ draw, onSettle: catchUp, onCaution: () => hint.update(), onTap, onMove });
  const { view } = map;
  const hint = new MapHint(map);
  const framing = new Framing(map, (isFollowing) => (following.ariaPressed = isFollowing));
  const bullsEye = new BullsEye(() => (tools.hidden = bullsEye.isShown));

  function draw(pen, view, labels) {
    for (const node of [...tools.querySelectorAll("button"), ...hint.node.children, bullsEye.swap]) map.keepClearOf(node);
    drawWay(pen, view, map.plan);
    drawStored(pen, view, labels);
    drawOverlays(pen, view, labels);
    drawTargetAndRover(pen, view, labels);
  }

  function catchUp() {
    framing.catchUp();
    if (map.isShown) keepStoredCurrent(view);
    hint.update();
    map.show();
  }

  function onMove(isDrag) {
    framing.noteTouch(isDrag);
    hint.noteTouch();
  }

  function onTap(x, y) {
    onMove(false);
    if (framing.isPlaced) guarded(() => offerAt(x, y, view, map.plan));
  }

  function chooseLayers() {
    const { plan } = drawing;
    const layers = [...[...new Set([...plan.layers, ...map.plan.layers])].map((layer) => [layer, layer || "0"]), ...(plan.sheets.length ? [[null, say("Scanned sheet")]] : [])];
    const tick = ([layer, name]) => {
      const field = tickField("", !plan.hidden.has(layer));
      field.append(name);
      field.control.onchange = () => {
        plan.hidden[field.read() ? "delete" : "add"](layer);
        map.redraw();
      };
      return field;
    };
    ask(say("Layers"), layers.map(tick), legend());
  }

  const zoomBy = (sign, factor) => button(sign, () => map.redrawSoon(view.zoom(factor)), { class: "sign" });
  const following = iconButton(say("Follow"), ICONS.follow, () => framing.follow(!framing.isFollowing));
  const viewTools = [following, iconButton(say("All"), ICONS.all, () => framing.showAll()), iconButton(say("Layers"), ICONS.layers, chooseLayers)];
  const tools = el("div", { class: "map-tools" }, el("div", {}, zoomBy("+", 2), zoomBy("−", 0.5)), el("div", {}, viewTools));
  for (const news of ["state", "plan", "stored-layer", "repaint"]) on(news, catchUp);
  on("live", () => {
    framing.keepUpWithRover(bullsEye.isShown);
    catchUp();
  });
  return [map.node, hint.node, tools, bullsEye.cover, bullsEye.swap];
}
