// The page's language: its words, and numbers as it writes them.
import { CODES, MESSAGES, SPANISH, TROUBLES } from "./spanish.js";

let isSpanish = navigator.language.startsWith("es");

export function setLanguage(language) {
  isSpanish = language === "es";
  document.documentElement.lang = language;
}

/** `text` is English, or a code from the box. Each {} takes the next value. */
export function say(text, ...values) {
  const words = Object.hasOwn(CODES, text) ? CODES[text][Number(isSpanish)] : (isSpanish && SPANISH[text]) || text;
  return words.replaceAll("{}", () => values.shift());
}

export const troubleWords = (trouble) => (TROUBLES[trouble] ?? TROUBLES.starting).slice(2 * isSpanish, 2 * isSpanish + 2);

/** The box's errors are in English. The common ones are put in the page's words; the rest show as they come. */
export function explained(message) {
  for (const [pattern, english, spanish] of MESSAGES) {
    const match = message.match(pattern);
    const words = isSpanish ? spanish : english;
    if (match && words) return words.replace(/\{(\d)\}/g, (_, group) => say(match[group]));
  }
  return /^\S+\.\w+[:,]/.test(message) ? message : message.charAt(0).toUpperCase() + message.slice(1);
}

/** No thousands mark, since the two languages read it in opposite ways. */
export function number(value, decimals) {
  if (value == null) return "–";
  const text = value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");
  return isSpanish ? text.replace(".", ",") : text;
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
