// The numbers of a result that is being typed. They are no result until the tester presses Record.
import { currentSurvey } from "./entries.js";
import { recall, remember } from "./remembered.js";
import { stationName, update } from "./state.js";

/** @typedef {Record<string, string>} Draft The text in each field. */

const name = () => `drafts of ${JSON.stringify([stationName(), currentSurvey()])}`;

/** By point. */
export const drafts = () => new Map(recall(name(), /** @type {[string, Draft][]} */ ([])));

/** @param {string} point @param {Draft} draft */
export function keepDraft(point, draft) {
  const all = drafts();
  if (Object.values(draft).some(Boolean)) all.set(point, draft);
  else all.delete(point);
  remember(name(), all.size ? [...all] : null);
  update({ refusal: "" });
}
