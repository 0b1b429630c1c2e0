// A question to the tester.
import { update } from "../lib/state.js";
import { say } from "../lib/words.js";
import { html, useLayoutEffect, useRef } from "../vendor/preact.js";

/** @typedef {{text: string, point: string}} Reply */
/** @typedef {{answer?: string, points?: string[]}} Blanks `answer` titles a line to fill in. */

/** @type {(Blanks & {question: string, resolve: (reply: Reply | null) => void}) | null} */
let asked = null;

/** Null if the tester cancels. @param {string} question @param {Blanks} blanks @returns {Promise<Reply | null>} */
export function ask(question, blanks = {}) {
  asked?.resolve(null);
  return new Promise((resolve) => {
    asked = { question, ...blanks, resolve };
    update();
  });
}

/** @param {string} key @param {Record<string, unknown>} values @param {string[]} [points] */
export const askWhy = (key, values = {}, points = undefined) =>
  ask(say(key, values), { answer: say("reason"), points });

/** @param {Reply | null} reply */
function close(reply) {
  const resolve = asked?.resolve;
  asked = null;
  update();
  resolve?.(reply);
}

/** @param {InputEventOf<HTMLFormElement>} event */
function submit(event) {
  event.preventDefault();
  const form = new FormData(event.currentTarget);
  close({ text: `${form.get("text") ?? ""}`, point: `${form.get("point") ?? ""}` });
}

export function Question() {
  const dialog = useRef(/** @type {HTMLDialogElement | null} */ (null));
  useLayoutEffect(() => {
    if (dialog.current && !dialog.current.open) dialog.current.showModal();
  });
  if (!asked) return null;
  const { question, answer, points } = asked;
  return html`
    <dialog id="ask" ref=${dialog} onCancel=${() => close(null)}>
      <form onSubmit=${submit}>
        <p id="question">${question}</p>
        ${points && html`<label>${say("point")}<select id="target" name="point">${points.map((name) => html`<option value=${name}>${name}</option>`)}</select></label>`}
        ${answer && html`<label>${answer}<input id="answer" name="text" required pattern=".*\\S.*" maxlength="1000" /></label>`}
        <div class="buttons">
          <button class="first">${say("ok")}</button>
          <button type="button" onClick=${() => close(null)}>${say("cancel")}</button>
        </div>
      </form>
    </dialog>`;
}
