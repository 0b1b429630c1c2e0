// Step 6: the report of a survey, and a backup.
import { get } from "../lib/requests.js";
import { language, languages, say } from "../lib/words.js";
import { html, useEffect, useState } from "../vendor/preact.js";
import { Blank, Form, Options } from "./field.js";
import { act, inTurn, isSimulated, setup, urlOf, whyRefused } from "./session.js";

const FORMS = { docx: "Word", html: "HTML", xlsx: "Excel" };
const KEPT_FOR = 60_000; // milliseconds, for the browser to save it

/** @param {Texts} asked */
async function download(asked) {
  const response = await fetch(urlOf("report", asked)).catch(() => null);
  if (!response?.ok) return response ? whyRefused(response) : say("setup_gone");
  const href = URL.createObjectURL(await response.blob());
  const name = [setup.station, asked.survey].filter(Boolean).join(" ");
  Object.assign(document.createElement("a"), { href, download: `${name}.${asked.format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_FOR);
  return "";
}

/** @param {{stores: RecordedStore[]}} props */
function Choice({ stores }) {
  const inOrder = stores.toSorted(
    (a, b) => Number(a.is_simulated === isSimulated()) - Number(b.is_simulated === isSimulated()),
  );
  const all = inOrder
    .flatMap((store) => store.surveys.map((name, index) => ({ name, store, earlier: store.surveys.slice(0, index) })))
    .toReversed();
  const [index, setIndex] = useState("0");
  const { name: survey, store, earlier } = all[Number(index)];
  /** @param {string} name */
  const titled = (name) => name || say("unnamed_survey");
  const titles = all.map(({ name, store }) => titled(name) + (store.is_simulated ? ` · ${say("simulated")}` : ""));
  /** @param {Texts} texts */
  const save = ({ against, ...rest }) =>
    inTurn(() =>
      download({
        ...rest,
        survey,
        ...(against && { against: earlier[Number(against)] }),
        ...(store.is_simulated && { simulated: "" }),
      }),
    );
  return html`
    <${Form} button="make_report" save=${save}>
      <label><span>${say("which_survey")}</span>
        <select id="survey" onChange=${(/** @type {InputEventOf<HTMLSelectElement>} */ event) => setIndex(event.currentTarget.value)}><${Options} choices=${{ ...titles }} value=${index} /></select>
      </label>
      ${earlier.length > 0 && html`<label key=${index}><span>${say("compare_with")}</span><select name="against"><option value=""></option>${earlier.map((name, at) => html`<option value=${at}>${titled(name)}</option>`)}</select></label>`}
      <${Blank} key=${language} name="language" choices=${{ [language]: languages[language], ...languages }} />
      <${Blank} name="format" choices=${FORMS} />
    <//>`;
}

export function Report() {
  const [stores, setStores] = useState(/** @type {RecordedStore[] | null} */ (null));
  const [backup, setBackup] = useState("");
  useEffect(() => {
    get(urlOf("surveys")).then(setStores, () => setStores([]));
  }, []);
  if (!stores) return null;
  if (!stores.length) return html`<p class="panel">${say("refused_nothing_recorded")}</p>`;
  return html`
    <section class="panel" id="report"><h2>${say("step_report")}</h2><${Choice} stores=${stores} /></section>
    <section class="panel">
      <h2>${say("backup")}</h2>
      <p>${say("about_backup")}</p>
      <button id="backup" onClick=${async () => setBackup((await act("backup"))?.file ?? "")}>${say("make_backup")}</button>
      ${backup && html`<p class="folder" id="backed-up">✓ ${backup}</p>`}
    </section>`;
}
