// A point's record sheet. Each field goes to the station by itself, so two phones can fill it in.
import { CARRIED, changeField, slotOf } from "../lib/entries.js";
import { release, withdraw } from "../lib/outbox.js";
import { recall } from "../lib/remembered.js";
import { state, update } from "../lib/state.js";
import { asTyped, numberIn, say } from "../lib/words.js";
import { html, useLayoutEffect, useState } from "../vendor/preact.js";

/** @typedef {import("../lib/entries.js").Place} Place */

export const NUMBERS = ["flux", "surface", "ambient", "wind", "wind_direction"];
const NOTES = ["note", "tester", "weather", "photo", "thermogram"];
const OF_A_PROBE = ["flux", "surface"];
let wasOpen = false; // it stays so from point to point

/** @param {string} field */
export const titleOf = (field) => (NUMBERS.includes(field) ? `${say(field)}, ${say(`unit_${field}`)}` : say(field));

/** @param {{field: string, place: Place, value: Value, usual: Value}} props */
function Field({ field, place, value, usual }) {
  // What is being typed stays with the visit at which the typing began.
  const [typing, setTyping] = useState(/** @type {{text: string, place: Place} | null} */ (null));
  const isNumber = NUMBERS.includes(field);
  const read = (/** @type {string} */ text) => (isNumber ? numberIn(text) : text || null);
  const isUnread = typing != null && Number.isNaN(read(typing.text));
  useLayoutEffect(() => {
    if (!isUnread) return;
    update({ unread: state.unread.add(field) });
    return () => state.unread.delete(field);
  }, [isUnread]);
  /** @param {InputEventOf<HTMLInputElement>} event */
  function type({ currentTarget: { value: text } }) {
    const at = typing?.place ?? place;
    setTyping({ text, place: at });
    if (Number.isNaN(read(text))) withdraw(slotOf(at, field));
    else changeField(at, field, read(text), value);
  }
  async function leave() {
    if (!typing || isUnread) return;
    await release(slotOf(typing.place, field));
    setTyping((now) => (now?.text === typing.text ? null : now));
  }
  return html`
    <label class=${field === "note" ? "wide" : ""}>${titleOf(field)}
      <input name=${field} maxlength="1000" inputmode=${isNumber ? "decimal" : "text"} autocomplete="off" aria-invalid=${isUnread}
        value=${typing?.text ?? asTyped(value ?? usual)} onInput=${type} onBlur=${leave}
        onKeyDown=${(/** @type {KeyboardEvent} */ event) => event.key === "Enter" && leave()} />
      ${isUnread && html`<span class="notice" role="alert">${say("not_a_number", { field: say(field) })}</span>`}
    </label>`;
}

/** @param {{point: PlannedPoint, sheet: ReturnType<typeof import("../lib/entries.js").sheetOf>, isTyping: boolean}} props */
export function RecordSheet({ point, sheet: { place, values, read, hasResult }, isTyping }) {
  const isOfAResult = hasResult && !isTyping && !point.is_live;
  const mayType = (/** @type {string} */ role) =>
    !isTyping && !read.includes(role) && (isOfAResult || point.is_live || !OF_A_PROBE.includes(role));
  const usual = (/** @type {string} */ field) =>
    CARRIED.includes(field) && !isOfAResult && !point.is_live ? recall(field, null) : null;
  /** @param {InputEventOf<HTMLDetailsElement>} event */
  const toggle = ({ currentTarget }) => {
    wasOpen = currentTarget.open;
  };
  return html`
    <details id="sheet" open=${wasOpen} onToggle=${toggle}>
      <summary>${say("sheet")}</summary>
      <div id="details" class="fields">
        <p class="key wide">${say(point.is_live ? "sheet_live" : isOfAResult ? "sheet_done" : "sheet_next")}</p>
        ${[...NUMBERS.filter(mayType), ...NOTES.filter((field) => !(isTyping && field === "tester"))].map(
          (field) => html`
          <${Field} key=${field} field=${field} place=${place} value=${values[field] ?? null} usual=${usual(field)} />`,
        )}
      </div>
    </details>`;
}
