// The Report button: its form, and the survey to compare with.
import { underWay } from "../lib/outbox.js";
import { language, say } from "../lib/words.js";
import { html, useRef, useState } from "../vendor/preact.js";

const FORMS = ["docx", "xlsx", "html"];
const KEPT_FOR_THE_DOWNLOAD = 60000; // ms

/** @param {string | null} name */
export const surveyName = (name) => name ?? say("unnamed_survey");

/** The reason if it fails. @param {string} url @param {string} name */
export async function download(url, name) {
  try {
    const response = await fetch(url);
    if (!response.ok) return say("report_failed", { error: (await response.json()).error });
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEPT_FOR_THE_DOWNLOAD);
    return "";
  } catch {
    return say("no_answer");
  }
}

/** @param {{earlier: (string | null)[]}} props */
export function ReportButton({ earlier }) {
  const dialog = useRef(/** @type {HTMLDialogElement | null} */ (null));
  const [against, setAgainst] = useState(-1);
  const [{ isBusy, failure }, setOutcome] = useState({ isBusy: false, failure: "" });
  /** @param {string} format */
  async function make(format) {
    const query = new URLSearchParams({
      language,
      format,
      ...(against in earlier && { against: earlier[against] ?? "" }),
    });
    setOutcome({ isBusy: true, failure: "" });
    const failure = await download(`/report?${query}`, `report.${format}`);
    setOutcome({ isBusy: false, failure });
    if (!failure) dialog.current?.close();
  }
  return html`
    <button id="report" onClick=${() => dialog.current?.showModal()}>${say("report")}</button>
    <dialog ref=${dialog}>
      <form method="dialog">
        <h2>${say("report")}</h2>
        ${underWay().length > 0 && html`<p class="notice">${say("report_lacks_unsent")}</p>`}
        ${
          earlier.length > 0 &&
          html`
          <label>${say("compare_with")}
            <select id="against" value=${against} onChange=${(/** @type {InputEventOf<HTMLSelectElement>} */ event) => setAgainst(Number(event.currentTarget.value))}>
              <option value="-1">${say("no_comparison")}</option>
              ${earlier.map((name, index) => html`<option value=${index}>${surveyName(name)}</option>`)}
            </select>
          </label>`
        }
        <div class="buttons">
          ${FORMS.map((form) => html`<button type="button" id=${`report-${form}`} class="first" disabled=${isBusy} onClick=${() => make(form)}>${say(`form_${form}`)}</button>`)}
        </div>
        <p role="status" class=${failure ? "notice" : ""}>${isBusy ? say("making_report") : failure}</p>
        <button>${say("close")}</button>
      </form>
    </dialog>`;
}
