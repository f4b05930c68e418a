// A list that loads more as it scrolls. Only the pages near the eye exist, so 100,000 rows weigh no more than 100.
import { button, el, put } from "./dom.js";
import { explained, say } from "./words.js";

const ROW_PX = 72; // as in points.css
const PAGE_ROWS = 25;
const PAGE_PX = ROW_PX * PAGE_ROWS;
const AHEAD_PX = 10 * ROW_PX;

/** `load(skip, most)` gives `{count, nodes}`: how many rows there are, and those asked for. `onCount` hears the first. */
export function scrollingList(load, onCount) {
  const sheet = el("div", { role: "list" });
  const problem = el("div");
  const node = el("div", { class: "scrolling-list" }, problem, sheet);
  const pages = new Map(); // by number: its node, and the round in which it was asked for
  let [round, count, furthest] = [0, 0, 0];

  function clear() {
    pages.clear();
    put(sheet);
    [count, furthest] = [0, 0];
    sheet.style.height = "0";
  }

  async function fill(number, page) {
    const mine = (page.round = round);
    const isWanted = () => mine === round && pages.get(number) === page;
    try {
      const loaded = await load(number * PAGE_ROWS, PAGE_ROWS);
      if (!isWanted()) return;
      put(problem);
      put(page.node, loaded.nodes);
      [count, furthest] = [loaded.count, Math.max(furthest, number)];
      sheet.style.height = `${Math.min(count * ROW_PX, (furthest + 2) * PAGE_PX)}px`;
      onCount(count);
      update();
    } catch (error) {
      if (!isWanted()) return;
      clear(); // old rows would pass for the answer
      put(problem, el("p", { class: "alarm" }, `✖ ${explained(error.message)}`), button(say("Try again"), reload));
    }
  }

  function addPage(number) {
    const page = { node: el("div"), round: null };
    page.node.style.top = `${number * PAGE_PX}px`;
    sheet.insertBefore(page.node, pages.get(number + 1)?.node ?? null);
    pages.set(number, page);
  }

  function update() {
    const end = Math.max(Math.ceil(count / PAGE_ROWS) - 1, 0);
    const last = Math.min(Math.floor((node.scrollTop + node.clientHeight + AHEAD_PX) / PAGE_PX), end);
    const first = Math.min(Math.floor(Math.max(node.scrollTop - AHEAD_PX, 0) / PAGE_PX), last);
    for (const [number, page] of pages) {
      if (number >= first && number <= last) continue;
      page.node.remove();
      pages.delete(number);
    }
    for (let number = first; number <= last; number += 1) {
      if (!pages.has(number)) addPage(number);
      if (pages.get(number).round !== round) fill(number, pages.get(number));
    }
  }

  /** The same list, which may have changed. It stays where it is. */
  function reload() {
    round += 1;
    update();
  }

  /** Another list, from its top. */
  function restart() {
    clear();
    node.scrollTop = 0;
    reload();
  }

  node.addEventListener("scroll", () => count > 0 && update(), { passive: true });
  return { node, reload, restart, clear };
}
