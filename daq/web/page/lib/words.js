// The page's language: the tester's choice, or else the browser's.

import { recall, remember } from "./remembered.js";
import { get } from "./requests.js";

/** @type {Record<string, string>} */
let words = {};
/** Each language's own name, by its code. @type {Record<string, string>} */
export let languages = {};
export let language = "en";

/** @param {string} [chosen] */
export async function speak(chosen) {
  if (chosen) remember("language", chosen);
  else languages = await get("/api/languages");
  const wished = [recall("language", ""), ...navigator.languages].map((tag) => tag.split("-")[0]);
  const code = wished.find((each) => each in languages) ?? "en";
  words = await get(`/api/words?language=${code}`);
  language = code;
  document.documentElement.lang = code;
}

/** @param {string} key */
export const has = (key) => key in words;

/** @param {string} key @param {Record<string, unknown>} values */
export const say = (key, values = {}) => (words[key] ?? key).replace(/\{(\w+)\}/g, (_, name) => `${values[name]}`);

/** @param {string} digits */
export const withDecimalMark = (digits) => digits.replace(".", say("decimal_mark"));

/** @param {number | null | undefined} value */
export const figure = (value, digits = 1) => (value == null ? "–" : withDecimalMark(value.toFixed(digits)));

/** @param {number | null | undefined} value @param {string} role */
export const withUnit = (value, role) => `${figure(value, role === "wind" ? 2 : 1)} ${say(`unit_${role}`)}`;

/** @param {Value | undefined} value */
export const asTyped = (value) => (typeof value === "number" ? withDecimalMark(`${value}`) : (value ?? ""));

/** With a decimal point or comma. Null for an empty field, and NaN for no number. @param {string} text */
export function numberIn(text) {
  const plain = text.normalize("NFKC").trim().replace("−", "-").replace(/[,。]/, ".");
  if (!plain) return null;
  return /^[+-]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : Number.NaN;
}

/** @param {number} seconds */
export const clockTime = (seconds) => new Date(seconds * 1000).toLocaleTimeString([], { hourCycle: "h23" });

/** @param {Answer} answer */
export function refusalIn({ status, body: { error, code, values } }) {
  const key = [`refused_${code}`, `refused_${status}`].find(has);
  return key ? say(key, { ...values, field: say(`${values?.field}`) }) : say("refused", { error });
}
