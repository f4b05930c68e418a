// The scale bar and the north, in a map's bottom left corner.
import { write } from "./map_labels.js";

const MOST_PIXELS = 100;
const START = 44;

function inWords(length) {
  if (length >= 1000) return `${length / 1000} km`;
  return length >= 1 ? `${length} m` : `${Math.round(length * 100)} cm`;
}

export function scaleBarOf(view) {
  const power = 10 ** Math.floor(Math.log10(MOST_PIXELS / view.scale));
  const length = power * ([5, 2].find((step) => step * power * view.scale <= MOST_PIXELS) ?? 1);
  const [pixels, base] = [length * view.scale, view.height - 6];
  return { length, pixels, base, box: { left: 0, top: base - 24, right: START + Math.max(pixels, 56) + 8, bottom: view.height } };
}

export function drawScaleBar(pen, { length, pixels, base, box }) {
  pen.fillStyle = "#fffd";
  pen.fillRect(box.left, box.top, box.right - box.left, box.bottom - box.top);
  Object.assign(pen, { strokeStyle: "#000", lineWidth: 3 });
  pen.stroke(new Path2D(`M${START} ${base - 6}v6h${pixels}v-6`));
  write(pen, inWords(length), START + pixels / 2, base - 14);
  write(pen, "▲N", 18, base - 6);
}
