// Whether the station has all that was entered on this phone, and what it refused or another phone changed.
import { drafts } from "../lib/drafts.js";
import { forget, isOurs, sendAgain } from "../lib/outbox.js";
import { recall, remember } from "../lib/remembered.js";
import { state, update } from "../lib/state.js";
import { choose } from "../lib/station.js";
import { asTyped, has, refusalIn, say } from "../lib/words.js";
import { html } from "../vendor/preact.js";
import { ask } from "./question.js";
import { UNITS } from "./thermograms.js";

/** With its values, so that a tester can copy down one that cannot be sent. @param {Entry} entry */
function described({ point, kind, body, fileType }) {
  const fields = Object.entries(fileType ? {} : body).filter(
    ([field, value]) => has(field) && typeof value !== "object",
  );
  const values = fields.map(([field, value]) => `${say(field)} ${asTyped(/** @type {Value} */ (value))}`);
  return [point, say(`entry_${kind}`), fileType && body.name, ...values].filter(Boolean).join(" · ");
}

/** Only what can succeed is offered. @param {{entry: Entry}} props */
function Again({ entry }) {
  const code = entry.answer?.body.code;
  if (code === "no_temperatures") return null;
  if (code !== "matrix_unit") return html`<button onClick=${() => sendAgain(entry)}>${say("send_again")}</button>`;
  return Object.entries(UNITS).map(
    ([unit, sign]) =>
      html`<button onClick=${() => sendAgain({ ...entry, body: { ...entry.body, unit } })}>${sign}</button>`,
  );
}

/** @param {Entry} entry */
async function drop(entry) {
  if (await ask(say("ask_forget", { entry: described(entry) }))) await forget(entry);
}

export function Unsent() {
  const waiting = state.outbox.filter((entry) => !entry.answer);
  const refused = state.outbox.filter((entry) => entry.answer);
  const [count, typed] = [waiting.length + state.storing, [...drafts().keys()]];
  const isSaved = !count && !refused.length && !typed.length && !state.unread.size;
  return html`
    <div id="unsent" data-tone=${isSaved ? "good" : "warn"} data-count=${count}>
      ${isSaved && html`<p role="status">${say("all_saved")}</p>`}
      ${
        count > 0 &&
        html`
        <details>
          <summary role="status">${say(state.isVolatile ? "unsent_in_tab" : "unsent", { count })}</summary>
          <ul>${waiting.map((entry) => html`<li key=${entry.key}>${described(entry)} ${isOurs(entry) ? "" : say("for_station", { station: entry.station })}</li>`)}</ul>
        </details>`
      }
      ${
        typed.length > 0 &&
        html`
        <p id="drafts">${say("not_recorded")} ${typed.map((name) => html`<button class="link" onClick=${() => choose(name)}>${name}</button>`)}</p>`
      }
    </div>
    ${refused.map(
      (entry) => html`
      <div key=${entry.key} class="refused notice" role="alert">
        <p>${say("not_saved")} ${described(entry)}</p>
        <p>${entry.answer && refusalIn(entry.answer)}</p>
        <div class="buttons">
          <${Again} entry=${entry} />
          <button onClick=${() => drop(entry)}>${say("forget")}</button>
        </div>
      </div>`,
    )}`;
}

/** @param {{board: Board, plan: Plan}} props */
export function Conflicts({ board, plan }) {
  const name = `conflicts seen in ${board.store}`;
  if (recall(name, null) == null) remember(name, board.seq); // earlier ones were not this phone's
  const fresh = plan.conflicts.filter((each) => each.seq > recall(name, 0));
  if (!fresh.length) return null;
  const dismiss = () => {
    remember(name, fresh.at(-1)?.seq);
    update();
  };
  return html`
    <div id="conflicts" class="notice" role="alert">
      ${fresh.map(
        ({ point, field, values: [before, now] }) => html`
        <p>${say("conflict", { point, field: say(field), before: asTyped(before), now: asTyped(now) || "–" })}</p>`,
      )}
      <button onClick=${dismiss}>${say("close")}</button>
    </div>`;
}
