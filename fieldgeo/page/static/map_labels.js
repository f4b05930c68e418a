// Writes a map's labels where they cover neither each other nor anything that is kept clear. All places are pixels.
const FONT = "bold 14px system-ui";
const HEIGHT = 18; // with the white edge
const EDGE = 2;
const SPACING = 6; // or two names side by side read as one
const MOST_LETTERS = 24;
const CELL = 64;
const SAME_SPOT = 2;
const CLEARLY = 3;
const SAME_THING = 24; // equal words this close name one thing, such as a corner and its stake
const MOST_WIDTHS = 5000;

/** Who gets a place first. */
export const RANKS = { overlay: 0, stake: 1, point: 2, stored: 3, parcel: 4, vertex: 5, text: 6 };

// Right, down, and pixels added to the gap. The second round gets past a neighbouring symbol, such as the rover's.
const DIRECTIONS = [[0, -1], [1, 0], [0, 1], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
const AROUND = [0, 10].flatMap((further) => DIRECTIONS.map(([right, down]) => [right, down, further]));
const UPON = [[0, 0, 0], [0, -1, 0], [0, 1, 0], [0, -1, 12], [0, 1, 12]];

const widths = new Map();

function widthOf(pen, text) {
  if (widths.size > MOST_WIDTHS) widths.clear();
  if (!widths.has(text)) widths.set(text, pen.measureText(text).width + SPACING);
  return widths.get(text);
}

/** The end stays, since that is where a parcel's corners differ. */
function shortened(text) {
  const letters = [...text];
  if (letters.length <= MOST_LETTERS) return text;
  return `${letters.slice(0, MOST_LETTERS - 9).join("")}…${letters.slice(-8).join("")}`;
}

function boxBeside(label, width, [right, down, further]) {
  const left = label.left + right * (label.gap + further + width / 2) - width / 2;
  const top = label.top + down * (label.gap + further + HEIGHT / 2) - HEIGHT / 2;
  return { left, top, right: left + width, bottom: top + HEIGHT };
}

function square(left, top, radius) {
  return { left: left - radius, top: top - radius, right: left + radius, bottom: top + radius };
}

function overlap(one, other) {
  return one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;
}

function distanceTo(box, { left, top }) {
  return Math.hypot(Math.max(box.left - left, left - box.right, 0), Math.max(box.top - top, top - box.bottom, 0));
}

/** Words with a white edge, about their middle. */
export function write(pen, text, left, top, colour = "#000") {
  Object.assign(pen, { font: FONT, textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  Object.assign(pen, { lineWidth: 2 * EDGE, strokeStyle: "#fff", fillStyle: colour });
  pen.strokeText(text, left, top);
  pen.fillText(text, left, top);
}

export class Labels {
  #view;
  #cells = new Map(); // the boxes that are taken, by the squares that they touch
  #waiting = [];
  #written = [];
  #sides = new Map(); // where each label went last time, so that none jumps about as the map moves

  constructor(view) {
    this.#view = view;
  }

  /** `gap` clears the thing's own symbol; with 0 the words go on the spot. `key` tells equal words apart. */
  add(text, left, top, { rank = RANKS.overlay, gap = 10, colour = "#000", key = text } = {}) {
    const isSeen = left >= 0 && left <= this.#view.width && top >= 0 && top <= this.#view.height;
    if (!isSeen || !text) return;
    this.#waiting[rank] ??= [];
    this.#waiting[rank].push({ text: shortened(text), left, top, gap, colour, rank, key: `${rank} ${key}` });
  }

  /** For a symbol. If it `isNamed`, other things' labels also keep their distance, lest they be taken for its own. */
  keepClear(left, top, radius, { isNamed = true } = {}) {
    this.keepBoxClear({ ...square(left, top, radius), symbol: isNamed && { left, top } });
  }

  isClear(left, top, radius) {
    return this.#isFree(square(left, top, radius));
  }

  keepBoxClear(box) {
    for (const cell of this.#cellsOf(box)) {
      if (!this.#cells.has(cell)) this.#cells.set(cell, []);
      this.#cells.get(cell).push(box);
    }
  }

  /** Ends a frame: writes those that fit, and forgets all but their sides. */
  writeAll(pen) {
    const before = this.#sides;
    this.#sides = new Map();
    pen.font = FONT;
    this.#waiting.forEach((equals) => {
      const homeless = equals.filter((label) => !before.has(label.key) || !this.#place(pen, label, [before.get(label.key)]));
      for (const label of homeless) this.#place(pen, label, label.gap ? AROUND : UPON);
    });
    for (const { text, box, colour } of this.#written) write(pen, text, (box.left + box.right) / 2, (box.top + box.bottom) / 2, colour);
    this.#cells.clear();
    this.#waiting = [];
    this.#written = [];
  }

  /** Gives whether the label is settled. */
  #place(pen, label, sides) {
    const width = widthOf(pen, label.text);
    const side = sides.find((one) => this.#suits(label, boxBeside(label, width, one)));
    if (!side) return false;
    if (this.#isNamedAlready(label)) return true;
    const box = boxBeside(label, width, side);
    this.keepBoxClear(box);
    this.#written.push({ ...label, box });
    this.#sides.set(label.key, side);
    return true;
  }

  #suits(label, box) {
    return this.#isFree(box) && (label.rank === RANKS.overlay || !this.#misleads(label, box));
  }

  /** A name that stands as near to another point as to its own is worse than none. */
  #misleads(label, box) {
    const reach = distanceTo(box, label) + CLEARLY;
    const near = { left: box.left - reach, top: box.top - reach, right: box.right + reach, bottom: box.bottom + reach };
    const isOwn = ({ left, top }) => Math.hypot(left - label.left, top - label.top) <= 2 * SAME_SPOT;
    const isNearer = ({ symbol }) => symbol && !isOwn(symbol) && distanceTo(box, symbol) < reach;
    return this.#cellsOf(near).some((cell) => this.#cells.get(cell)?.some(isNearer));
  }

  #isNamedAlready({ text, left, top, gap }) {
    return this.#written.some((other) => {
      const apart = Math.max(Math.abs(other.left - left), Math.abs(other.top - top));
      if (other.text === text) return apart < SAME_THING;
      return gap > 0 && other.gap > 0 && apart < SAME_SPOT;
    });
  }

  #isFree(box) {
    if (box.left < 0 || box.top < 0 || box.right > this.#view.width || box.bottom > this.#view.height) return false;
    return !this.#cellsOf(box).some((cell) => this.#cells.get(cell)?.some((taken) => overlap(taken, box)));
  }

  /** Only those on the screen. */
  #cellsOf({ left, top, right, bottom }) {
    const columns = Math.ceil(this.#view.width / CELL);
    const rows = Math.ceil(this.#view.height / CELL);
    const cells = [];
    for (let row = Math.max(Math.floor(top / CELL), 0); row < rows && row * CELL <= bottom; row++) {
      for (let column = Math.max(Math.floor(left / CELL), 0); column < columns && column * CELL <= right; column++) {
        cells.push(row * columns + column);
      }
    }
    return cells;
  }
}
