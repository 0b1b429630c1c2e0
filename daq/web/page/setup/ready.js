// Step 4: all that the report will need, and the fields about the test itself.
import { say } from "../lib/words.js";
import { html } from "../vendor/preact.js";
import { Field, idOf } from "./field.js";
import { linkTo, membersOf, set, setup, urlOf } from "./session.js";

const PURPOSES = ["slips", "verdict", "valid", "costs", "record"];
const STEP_OF = /** @type {Texts} */ ({
  handhelds: "meters",
  instruments: "meters",
  probes: "meters",
  survey: "meters",
  objects: "objects",
  points: "objects",
});
const ACCURACIES = ["flux", "indicator", "surface", "ambient", "wind"];
const PERCENTAGES = ["flux", "indicator", "wind", "interest", "q5_norm"];
const PRICES = ["currency", "heat", "hours", "material", "insulation", "cladding", "interest", "years"];

/** @param {KeyPath} path */
export const stepOf = ([table]) => STEP_OF[table] ?? "ready";

export const countOfNeeds = () =>
  setup.view?.needs.filter(({ purpose }) => !["record", "slips"].includes(purpose)).length ?? 0;

/** A tester knows the interest, from which the annuity follows. @param {Need} need */
const withItsField = (need) => ({ ...need, path: need.path[1] === "annuity" ? ["prices", "interest"] : need.path });

/** @param {{table: KeyPath, keys: string[]}} props */
const Fields = ({ table, keys }) =>
  keys.map(
    (key) =>
      html`<${Field} key=${key} path=${[...table, key]} title=${say([...table, key].join("_"))} isPercent=${PERCENTAGES.includes(key)} />`,
  );

/** @param {{needs: Need[]}} props */
function Needs({ needs }) {
  const lists = PURPOSES.map((purpose) => {
    const links = needs
      .filter((need) => need.purpose === purpose)
      .map(
        (need) =>
          html`<li><a href=${linkTo(stepOf(need.path))} onClick=${() => set({ wanted: withItsField(need) })}>${need.text}</a></li>`,
      );
    return links.length > 0 && html`<div><h3>${say(`purpose_${purpose}`)}</h3><ul>${links}</ul></div>`;
  });
  return html`${!countOfNeeds() && html`<p id="all-ready">✓ ${say("all_ready")}</p>`}${lists}`;
}

export function Ready() {
  if (!setup.view) return null;
  const { needs, reminders, walk_seconds: seconds, draft, wired } = setup.view;
  const minutes = Math.ceil(seconds / 60);
  const time = { count: membersOf("points").length, hours: Math.floor(minutes / 60), minutes: minutes % 60 };
  const asksAccuracy = wired.length > 0 || needs.some(({ path }) => path[1] === "accuracy");
  return html`
    <div class="halves">
      <div>
        <section class="panel" id="needs">
          <h2>${say("step_ready")}</h2>
          ${!draft.mistakes.length && html`<${Needs} needs=${needs} />`}
        </section>
        <section class="panel" id="reminders">
          <h2>${say("on_the_walk")}</h2>
          <ul>${reminders.map((text) => html`<li>${text}</li>`)}</ul>
          <p>${say("walk_takes", time)}</p>
          <a class="button" id="plan" href=${urlOf("plan")} target="_blank">${say("print_plan")}</a>
        </section>
      </div>
      <div>
        <section class="panel">
          <h2>${say("the_test")}</h2>
          <div class="fields">
            <${Fields} table=${["test"]} keys=${["grade"]} />
            <${Fields} table=${["boiler"]} keys=${["load", "rated_load"]} />
          </div>
          <div class="fields" hidden=${!asksAccuracy && !draft.values.test?.accuracy} tabindex="-1" data-path=${idOf(["test", "accuracy"])}>
            <${Fields} table=${["test", "accuracy"]} keys=${ACCURACIES} />
          </div>
          <details><summary>${say("for_the_cover")}</summary>
            <div class="fields"><${Fields} table=${["test"]} keys=${["plant", "unit", "tester", "checker", "organisation", "number", "overview", "purpose", "limits"]} /></div>
          </details>
          <details><summary>${say("for_q5")}</summary>
            <div class="fields"><${Fields} table=${["boiler"]} keys=${["fuel_rate", "heating_value", "q5_norm"]} /></div>
          </details>
        </section>
        <section class="panel">
          <h2>${say("the_prices")}</h2>
          <div class="fields"><${Fields} table=${["prices"]} keys=${PRICES} /></div>
        </section>
      </div>
    </div>`;
}
