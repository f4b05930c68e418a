// How a store went, in a sign, in words and in a sound.
import { box } from "./box.js";
import { phrase } from "./catalogue.js";
import { beep } from "./sound.js";
import { metres, say } from "./words.js";

export const SIGNS = { good: "✔", doubtful: "⚠", bad: "✖", plain: "" };
export const GRADES = { within: "good", unproven: "doubtful", outside: "bad" };
export const VERDICTS = {
  within: phrase("Within tolerance"),
  unproven: phrase("Too coarse to tell"),
  outside: phrase("Outside tolerance"),
};

export const warningsOf = (point) => point.warnings.match(/[\w-]+/g) ?? [];
export const planDistance = ({ misclosure }) => Math.hypot(misclosure[0], misclosure[1]);

export function heightDifference({ misclosure }) {
  const up = misclosure[2];
  return (up >= 0.0005 ? "+" : "") + metres(up);
}

/** The worse of plan and height. A plain survey point has neither, and is good. */
export function verdictOf(point) {
  const verdicts = [point.verdict, point.height_verdict];
  const verdict = ["outside", "unproven", "within"].find((one) => verdicts.includes(one));
  if (!verdict) return { grade: "good", words: "" };
  const grade = GRADES[verdict];
  const isPlainStake = point.purpose !== "check" && point.misclosure[2] === null;
  if (isPlainStake || point.verdict === point.height_verdict) return { grade, words: say(VERDICTS[verdict]) };
  if (point.height_verdict === "outside") return { grade, words: say("Outside tolerance in height") };
  if (point.verdict === "outside") return { grade, words: say("Outside tolerance in plan") };
  if (verdict === "within") return { grade, words: say("Within tolerance in plan") };
  return { grade, words: say(VERDICTS[verdict]) };
}

/** A warning that stands in the status bar all day would make every point sound bad. */
export function isSound(point) {
  const standing = box.position?.warnings ?? [];
  return verdictOf(point).grade === "good" && warningsOf(point).every((code) => standing.includes(code));
}

export function soundStored(isGood) {
  if (isGood) beep(1800, 0.12);
  else beep(300, 0.6);
}
