// A check on a known mark, judged in plan and in height.
import { ask, button, caution, el, spread } from "./dom.js";
import { showPoint } from "./point_sheet.js";
import { GRADES, heightDifference, planDistance, SIGNS, verdictOf, VERDICTS, warningsOf } from "./verdicts.js";
import { centimetres, metres, say, targetName } from "./words.js";

function judged(label, figure, verdict, tolerance) {
  const grade = GRADES[verdict];
  const words = `${SIGNS[grade]} ${say(VERDICTS[verdict])} (${centimetres(tolerance)})`;
  return el("div", { class: `judged ${grade}` }, spread(label, figure), words);
}

export function showCheck(point) {
  const { grade, words } = verdictOf(point);
  const [betterDatum, closesTo] = point.closes_in ?? [];
  const isOutInHeightAlone = point.height_verdict === "outside" && point.verdict !== "outside";
  let height = el("p", {}, say("The height was not checked: the mark or the measurement has none."));
  if (point.height_verdict) height = judged(say("In height"), heightDifference(point), point.height_verdict, point.height_tolerance);
  ask(
    `${SIGNS[grade]} ${words}`,
    el("p", {}, say("Check on {}, stored as {}", targetName(point.design_name), point.name)),
    judged(say("In plan"), metres(planDistance(point)), point.verdict, point.tolerance),
    height,
    betterDatum && caution(say("Is the datum right? In {} this mark closes to {}", betterDatum, metres(closesTo))),
    isOutInHeightAlone && caution(say("Is the pole right? It was taken as {}", metres(point.antenna_height))),
    point.is_fitted_mark && caution(say("This mark went into the datum's fit, so it is no independent check.")),
    warningsOf(point).map((code) => caution(say(code))),
    button(say("Details, note or photo"), () => showPoint(point.name)),
  );
}
