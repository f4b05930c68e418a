// Angles as a surveyor writes them.
import { number, say } from "./words.js";

const DECIMALS = 5; // of a second: 0.3 mm on the ground
const UNITS_A_SECOND = 10 ** DECIMALS;

function hemisphere(degrees, axis) {
  if (axis === "lat") return degrees < 0 ? "S" : "N";
  return degrees < 0 ? say("W") : "E";
}

/** `axis` is "lat" or "lon". It is rounded before it is divided, so that 59.999999″ never shows as 60″. */
export function dms(degrees, axis) {
  if (degrees === null || degrees === undefined) return "–";
  const units = Math.round(Math.abs(degrees) * 3600 * UNITS_A_SECOND);
  const minutes = Math.floor(units / (60 * UNITS_A_SECOND));
  const seconds = number((units % (60 * UNITS_A_SECOND)) / UNITS_A_SECOND, DECIMALS).padStart(DECIMALS + 3, "0");
  return `${Math.floor(minutes / 60)}°${String(minutes % 60).padStart(2, "0")}′${seconds}″\u00a0${hemisphere(degrees, axis)}`;
}
