// How a point stands, by a sign and by words.
import { phrase } from "./catalogue.js";
import { el } from "./dom.js";
import { say } from "./words.js";

const STANDINGS = {
  pending: ["○", phrase("To be staked")],
  good: ["✔", phrase("Staked")],
  failed: ["✖", phrase("Stake failed")],
  unproven: ["⚠", phrase("Stake unproven")],
  replaced: ["↻", phrase("Stake replaced")],
  "check-good": ["✔", phrase("Check passed")],
  "check-failed": ["✖", phrase("Check failed")],
  "check-height-failed": ["✖", phrase("Check fails in height")],
  "check-unproven": ["⚠", phrase("Check unproven")],
  "survey-good": ["✔", phrase("On its design point")],
  "survey-failed": ["✖", phrase("Off its design point")],
  "survey-unproven": ["⚠", phrase("Too coarse to compare")],
};
const CLASSES = { "✖": "alarm", "⚠": "caution" };

/** Nothing for a plain survey point. */
export function standingMark(standing) {
  if (!standing) return null;
  const [sign, words] = STANDINGS[standing];
  return el("span", { class: `standing ${CLASSES[sign] ?? ""}` }, `${sign} ${say(words)}`);
}
