// Thermograms with their temperatures: add one, place it on its object, and see that object's zones.
import { currentSurvey, post } from "../lib/entries.js";
import { enqueue, underWay } from "../lib/outbox.js";
import { say } from "../lib/words.js";
import { html, useRef, useState } from "../vendor/preact.js";
import { PlacingForm } from "./placing.js";
import { askWhy } from "./question.js";
import { ObjectZones } from "./zones.js";

export const UNITS = { degC: "°C", degF: "°F", K: "K" };

/** @param {{plan: Plan, picture: Thermogram}} props */
function Picture({ plan, picture }) {
  const [isChanging, setChanging] = useState(false);
  const url = `/api/thermograms/${picture.id}/placing`;
  const isUnsent = underWay().some((entry) => entry.url === url);
  async function remove() {
    const reply = await askWhy("ask_remove_picture");
    if (reply) await post("discard", null, `/api/pictures/${picture.id}/discard`, { reason: reply.text });
  }
  // The form stays until the station has its placing, so that a refusal loses no corner.
  const isOpen = isChanging || !picture.placing;
  return html`
    <div class="thermogram">
      <div class="buttons">
        <strong>#${picture.id} ${picture.name}${picture.placing && ` · ${picture.placing.object}`}</strong>
        ${isUnsent && html`<span>${say("state_unsent")}</span>`}
        ${!isOpen && html`<button name="change" onClick=${() => setChanging(true)}>${say("change_placing")}</button>`}
        <button name="remove" onClick=${remove}>${say("remove_picture")}</button>
      </div>
      ${isOpen && html`<${PlacingForm} plan=${plan} picture=${picture} onDone=${() => setChanging(false)} />`}
    </div>`;
}

/** @param {{plan: Plan}} props */
export function Thermograms({ plan }) {
  const [isOpen, setOpen] = useState(false);
  const unit = useRef(/** @type {HTMLSelectElement | null} */ (null));
  /** @param {InputEventOf<HTMLInputElement>} event */
  function add({ currentTarget }) {
    for (const file of currentTarget.files ?? []) {
      const [body, occasion] = [{ name: file.name, unit: unit.current?.value }, { survey: currentSurvey() }];
      enqueue(
        {
          kind: "thermogram",
          point: null,
          method: "POST",
          url: "/api/thermograms",
          body,
          occasion,
          fileType: "application/octet-stream",
        },
        file,
      );
    }
    currentTarget.value = "";
  }
  const objects = new Set(plan.thermograms.flatMap(({ placing }) => placing?.object ?? []));
  return (
    Object.keys(plan.shapes).length > 0 &&
    html`
    <section id="thermograms" class="panel">
      <details onToggle=${(/** @type {InputEventOf<HTMLDetailsElement>} */ event) => setOpen(event.currentTarget.open)}>
        <summary>${say("thermograms")}${plan.thermograms.length > 0 && ` (${plan.thermograms.length})`}</summary>
        ${
          isOpen &&
          html`
          ${[...objects].map((object) => html`<${ObjectZones} key=${object} plan=${plan} object=${object} />`)}
          ${plan.thermograms.map((picture) => html`<${Picture} key=${picture.id} plan=${plan} picture=${picture} />`)}
          <div class="fields thermogram">
            <label>${say("matrix_unit")}
              <select ref=${unit}>
                <option value="">${say("unit_in_the_file")}</option>
                ${Object.entries(UNITS).map(([code, sign]) => html`<option value=${code}>${sign}</option>`)}
              </select>
            </label>
            <label class="wide">${say("add_radiometric")}<input type="file" name="thermogram" multiple onChange=${add} /></label>
          </div>`
        }
      </details>
    </section>`
  );
}
