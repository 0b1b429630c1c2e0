// The station, its health, and what concerns the whole survey.
import { currentSurvey, post } from "../lib/entries.js";
import { update } from "../lib/state.js";
import { refresh } from "../lib/station.js";
import { language, languages, say, speak } from "../lib/words.js";
import { html } from "../vendor/preact.js";
import { ask } from "./question.js";
import { ReportButton, surveyName } from "./report.js";

/** @param {Board} board */
function troublesOf(board) {
  const failing = Object.keys(board.instruments).filter(
    (name) => !["ok", "starting"].includes(board.instruments[name].state),
  );
  return [
    board.left_on.length && say("left_on", { names: board.left_on.join(", ") }),
    board.storage.problem && say("store_blocked", { count: board.storage.lost }),
    failing.length && say("failing", { names: failing.slice(0, 5).join(", ") }),
    board.broker?.problem && say("backlog", { count: board.backlog }),
  ].filter(Boolean);
}

async function beginSurvey() {
  const reply = await ask(say("ask_survey"), { answer: say("name") });
  if (reply) await post("survey", null, "/api/surveys", { name: reply.text.trim() });
}

/** @param {InputEventOf<HTMLSelectElement>} event */
async function resumeSurvey({ currentTarget }) {
  const name = currentTarget.value || null;
  if (await ask(say("ask_resume", { name: surveyName(name) })))
    await post("survey", null, "/api/surveys", { name, resume: true });
}

/** @param {InputEventOf<HTMLSelectElement>} event */
async function changeLanguage({ currentTarget }) {
  await speak(currentTarget.value).catch(console.warn);
  update();
  await refresh();
}

/** @param {{board: Board, plan: Plan}} props */
export function Header({ board, plan }) {
  const [troubles, survey] = [troublesOf(board), currentSurvey()];
  const surveys = [...new Set([...plan.surveys, survey])];
  const healthy = Object.keys(board.instruments).length ? say("healthy") : "";
  return html`
    <header>
      <div class="title">
        <h1 id="station">${board.station}</h1>
        ${surveys.length === 1 && survey && html`<span id="survey">${say("survey", { name: survey })}</span>`}
        ${
          surveys.length > 1 &&
          html`
          <select id="survey" aria-label=${say("surveys")} value=${survey ?? ""} onChange=${resumeSurvey}>
            ${surveys.map((name) => html`<option key=${name} value=${name ?? ""}>${surveyName(name)}</option>`)}
          </select>`
        }
        ${board.simulated && html`<strong id="simulated">${say("simulated")}</strong>`}
      </div>
      <span id="health" class=${troubles.length ? "bad" : ""}>${troubles.join(" · ") || healthy}</span>
      <nav>
        <${ReportButton} earlier=${plan.surveys.slice(0, Math.max(0, plan.surveys.indexOf(board.survey)))} />
        <button id="new-survey" onClick=${beginSurvey}>${say("new_survey")}</button>
        <select id="language" aria-label=${say("language")} value=${language} onChange=${changeLanguage}>
          ${Object.entries(languages).map(([code, name]) => html`<option value=${code}>${name}</option>`)}
        </select>
      </nav>
    </header>`;
}
