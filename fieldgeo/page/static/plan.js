// The job's cartography: drawing it, and finding what was tapped. Places are metres, x east and y north.
const TILE = 1024;
const MOST_NAMES = 150;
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
    const size = points.length > 2000 ? 1 : 4;
    for (const { x, y } of points) pen.fillRect(view.left(x) - size, view.top(y) - size, 2 * size, 2 * size);
    const named = [...byLayer.values()].flat().filter(({ closed, box }) => closed && (box[2] - box[0]) * view.scale > 70);
    const middles = named.map(({ name, box }) => ({ name, x: (box[0] + box[2]) / 2, y: (box[1] + box[3]) / 2 }));
    for (const group of [points, middles, this.labels.filter(seen)]) {
      if (group.length <= MOST_NAMES) for (const { name, x, y } of group) write(pen, name, view.left(x), view.top(y) - 10);
    }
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

  /** A design point or vertex within `reach` metres, else a stored point, else a line. */
  find(x, y, reach, stored) {
    let best = null;
    const offer = (distance, found) => {
      if (distance < (best?.distance ?? reach) - 0.001) best = { distance, ...found() };
    };
    for (const point of this.points.filter(({ layer }) => !this.hidden.has(layer))) offer(Math.hypot(point.x - x, point.y - y), () => point);
    const near = this.shapes.filter(({ layer, box }) => !this.hidden.has(layer) && x > box[0] - reach && x < box[2] + reach && y > box[1] - reach && y < box[3] + reach);
    for (const { name, corners, first = 0 } of near) {
      for (let at = 0; at < corners.length; at += 2) {
        offer(Math.hypot(corners[at] - x, corners[at + 1] - y), () => ({ name: `${name}/${first + at / 2 + 1}`, x: corners[at], y: corners[at + 1], line: name }));
      }
    }
    for (const point of best ? [] : stored) offer(Math.hypot(point.x - x, point.y - y), () => point);
    for (const { name, path } of best ? [] : near) {
      for (let at = 2; at < path.length; at += 2) offer(fromSide(x - path[at - 2], y - path[at - 1], path[at] - path[at - 2], path[at + 1] - path[at - 1]), () => ({ line: name }));
    }
    return best;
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

function fromSide(x, y, alongX, alongY) {
  const share = Math.min(Math.max((x * alongX + y * alongY) / (alongX ** 2 + alongY ** 2 || 1), 0), 1);
  return Math.hypot(x - share * alongX, y - share * alongY);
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

export function write(pen, text, x, y, colour = "#000") {
  Object.assign(pen, { font: "bold 14px system-ui", textAlign: "center", lineWidth: 4, lineJoin: "round", strokeStyle: "#fff", fillStyle: colour });
  const shown = text.length > 24 ? `${text.slice(0, 23)}…` : text;
  pen.strokeText(shown, x, y);
  pen.fillText(shown, x, y);
}
