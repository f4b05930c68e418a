// A small map of its own, on which a result is shown over the job's drawing.
import { el } from "./dom.js";
import { MapCanvas } from "./map_canvas.js";
import { boxOf } from "./plan.js";

/** It is framed on `places: [{x, y}]`. `draw(pen, view, labels)` goes on top, in pixels: see `View` and `Labels`. */
export function mapPreview({ places, draw }) {
  let isFramed = !places.length;
  const map = new MapCanvas({ draw, onSettle: frameOnce });

  function frameOnce() {
    if (isFramed) return;
    isFramed = true;
    map.view.frame(boxOf(places.flatMap(({ x, y }) => [x, y])));
    map.redraw();
  }

  return el("div", { class: "map-preview" }, map.node);
}
