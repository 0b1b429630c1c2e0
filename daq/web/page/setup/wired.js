// Wired instruments: their models, addresses and sensors, with live values.
import { get } from "../lib/requests.js";
import { figure, has, say } from "../lib/words.js";
import { ask } from "../parts/question.js";
import { html, useEffect, useRef, useState } from "../vendor/preact.js";
import { Blank, Form, Input, Options } from "./field.js";
import { change, isSimulated, post, setup, simulate, titleOf, told, urlOf, valueAt } from "./session.js";

const READ_EVERY = 2000; // milliseconds; each reading sets the instrument up anew
const LOOKS_BACK = 4; // readings
/** A warm hand moves a value by far more than this, and a draught by less. */
const NOTICED = /** @type {Record<string, number>} */ ({ "W/m2": 25, degC: 0.7 });
const UNITS = /** @type {Texts} */ ({ "W/m2": "unit_flux", degC: "unit_surface", "m/s": "unit_wind" });
const OF_ONE_SENSOR = ["input", "surface_input", "sensitivity", "serial"];
const CONSTANTS = ["sensitivity", "factor"];

/** An instrument's first sensor, since the others are often like it. @type {Texts} */
let first = {};

/** @param {string[]} values */
const asChoices = (values) => Object.fromEntries(values.map((value) => [value, value]));

/** @param {string} key */
const modelOf = (key) => setup.offers?.models.find((model) => model.key === key);

export const Simulate = () => html`
  <label><input type="checkbox" id="simulate" checked=${isSimulated()} onChange=${(/** @type {InputEventOf<HTMLInputElement>} */ event) => simulate(event.currentTarget.checked)} /> ${say("simulate_instruments")}</label>`;

/** @param {{model: InstrumentModel}} props */
function SensorBlanks({ model }) {
  const [wished, setRole] = useState("pad");
  const role = model.roles.includes(wished) ? wished : model.roles[0];
  const roles = Object.fromEntries(model.roles.map((each) => [each, say(`role_${each}`)]));
  const [isPad, hasInputs] = [role === "pad", model.example_input !== ""];
  return html`
    <label><span>${titleOf("role")}</span>
      <select name="role" onChange=${(/** @type {InputEventOf<HTMLSelectElement>} */ event) => setRole(event.currentTarget.value)}><${Options} choices=${roles} value=${role} /></select>
    </label>
    ${hasInputs && html`<${Blank} name="input" example=${model.example_input} isNeeded />`}
    ${
      isPad &&
      hasInputs &&
      html`<${Blank} name="sensitivity" />
        <${Blank} name="sensitivity_unit" usual=${first.sensitivity_unit} choices=${asChoices(setup.offers?.sensitivity_units ?? [])} />
        <${Blank} name="surface_input" />`
    }
    ${role !== "wind" && model.thermocouples.length > 0 && html`<${Blank} name="thermocouple" usual=${first.thermocouple} choices=${asChoices(["", ...model.thermocouples])} />`}
    <${Blank} name="serial" /><${Blank} name="calibration_due" usual=${first.calibration_due} />
    ${isPad && html`<${Blank} name="emissivity" usual=${first.emissivity} title=${say("pad_emissivity")} />`}`;
}

/** @param {{model: InstrumentModel}} props */
function AddressBlanks({ model }) {
  const [ports, setPorts] = useState(/** @type {{device: string, description: string}[]} */ ([]));
  useEffect(() => {
    if (model.is_serial) get(urlOf("ports")).then(setPorts, () => setPorts([]));
  }, [model.key]);
  return html`
    <${Blank} name="address" title=${say(model.is_serial ? "port_or_address" : "key_address")} example=${model.example_address} list="ports" isNeeded />
    <datalist id="ports">${model.is_serial && ports.map(({ device, description }) => html`<option value=${device}>${description}</option>`)}</datalist>
    ${model.is_serial && html`<${Blank} name="baud" />`}
    ${model.has_bus_address && html`<${Blank} name="bus_address" />`}`;
}

