// Picks the places that stand clear enough for a symbol and a name, however many crowd together elsewhere.
const CELL_PIXELS = 32;
const MOST_IN_CELL = 4;
const SAME_PLACE_M = 0.002;

export class ElbowRoom {
  #view;
  #cells = new Map();

  constructor(view) {
    this.#view = view;
  }

  /** `describe` is called only while there is room, and gives the thing with its `x` and `y`. The first at a place stays. */
  offer(x, y, describe) {
    const view = this.#view;
    if (!view.holds(x, y)) return;
    // The cells lie on the ground, so that the same places are picked as the map moves.
    const side = CELL_PIXELS / view.scale;
    const cell = 1000 * (Math.floor(x / side) - Math.floor(view.x / side)) + Math.floor(y / side) - Math.floor(view.y / side);
    if (!this.#cells.has(cell)) this.#cells.set(cell, []);
    const others = this.#cells.get(cell);
    if (others.length > MOST_IN_CELL) return;
    if (!others.some((other) => Math.hypot(other.x - x, other.y - y) < SAME_PLACE_M)) others.push(describe());
  }

  picked() {
    return [...this.#cells.values()].filter((things) => things.length <= MOST_IN_CELL).flat();
  }
}
