// Which part of the grid is on the screen, and the fingers that move it.
const TAP_PIXELS = 12;

export class View {
  /** `x` and `y` are its middle, and `scale` is pixels a metre. */
  constructor(x, y, scale, width, height) {
    Object.assign(this, { x, y, scale, width, height });
  }

  left(x) {
    return this.width / 2 + (x - this.x) * this.scale;
  }

  top(y) {
    return this.height / 2 - (y - this.y) * this.scale;
  }

  placeAt(left, top) {
    return [this.x + (left - this.width / 2) / this.scale, this.y - (top - this.height / 2) / this.scale];
  }

  holds(x, y) {
    return this.meets([x, y, x, y]);
  }

  meets([west, south, east, north]) {
    return this.left(east) >= 0 && this.left(west) <= this.width && this.top(south) >= 0 && this.top(north) <= this.height;
  }

  zoom(factor, left = this.width / 2, top = this.height / 2) {
    const [x, y] = this.placeAt(left, top);
    this.scale = Math.min(Math.max(this.scale * factor, 1e-4), 2000);
    this.pan(left - this.left(x), top - this.top(y));
  }

  pan(right, down) {
    this.x -= right / this.scale;
    this.y += down / this.scale;
  }

  frame([west, south, east, north]) {
    [this.x, this.y] = [(west + east) / 2, (south + north) / 2];
    this.scale = 0.62 * Math.min(this.width / Math.max(east - west, 10), this.height / Math.max(north - south, 10));
  }
}

export function listenToFingers(canvas, view, { onMove, onTap }) {
  const fingers = new Map();
  let travelled = 0;
  let corner, touched; // as they were when the first finger came down, since a warning may move the canvas under it
  const spotOf = (event, { left, top } = corner) => [event.clientX - left, event.clientY - top];
  const grip = () => {
    const [first, second = first] = fingers.values();
    return [(first[0] + second[0]) / 2, (first[1] + second[1]) / 2, Math.hypot(first[0] - second[0], first[1] - second[1])];
  };

  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    travelled = fingers.size ? Infinity : 0;
    if (!fingers.size) corner = canvas.getBoundingClientRect();
    touched = view.placeAt(...spotOf(event));
    fingers.set(event.pointerId, spotOf(event));
  };
  canvas.onpointermove = (event) => {
    if (!fingers.has(event.pointerId)) return;
    const before = grip();
    fingers.set(event.pointerId, spotOf(event));
    const [left, top, apart] = grip();
    travelled += Math.hypot(left - before[0], top - before[1]);
    view.pan(left - before[0], top - before[1]);
    if (apart && before[2]) view.zoom(apart / before[2], left, top);
    onMove(travelled > TAP_PIXELS);
  };
  canvas.onpointercancel = (event) => fingers.delete(event.pointerId);
  canvas.onpointerup = (event) => {
    if (fingers.delete(event.pointerId) && travelled <= TAP_PIXELS && !event.button) onTap(...touched);
  };
  // Even with touch-action: none, Chromium takes a brisk drag for a fling, and spends the next tap on stopping it.
  canvas.addEventListener("touchstart", (event) => event.preventDefault(), { passive: false });
  canvas.onwheel = (event) => {
    event.preventDefault();
    view.zoom(2 ** (-event.deltaY / 300), ...spotOf(event, canvas.getBoundingClientRect()));
    onMove(false);
  };
}
