// What the map's symbols mean.
import { el, svg } from "./dom.js";
import { explainedSymbol, INKS, SYMBOLS } from "./map_symbols.js";
import { FIGURE_DASHES } from "./stored_marks.js";
import { say } from "./words.js";

function explainedLine(words, dashes) {
  const line = svg("path", { d: "M-16 0H16", stroke: INKS.survey, "stroke-width": 3, "stroke-dasharray": dashes });
  return el("div", { class: "explained" }, svg("svg", { class: "symbol", viewBox: "-18 -18 36 36", "aria-hidden": "true" }, line), words);
}

export function legend() {
  return el(
    "div",
    { class: "legend" },
    el("h2", {}, say("Legend")),
    Object.keys(SYMBOLS).map(explainedSymbol),
    explainedLine(say("Surveyed figure"), null),
    explainedLine(say("Figure still being surveyed"), FIGURE_DASHES.join(" ")),
  );
}
