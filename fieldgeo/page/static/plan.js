// The job's cartography: drawing it. Places are metres, x east and y north.
const TILE = 1024;
const INKS = ["#000", "#0040c0", "#8a3b00", "#006b1f", "#7a007a"];
const DASHES = [[], [10, 4], [3, 3], [12, 3, 3, 3]];

export class Plan {
  constructor(data, onTile) {
    const [east, north] = data?.origin ?? [0, 0];
    const placed = (flat) => Float64Array.from(flat, (value, at) => value / 1000 + (at % 2 ? north : east));
    const point = ([name, layer, x, y]) => ({ name, layer, x: east + x / 1000, y: north + y / 1000 });
    this.job = data?.job;
    this.isThinned = Boolean(data?.left_out);
    this.points = (data?.points ?? []).map(point);
    this.labels = (data?.labels ?? []).map(point);
    this.shapes = (data?.shapes ?? []).map((shape) => {
      const path = placed(shape.closed ? [...shape.path, ...shape.path.slice(0, 2)] : shape.path);
      return { ...shape, path, corners: placed(shape.corners ?? shape.path), box: boxOf(path) };
    });
    this.sheets = (data?.sheets ?? []).map((sheet) => ({ ...sheet, corners: placed(sheet.corners) }));
    this.layers = [...new Set([...this.shapes, ...this.points, ...this.labels].map(({ layer }) => layer))];
    this.hidden = new Set();
    this.tiles = new Map();
    this.onTile = onTile;
  }

  /** West, south, east, north; null when there is nothing. */
  extent(others) {
    const places = [...[...this.points, ...others].flatMap(({ x, y }) => [x, y]), ...this.shapes.flatMap(({ box }) => box)];
    const all = places.length ? places : this.sheets.flatMap(({ corners }) => [...corners]);
    return all.length ? boxOf(all) : null;
  }

  draw(pen, view) {
    if (!this.hidden.has(null)) for (const sheet of this.sheets) this.drawSheet(pen, view, sheet);
    const seen = ({ layer, x, y }) => !this.hidden.has(layer) && view.holds(x, y);
    const byLayer = new Map(this.layers.map((layer) => [layer, []]));
    for (const shape of this.shapes) if (!this.hidden.has(shape.layer) && view.meets(shape.box)) byLayer.get(shape.layer).push(shape);
    const load = [...byLayer.values()].flat().reduce((sum, shape) => sum + shape.path.length, 0);
    // Hairlines are drawn many times faster than wide or dashed ones.
    pen.lineWidth = load > 10_000 ? 1 / pen.getTransform().a : 2;
    this.layers.forEach((layer, index) => {
      pen.strokeStyle = INKS[index % INKS.length];
      pen.setLineDash(load > 10_000 || view.scale > 50 ? [] : DASHES[index % DASHES.length]);
      for (const shape of byLayer.get(layer)) trace(pen, view, shape.path);
    });
    pen.setLineDash([]);
    const points = this.points.filter(seen);
    pen.fillStyle = "#000";
    const size = points.length > 2000 ? 1 : 2.5;
    for (const { x, y } of points) pen.fillRect(view.left(x) - size, view.top(y) - size, 2 * size, 2 * size);
  }

  drawSheet(pen, view, { id, width, height, corners: [x0, y0, x1, y1, x2, y2] }) {
    const [left, top] = [view.left(x0), view.top(y0)];
    const toScreen = new DOMMatrix([(view.left(x1) - left) / width, (view.top(y1) - top) / width, (view.left(x2) - left) / height, (view.top(y2) - top) / height, left, top]);
    const coarsest = Math.max(Math.ceil(Math.log2(Math.max(width, height) / TILE)), 0);
    const wanted = Math.min(Math.max(Math.floor(-Math.log2(Math.hypot(toScreen.a, toScreen.b) * 1.5)), 0), coarsest);
    const corners = [[0, 0], [view.width, 0], [0, view.height], [view.width, view.height]].map(([x, y]) => toScreen.inverse().transformPoint({ x, y }));
    const [least, leastDown, most, mostDown] = boxOf(corners.flatMap(({ x, y }) => [x, y]));
    pen.save();
    pen.setTransform(pen.getTransform().multiply(toScreen));
    for (const level of new Set([coarsest, wanted])) {
      const span = TILE << level;
      for (let across = Math.max(Math.floor(least / span), 0); across * span < Math.min(most, width); across++) {
        for (let down = Math.max(Math.floor(leastDown / span), 0); down * span < Math.min(mostDown, height); down++) {
          const tile = this.tile(`/tile/${id}/${level}/${across}/${down}`);
          if (tile.naturalWidth) pen.drawImage(tile, across * span, down * span, tile.naturalWidth << level, tile.naturalHeight << level);
        }
      }
    }
    pen.restore();
  }

  tile(path) {
    if (!this.tiles.has(path)) {
      if (this.tiles.size > 40) this.tiles.delete(this.tiles.keys().next().value);
      this.tiles.set(path, Object.assign(new Image(), { src: path, onload: this.onTile, onerror: () => this.tiles.delete(path) }));
    }
    return this.tiles.get(path);
  }
}

export function boxOf(flat) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (let at = 0; at < flat.length; at++) {
    box[at % 2] = Math.min(box[at % 2], flat[at]);
    box[2 + (at % 2)] = Math.max(box[2 + (at % 2)], flat[at]);
  }
  return box;
}

/** Leaves out vertices that fall on the same pixel, and sides that are wholly off one edge. */
export function trace(pen, view, path) {
  const edges = (x, y) => (x < 0) | ((x > view.width) << 1) | ((y < 0) << 2) | ((y > view.height) << 3);
  let [lastX, lastY] = [view.left(path[0]), view.top(path[1])];
  let isDown = false;
  pen.beginPath();
  for (let at = 2; at < path.length; at += 2) {
    const x = view.left(path[at]);
    const y = view.top(path[at + 1]);
    if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1.5 && at < path.length - 2) continue;
    const isSeen = !(edges(x, y) & edges(lastX, lastY));
    if (isSeen && !isDown) pen.moveTo(lastX, lastY);
    if (isSeen) pen.lineTo(x, y);
    isDown = isSeen;
    lastX = x;
    lastY = y;
  }
  pen.stroke();
}
