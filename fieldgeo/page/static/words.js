// The page's language: its words, and numbers as it writes them.
import { language, translated } from "./catalogue.js";
import { CODES, TROUBLES } from "./codes.js";

/** `text` is English, or a code from the box. Each {} takes the next value. */
export function say(text, ...values) {
  const words = translated(Object.hasOwn(CODES, text) ? CODES[text] : text);
  return words.replaceAll("{}", () => values.shift());
}

export const troubleWords = (trouble) => (TROUBLES[trouble] ?? TROUBLES.starting).map(translated);

/** The box's words come in the page's language. They get a capital, unless they begin with a file's name. */
export function explained(message) {
  return /^\S+\.\w+[:, ]/.test(message) ? message : message.charAt(0).toUpperCase() + message.slice(1);
}

/** No thousands mark, since the two languages read it in opposite ways. */
export function number(value, decimals) {
  if (value == null) return "–";
  const text = value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
  return language === "es" ? text.replace(".", ",") : text;
}

export const metres = (value) => (value == null ? "–" : `${number(value, 3)} m`);
export const centimetres = (value) => `${number(100 * value, value < 0.03 ? 1 : 0)}\u00a0cm`;
export const targetName = (name) => name.replaceAll("stored:", `${say("stored point")} `);
export const systemName = (system) => system.replace(/:gk(\d)$/, " faja $1").replace(":", " ");

/** Rounded up, so that it never flatters. */
export function accuracy(value, isEstimated = false) {
  if (value == null) return "±?";
  const hundredths = Math.ceil(100 * value - 1e-6);
  const tenths = Math.ceil(hundredths / 10);
  return (isEstimated ? "~" : "±") + (hundredths < 100 ? `${hundredths} cm` : `${number(tenths / 10, tenths % 10 ? 1 : 0)} m`);
}
