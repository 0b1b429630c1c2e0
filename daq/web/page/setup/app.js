// The frame of the set-up pages: the six steps, and what holds for all of them.
import { language, languages, say, speak } from "../lib/words.js";
import { Question } from "../parts/question.js";
import { html, useEffect, useState } from "../vendor/preact.js";
import { Field, idOf, Options } from "./field.js";
import { Measure } from "./measure.js";
import { Meters } from "./meters.js";
import { Objects } from "./objects.js";
import { Ready, stepOf } from "./ready.js";
import { Report } from "./report.js";
import { change, isSimulated, linkTo, loadWords, mistakeIn, set, setup, told } from "./session.js";
import { Start } from "./start.js";

/** @type {Record<string, () => View>} */
const STEPS = { start: Start, meters: Meters, objects: Objects, ready: Ready, measure: Measure, report: Report };

/** Goes to the field of a need. A key that no step has gets a field here. @param {{need: Need}} props */
function Wanted({ need: { path, text } }) {
  const [isOwn, setOwn] = useState(false);
  useEffect(() => {
    const field = [...document.querySelectorAll("[data-path]")].find(
      (each) => each.getAttribute("data-path") === idOf(path),
    );
    if (!(field instanceof HTMLElement)) return setOwn(true);
    field.closest("details")?.setAttribute("open", "");
    field.scrollIntoView({ block: "center" });
    field.focus();
  }, [isOwn]);
  return html`
    <div class="notice" id="wanted">
      <p>${text}</p>
      ${isOwn && path.length > 1 && html`<div class="fields"><${Field} path=${path} title=${path.slice(1).join(" · ")} /></div>`}
      <a href=${linkTo("ready")} onClick=${() => set({ wanted: null })}>${say("back_to_ready")}</a>
    </div>`;
}

/** @param {InputEventOf<HTMLSelectElement>} event */
async function chooseLanguage(event) {
  await speak(event.currentTarget.value);
  await loadWords();
}

export function App() {
  const { overview, offers, view, station, notice, wanted } = setup;
  if (!(overview && offers)) return setup.isGone && html`<p id="gone">${say("setup_gone")}</p>`;
  const step = view && Object.hasOwn(STEPS, setup.step) ? setup.step : "start";
  const names = Object.keys(STEPS);
  const next = step !== "start" && names[names.indexOf(step) + 1];
  const saved = setup.pending ? "working" : setup.refused.size ? "not_all_saved" : "all_saved";
  const isShownSimulated =
    overview.running?.name === station ? overview.running.is_simulated : view?.wired.length && isSimulated();
  const leave = () => set({ wanted: null, notice: "" });
  return html`
    <header>
      <div class="title"><h1>${view ? station : "heatloss-daq"}</h1>${view && !!isShownSimulated && html`<span id="simulated">${say("simulated")}</span>`}</div>
      <nav>
        ${view?.draft.can_undo && html`<button id="undo" onClick=${() => told(change("undo"))}>${say("undo_change")}</button>`}
        <select id="language" aria-label="Language" onChange=${chooseLanguage}><${Options} choices=${languages} value=${language} /></select>
      </nav>
    </header>
    <div id="notices">
      ${
        view &&
        html`<nav id="steps">
          ${names.map((name, index) => html`<a href=${linkTo(name)} aria-current=${name === step && "step"} onClick=${leave}>${index + 1}. ${say(`step_${name}`)}</a>`)}
          <span id="saved" role="status" data-state=${saved}>${say(saved)}</span>
        </nav>`
      }
      ${setup.isGone && html`<p id="gone">${say("setup_gone")}</p>`}
      ${overview.left_on.length > 0 && html`<p id="gone">${say("left_on", { names: overview.left_on.join(", ") })}</p>`}
      ${notice && html`<p class="notice" id="notice" role="alert">${notice}</p>`}
      ${view && view.draft.mistakes.length > 0 && html`<p class="notice">${[say("file_has_mistakes"), ...view.draft.mistakes.map(mistakeIn)].join("\n")}</p>`}
      ${wanted && stepOf(wanted.path) === step && html`<${Wanted} key=${idOf(wanted.path)} need=${wanted} />`}
    </div>
    <main key=${station}>
      <${STEPS[step]} />
      ${next && html`<a id="next" class="first button" href=${linkTo(next)} onClick=${leave}>${say(`step_${next}`)} →</a>`}
    </main>
    <${Question} />`;
}
