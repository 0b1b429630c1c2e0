// Import a sheet of readings or a logger's file, and get the sheets to fill in.
import { currentSurvey } from "../lib/entries.js";
import { refresh } from "../lib/station.js";
import { language, say } from "../lib/words.js";
import { html, useState } from "../vendor/preact.js";

const XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
const OF_A_LOG = ["flux", "sensitivity", "surface", "air", "wind", "clock-offset"];

/** @typedef {{text: string, isRefused?: boolean, isBusy?: boolean, sheet?: string, plot?: string}} Outcome */

/** Importing twice adds nothing, so a lost answer needs only another tap. @param {FormData} form @param {boolean} isLog @returns {Promise<Outcome>} */
async function upload(form, isLog) {
  const [file, visits] = [form.get("file"), form.get("visits")].map((each) =>
    each instanceof File && each.size ? each : null,
  );
  if (!file) return { text: say("choose_a_file"), isRefused: true };
  const query = new URLSearchParams({ name: file.name, survey: currentSurvey() ?? "", language });
  for (const name of [...OF_A_LOG, "date"].filter((each) => form.get(each))) {
    const text = `${form.get(name)}`.trim();
    query.set(name, name === "sensitivity" ? text.replace(",", ".") : text);
  }
  if (form.get("meaning")) query.set(`${form.get("meaning")}`, "");
  if (visits) query.set("visits", visits.name);
  if (isLog) query.set(visits ? "visits_size" : "propose", `${visits?.size ?? ""}`);
  try {
    const body = new Blob([visits ?? "", file]);
    const response = await fetch(`/api/imports?${query}`, {
      method: "POST",
      headers: { "Content-Type": "application/octet-stream" },
      body,
    });
    const answer = await response.json();
    return response.ok
      ? answer
      : {
          text: `${say("not_imported")}\n${answer.error.replace("\nNothing was imported.", "")}\n${say("import_hint")}`,
          isRefused: true,
        };
  } catch {
    return { text: say("import_unanswered"), isRefused: true };
  }
}

export function ImportPanel() {
  const [isLog, setLog] = useState(false);
  const [outcome, setOutcome] = useState(/** @type {Outcome} */ ({ text: "" }));
  /** @param {InputEventOf<HTMLFormElement>} event */
  async function submit(event) {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    setOutcome({ text: say("importing"), isBusy: true });
    setOutcome(await upload(form, isLog));
    refresh();
  }
  return html`
    <details id="import">
      <summary>${say("import")}</summary>
      <form class="fields" onSubmit=${submit}>
        <label class="wide">${say("import_what")}
          <select name="kind" onChange=${(/** @type {InputEventOf<HTMLSelectElement>} */ event) => setLog(event.currentTarget.value === "log")}>
            <option value="sheet">${say("import_sheet")}</option><option value="log">${say("import_log")}</option>
          </select>
        </label>
        <label class="wide">${say("file")}<input type="file" name="file" required /></label>
        ${
          isLog &&
          html`
          <label class="wide">${say("visits_sheet")}<input type="file" name="visits" /></label>
          ${OF_A_LOG.map((name) => html`<label>${say(`log_${name}`)}<input name=${name} /></label>`)}`
        }
        ${
          !isLog &&
          html`
          <label>${say("sheet_date")}<input type="date" name="date" /></label>
          <label class="wide">${say("changed_row")}
            <select name="meaning">
              <option value="">${say("changed_row_ask")}</option>
              <option value="repeat">${say("changed_row_repeat")}</option>
              <option value="correction">${say("changed_row_correction")}</option>
            </select>
          </label>`
        }
        <button class="first" disabled=${outcome.isBusy}>${say("do_import")}</button>
        ${!isLog && html`<a class="button" href=${`/blank?language=${language}`} download="readings.xlsx">${say("blank_sheet")}</a>`}
      </form>
      <pre role="status" class=${outcome.isRefused ? "notice" : ""}>${outcome.text}</pre>
      ${
        outcome.sheet &&
        html`
        <p><a class="button" href=${`data:${XLSX};base64,${outcome.sheet}`} download="visits.xlsx">${say("get_visits")}</a></p>
        <img src=${`data:image/png;base64,${outcome.plot}`} alt=${say("curve")} />`
      }
    </details>`;
}
