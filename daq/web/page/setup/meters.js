// Step 2: what the tester measures with. Meters with no cable are here, and `wired.js` has the others.
import { say } from "../lib/words.js";
import { html, useState } from "../vendor/preact.js";
import { Input, idOf } from "./field.js";
import { changeKeys, membersOf, setup, titleOf, told, valueAt } from "./session.js";
import { Wired } from "./wired.js";

const ROLES = ["flux", "surface", "ambient", "wind"];
const CHOSEN = ["survey", "handhelds"];
const COLUMNS = ["kind", "serial", "calibration_due", "accuracy", "emissivity"];

/** @param {string} role */
const metersOf = (role) => membersOf("handhelds").flatMap(([name, meter]) => (meter.measures === role ? [name] : []));

/** @returns {string[]} */
const chosen = () => valueAt(CHOSEN) ?? [];

/** @param {string[]} names @returns {[KeyPath, unknown]} */
const choosing = (names) => [CHOSEN, names.length ? [...new Set(names)] : null];

/** A meter that is in use stays in use when a second one comes. @param {[string, Tables][]} meters */
function add(meters) {
  const taken = membersOf("handhelds").map(([name]) => name);
  const alone = meters.map(([, { measures }]) => metersOf(measures)).filter((names) => names.length === 1);
  /** @type {[KeyPath, unknown][]} */
  const tables = meters.map(([stem, meter]) => {
    let name = stem;
    for (let number = 2; taken.includes(name); number++) name = `${stem} ${number}`;
    return [["handhelds", name], meter];
  });
  if (tables.length) told(changeKeys(...tables, choosing([...chosen(), ...alone.flat()])));
}

/** One for each quantity that no meter and no wired sensor gives yet. @param {string} prefix */
function addSet(prefix) {
  const wired = setup.view?.wired.flatMap(({ sensors }) => sensors.map(({ role }) => role.replace("pad", "flux")));
  const described = membersOf("handhelds").flatMap(([, meter]) => (meter.kind === "camera" ? [] : [meter.measures]));
  const lacking = ROLES.filter((role) => !described.includes(role) && !wired?.includes(role));
  add(lacking.map((measures) => [say(`${prefix}_${measures}`), { measures }]));
}

/** @param {{name: string, meter: Tables}} props */
function Meter({ name, meter: { measures, kind = "contact" } }) {
  const rivals = metersOf(measures).filter((other) => other !== name);
  const others = chosen().filter((other) => other !== name);
  const has = /** @type {Record<string, boolean>} */ ({
    kind: measures === "surface",
    emissivity: measures === "flux" || (measures === "surface" && kind !== "contact"),
  });
  const use = () => told(changeKeys(choosing([...others.filter((other) => !rivals.includes(other)), name])));
  const remove = () => told(changeKeys([["handhelds", name], null], choosing(others)));
  return html`
    <tr>
      <td class="text">${name}
        ${rivals.length > 0 && html`<label class="key"><br /><input type="checkbox" data-path=${idOf(CHOSEN)} checked=${chosen().includes(name)} onChange=${use} /> ${say("used_at_points")}</label>`}
      </td>
      ${COLUMNS.map(
        (key) =>
          html`<td>${has[key] !== false && html`<${Input} path=${["handhelds", name, key]} value=${key === "kind" ? kind : undefined} isPercent=${key === "accuracy" && ["flux", "wind"].includes(measures)} />`}</td>`,
      )}
      <td><button onClick=${remove}>${say("remove")}</button></td>
    </tr>`;
}

export function Meters() {
  const [way, setWay] = useState("");
  const meters = membersOf("handhelds");
  const hasCamera = meters.some(([, { kind }]) => kind === "camera");
  /** @type {Record<string, () => void>} */
  const ways = {
    hand: () => addSet("hand"),
    files: () => addSet("logged"),
    camera: () => add(hasCamera ? [] : [[say("hand_camera"), { measures: "surface", kind: "camera" }]]),
    wired: () => {},
  };
  return html`
    <section class="panel">
      <h2>${say("ask_meters")}</h2>
      <div class="buttons" tabindex="-1" data-path=${idOf(["handhelds"])}>
        ${Object.entries(ways).map(
          ([name, choose]) =>
            html`<button id=${`way-${name}`} class=${name === way ? "first" : ""} onClick=${() => {
              setWay(name);
              choose();
            }}>${say(`way_${name}`)}</button>`,
        )}
      </div>
      <p>${say(`about_way_${way || "any"}`)}</p>
    </section>
    ${
      meters.length > 0 &&
      html`
      <section class="panel" id="handhelds">
        <div class="grid"><table>
          <tr><th>${say("meter")}</th>${COLUMNS.map((key) => html`<th>${titleOf(key)}</th>`)}<th></th></tr>
          ${meters.map(([name, meter]) => html`<${Meter} key=${name} name=${name} meter=${meter} />`)}
        </table></div>
        <p class="key">${say("about_meter_keys")}</p>
        <div class="buttons">${ROLES.map((measures) => html`<button onClick=${() => add([[say(`hand_${measures}`), { measures }]])}>+ ${say(`hand_${measures}`)}</button>`)}</div>
      </section>`
    }
    <${Wired} isAdding=${way === "wired"} onAdded=${() => setWay("")} />`;
}