/** @param {{onAdded: () => void}} props */
function NewInstrument({ onAdded }) {
  const [key, setKey] = useState("");
  const model = modelOf(key);
  const titles = Object.fromEntries(setup.offers?.models.map((each) => [each.key, each.title]) ?? []);
  /** @param {Texts} texts */
  async function save({ address, baud, bus_address, ...sensor }) {
    first = sensor;
    const refusal = await change("addinstrument", {
      model: key,
      address,
      baud,
      bus_address,
      sensor: sensor.role ? sensor : null,
    });
    if (!refusal) onAdded();
    return refusal;
  }
  return html`
    <section class="panel" id="new-instrument">
      <label>${titleOf("model")}${" "}
        <select name="model" onChange=${(/** @type {InputEventOf<HTMLSelectElement>} */ event) => setKey(event.currentTarget.value)}><${Options} choices=${{ "": "", ...titles }} value=${key} /></select>
      </label>
      ${model && html`<${Form} button="connect" save=${save}><${AddressBlanks} model=${model} />${model.roles.length > 0 && html`<${SensorBlanks} model=${model} />`}<//>`}
    </section>`;
}

/** @param {{reading?: LiveInstrument["readings"][0]}} props */
function LiveValue({ reading }) {
  const earlier = useRef(/** @type {number[]} */ ([]));
  useEffect(() => {
    if (reading?.value != null) earlier.current = [...earlier.current, reading.value].slice(-LOOKS_BACK);
  }, [reading]);
  if (!reading) return html`<td class="live">…</td>`;
  const { value, unit, quality, reason } = reading;
  const isMoving = value != null && Math.abs(value - earlier.current[0]) > NOTICED[unit];
  const trouble =
    !["good", "settling"].includes(quality) &&
    [has(quality) ? say(quality) : quality, reason].filter(Boolean).join(": ");
  return html`
    <td class=${isMoving ? "live moving" : "live"}>${figure(value, 2)} ${unit in UNITS ? say(UNITS[unit]) : unit}</td>
    <td>${trouble && html`<span class="mistake">${trouble}</span>`}</td>`;
}

/** @param {{instrument: WiredInstrument, live?: LiveInstrument}} props */
function Instrument({ instrument: { name, model: key, port, sensors }, live }) {
  const model = modelOf(key);
  const readings = live?.problem ? [] : live?.readings;
  async function remove() {
    if (await ask(say("ask_remove", { name }))) told(change("removeinstrument", { instrument: name }));
  }
  /** @param {WiredInstrument["sensors"][0]} sensor */
  function row({ channel, role, input }) {
    const path = ["instruments", name, "channels", channel];
    const constant = CONSTANTS.findIndex((each) => valueAt([...path, "sensor", each]) !== undefined);
    return html`
      <tr key=${channel}>
        <td class="text">${channel}${role && ` · ${say(`role_${role}`)}`}</td><td class="text">${input}</td>
        <td>${constant >= 0 && html`<${Input} path=${[...path, "sensor", CONSTANTS[constant]]} /><small>${setup.offers?.sensitivity_units[constant]}</small>`}</td>
        ${["serial", "calibration_due"].map((each) => html`<td><${Input} path=${[...path, each]} /></td>`)}
        <td><button onClick=${() => told(change("removesensor", { instrument: name, channel }))}>${say("remove")}</button></td>
        <${LiveValue} reading=${readings?.find((each) => each.channel === channel)} />
      </tr>`;
  }
  return html`
    <section class="panel instrument">
      <div class="heading"><h2>${model?.title ?? name} · ${port}</h2><button onClick=${remove}>${say("remove")}</button></div>
      ${live?.problem && html`<p class="notice" role="alert">${say("no_answer")}${"\n"}${live.problem}</p>`}
      ${
        model &&
        html`<details><summary>${say("change_address")}</summary>
          <${Form} button="connect" save=${(/** @type {Texts} */ texts) => change("readdress", { instrument: name, ...texts })}><${AddressBlanks} model=${model} /><//>
        </details>`
      }
      <div class="grid"><table>
        <tr>${["role", "input", "sensitivity", "serial", "calibration_due"].map((each) => html`<th>${titleOf(each)}</th>`)}<th></th><th>${say("live_value")}</th></tr>
        ${sensors.map(row)}
      </table></div>
      <p class="key">${[say("about_warming"), ...(live?.notes ?? [])].join(" ")}</p>
      ${
        model?.example_input &&
        html`<div class="new-sensor"><${Form} button="add_sensor" emptied=${OF_ONE_SENSOR} save=${(/** @type {Texts} */ sensor) => change("addsensor", { instrument: name, sensor })}><${SensorBlanks} model=${model} /><//></div>`
      }
    </section>`;
}

/** @param {{isAdding: boolean, onAdded: () => void}} props */
export function Wired({ isAdding, onAdded }) {
  const [live, setLive] = useState(/** @type {LiveInstrument[]} */ ([]));
  const [refusal, setRefusal] = useState("");
  const instruments = setup.view?.wired ?? [];
  useEffect(() => {
    let isShown = instruments.length > 0;
    setLive([]);
    async function read() {
      const answer = isShown && !document.hidden ? await post("live", { simulate: isSimulated() }) : null;
      if (!isShown) return;
      setLive(/** @type {LiveInstrument[]} */ (answer?.body ?? []));
      setRefusal(answer?.refusal ?? "");
      setTimeout(read, READ_EVERY);
    }
    read();
    return () => {
      isShown = false;
    };
  }, [instruments.length, isSimulated()]);
  return html`
    ${(isAdding || instruments.length > 0) && html`<${Simulate} />`}
    ${isAdding && html`<${NewInstrument} onAdded=${onAdded} />`}
    ${instruments.length > 0 && refusal && html`<p class="notice">${refusal}</p>`}
    ${instruments.map((each) => html`<${Instrument} key=${each.name} instrument=${each} live=${live.find(({ instrument }) => instrument === each.name)} />`)}`;
}
