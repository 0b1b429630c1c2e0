// A result that is read off hand meters.
import { drafts, keepDraft } from "../lib/drafts.js";
import { recordResult } from "../lib/entries.js";
import { update } from "../lib/state.js";
import { asTyped, numberIn, say } from "../lib/words.js";
import { html } from "../vendor/preact.js";
import { NUMBERS, titleOf } from "./sheet.js";

const DOUBLE_TAP = 1500; // ms
let recordedAt = -DOUBLE_TAP;

/** @param {{point: PlannedPoint, entered: Values}} props */
export function TypedResult({ point, entered }) {
  const roles = NUMBERS.filter((role) => !(role in point.channels));
  const draft = () => drafts().get(point.name) ?? {};
  const textOf = (/** @type {string} */ role) => draft()[role] ?? asTyped(entered[role]);
  /** @param {Event} event */
  function record(event) {
    event.preventDefault();
    if (!drafts().has(point.name) && performance.now() - recordedAt < DOUBLE_TAP) return;
    const values = Object.fromEntries(
      roles.map((role) => [role, numberIn(textOf(role))]).filter(([, value]) => value != null),
    );
    const unread = roles.find((role) => Number.isNaN(values[role]));
    if (unread) return update({ refusal: say("not_a_number", { field: say(unread) }) });
    if (values.flux == null && values.surface == null) return update({ refusal: say("refused_no_value") });
    recordResult(point.name, values);
    recordedAt = performance.now();
    keepDraft(point.name, {}); // at once, so that a double tap finds nothing to record
    update({ refusal: "", isRepeating: false });
  }
  return html`
    <form id="typed" class="fields" onSubmit=${record}>
      ${roles.map(
        (role) => html`
        <label key=${role}>${titleOf(role)}
          <input name=${role} inputmode="decimal" autocomplete="off" value=${textOf(role)}
            onInput=${(/** @type {InputEventOf<HTMLInputElement>} */ event) => keepDraft(point.name, { ...draft(), [role]: event.currentTarget.value })} />
        </label>`,
      )}
    </form>`;
}
