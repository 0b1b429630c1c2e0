// The air, the wind and the tester go on from point to point, for half an hour after they were typed.
import { recall, remember } from "./remembered.js";

export const CARRIED_OVER = ["ambient", "wind", "wind_direction", "tester"];
const LASTS = 30 * 60000; // ms

/** @param {string} field */
const kept = (field) => recall(`carried ${field}`, /** @type {{text: string, at: number} | null} */ (null));

/** Null once it is too old. @param {string} field */
export function carriedOver(field) {
  const found = kept(field);
  return found && Math.abs(Date.now() - found.at) <= LASTS ? found : null;
}

/** @param {string} field */
export const hasLapsed = (field) => kept(field) != null && carriedOver(field) == null;

/** @param {string} field @param {string} text */
export function carryOver(field, text) {
  remember(`carried ${field}`, text ? { text, at: Date.now() } : null);
  if (field === "tester" && text) remember("tester", text);
}
