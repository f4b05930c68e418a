// What a fit gives, and what it would do to the job.
import { cotasWarning, forecast, stakesWarning } from "./datum_effect.js";
import { button, caution, el, spread, table } from "./dom.js";
import { fitMap } from "./fit_map.js";
import { explained, metres, number, say } from "./words.js";

const SIGNS = { used: "", suspect: "⚠ ", "left-out": "✖ " };

function residualIn(part, name) {
  return [...part.residuals, ...part.excluded].find((one) => one.name === name) ?? {};
}

function standingOf(name, fit) {
  if (fit.excluded.some((one) => one.name === name)) return "left-out";
  return fit.suspects.includes(name) || fit.vertical?.suspects.includes(name) ? "suspect" : "used";
}

/** With heights tied, the residual in height is that of the tie. */
function marksOf(fit, pairs) {
  return pairs.map(({ point: name, known: [y, x] }) => {
    const { north, east } = residualIn(fit, name);
    const { up } = residualIn(fit.vertical ?? fit, name);
    return { name, x, y, north, east, up, standing: standingOf(name, fit) };
  });
}

function expectedError(part) {
  return "leave_one_out_m" in part ? metres(part.leave_one_out_m) : say("not checked");
}

function shiftLine(label, shift) {
  if (!shift) return null;
  const [north, east] = shift.map((part) => number(part, 3));
  return [spread(label, metres(Math.hypot(...shift))), el("small", { class: "aside" }, say("north {}; east {}", north, east))];
}

function residualTable(marks, setUsed) {
  const line = ({ name, north, east, up, standing }) => {
    const tick = el("input", { type: "checkbox", checked: standing !== "left-out" });
    tick.onchange = () => setUsed(name, tick.checked);
    return [el("label", { class: "tick" }, tick, SIGNS[standing] + name), ...[north, east, up].map((value) => number(value, 3))];
  };
  return table(["Residuals (m)", "North", "East", "Up"], marks.map(line));
}

/** `preview` is the box's answer for `pairs`. `setUsed(name, isUsed)` asks for the fit again. */
export function fitResult(preview, pairs, setUsed) {
  const { fit } = preview;
  const marks = marksOf(fit, pairs);
  const leaveOut = ({ name }) => {
    const isOfHeight = preview.height_suspects.includes(name);
    const words = isOfHeight ? say("{} is suspect only in height: leave it out", name) : say("{} is suspect: leave it out", name);
    return button(`⚠ ${words}`, () => setUsed(name, false), { class: "caution" });
  };
  return [
    marks.filter(({ standing }) => standing === "suspect").map(leaveOut),
    fit.degrees_of_freedom === 0 && caution(say("Nothing was checked: measure another mark.")),
    preview.obstacle && caution(explained(preview.obstacle)),
    preview.effect && stakesWarning(preview.effect),
    preview.effect && cotasWarning(preview.effect),
    spread(say("Expected error"), expectedError(fit)),
    fit.vertical && spread(say("Expected error in height"), expectedError(fit.vertical)),
    shiftLine(say("Shift from the job's datum"), preview.shift_m),
    fitMap(marks),
    preview.effect && [el("h2", {}, say("If you apply it")), ...forecast(preview.effect)],
    el("h2", {}, say("The fit")),
    spread(say("Method"), say(fit.method)),
    shiftLine(say("Shift from WGS84"), preview.wgs84_shift_m),
    residualTable(marks, setUsed),
    fit.notes.map((note) => el("p", {}, el("small", {}, note))),
  ];
}
