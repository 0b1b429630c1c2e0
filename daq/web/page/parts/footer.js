// The instruments and the latest events, and what is seldom needed.
import { remember } from "../lib/remembered.js";
import { get } from "../lib/requests.js";
import { signal, wantsSignal } from "../lib/signal.js";
import { clockTime, say } from "../lib/words.js";
import { html, useEffect, useState } from "../vendor/preact.js";
import { ImportPanel } from "./import.js";

const EVENTS_EVERY = 3000; // ms

function Events() {
  const [events, setEvents] = useState(
    /** @type {{time: number, source: string, kind: string, message: string}[]} */ ([]),
  );
  useEffect(() => {
    const load = () => get("/api/events").then(setEvents, console.warn);
    const timer = setInterval(load, EVENTS_EVERY);
    load();
    return () => clearInterval(timer);
  }, []);
  return html`<ul id="events">${events.map((each) => html`<li>${`${clockTime(each.time)} ${each.source}: ${each.kind}: ${each.message}`}</li>`)}</ul>`;
}

/** @param {InputEventOf<HTMLInputElement>} event */
function chooseSignal({ currentTarget }) {
  remember("signal", currentTarget.checked);
  signal();
}

/** @param {{board: Board}} props */
export function Footer({ board }) {
  const [isOpen, setOpen] = useState(false);
  return html`
    <footer class="panel">
      <details id="log" onToggle=${(/** @type {InputEventOf<HTMLDetailsElement>} */ event) => setOpen(event.currentTarget.open)}>
        <summary>${say("station")}</summary>
        <ul id="instruments">
          ${Object.entries(board.instruments).map(
            ([name, { state, message, polls, missed }]) => html`
            <li>${`${state === "ok" ? "✓" : "✗"} ${name}: ${message ?? say("polls", { polls, missed })}`}</li>`,
          )}
        </ul>
        ${isOpen && html`<${Events} />`}
      </details>
      <${ImportPanel} />
      <div class="buttons">
        <a class="button" href="/labels" target="_blank">${say("labels")}</a>
        <label><input type="checkbox" id="sound" checked=${wantsSignal()} onChange=${chooseSignal} /> ${say("sound")}</label>
      </div>
    </footer>`;
}
