// A result that is read off hand meters. One tap records it, and goes on to the next point.
import { CARRIED_OVER, carriedOver, carryOver, hasLapsed } from "../lib/carried.js";
import { drafts, keepDraft } from "../lib/drafts.js";
import { addReading, readingsAt, recordResult, underWayAt } from "../lib/entries.js";
import { nextPoint, planned } from "../lib/next.js";
import { recall, remember } from "../lib/remembered.js";
import { state, update } from "../lib/state.js";
import { choose } from "../lib/station.js";
import { asTyped, clockTime, numberIn, say } from "../lib/words.js";
import { html } from "../vendor/preact.js";
import { Chip } from "./plan.js";
import { doubtsAbout, PreviewLine, previewOf } from "./preview.js";
import { ask } from "./question.js";
import { Series } from "./series.js";
import { NUMBERS, titleOf } from "./sheet.js";

const DOUBLE_TAP = 1500; // ms
let recordedAt = -DOUBLE_TAP;
let isRecording = false;

/** The form at one point. Its texts are what was typed here, entered before, or carried over. */
class Form {
  /** @param {Plan} plan @param {PlannedPoint} point @param {Values} entered */
  constructor(plan, point, entered) {
    this.plan = plan;
    this.point = point;
    this.entered = entered;
    const hasOnlyThermometers = plan.handhelds.surface.length > 0 && !plan.handhelds.flux.length;
    const roles = hasOnlyThermometers ? new Set(["surface", ...NUMBERS]) : NUMBERS;
    this.roles = [...roles].filter((role) => !(role in point.channels));
  }

  get draft() {
    return drafts().get(this.point.name) ?? {};
  }

  /** @param {string} field */
  carried(field) {
    return field in this.draft || field in this.entered ? null : carriedOver(field);
  }

  /** @param {string} field */
  text(field) {
    return this.draft[field] ?? this.carried(field)?.text ?? asTyped(this.entered[field]);
  }

  /** @param {string} field @param {string} text */
  type(field, text) {
    keepDraft(this.point.name, { ...this.draft, [field]: text });
  }

  /** @param {string} role */
  handheld(role) {
    const chosen = recall(`handheld for ${role}`, "");
    return this.plan.handhelds[role]?.includes(chosen) ? chosen : this.point.handhelds[role];
  }

  /** @returns {Record<string, unknown>} */
  values() {
    const numbers = this.roles.map((role) => [role, numberIn(this.text(role))]).filter(([, value]) => value != null);
    const handhelds = numbers.map(([role]) => this.handheld(`${role}`)).filter(Boolean);
    const tester = this.text("tester").trim();
    return { ...Object.fromEntries(numbers), ...(tester && { tester }), ...(handhelds.length && { handhelds }) };
  }

  /** What keeps it from being recorded. */
  mistake() {
    const values = this.values();
    const unread = this.roles.find((role) => Number.isNaN(values[role]));
    if (unread) return say("not_a_number", { field: say(unread) });
    return values.flux == null && values.surface == null && !readingsAt(this.point).typed.length
      ? say("refused_no_value")
      : "";
  }

  async questions() {
    const [values, series] = [this.values(), readingsAt(this.point)];
    const lapsed = [...this.roles, "tester"].filter((field) => hasLapsed(field) && !this.text(field));
    const lacksAir =
      values.flux == null && !series.typed.length && this.roles.includes("ambient") && values.ambient == null;
    return [
      ...doubtsAbout(this.point, values, await previewOf(this.point.name, values)),
      lapsed.length > 0 && say("ask_lapsed", { fields: lapsed.map((field) => say(field)).join(", ") }),
      lacksAir && !lapsed.includes("ambient") && say("lacks_air"),
      series.typed.length > 0 && !series.is_met && say("series_unmet"),
    ].filter(Boolean);
  }

  record() {
    const { flux, ...others } = this.values();
    const isInASeries = readingsAt(this.point).typed.length > 0;
    if (isInASeries && typeof flux === "number") addReading(this.point.name, flux);
    recordResult(this.point.name, isInASeries ? others : this.values());
    for (const field of CARRIED_OVER.filter((each) => !(each in this.point.channels || this.carried(each))))
      carryOver(field, this.text(field));
    keepDraft(this.point.name, {});
  }
}

/** @param {Form} form */
async function recordAndGoOn(form) {
  const { name } = form.point;
  if (isRecording || (!drafts().has(name) && performance.now() - recordedAt < DOUBLE_TAP)) return;
  if (form.mistake()) return update({ refusal: form.mistake() });
  isRecording = true;
  try {
    const questions = await form.questions();
    if (questions.length && !(await ask([...questions, say("record_anyway")].join("\n")))) return;
    form.record();
  } finally {
    isRecording = false;
  }
  recordedAt = performance.now();
  update({ isRepeating: false, recorded: name });
  const next = nextPoint((point) => point.lead == null && point.name !== name);
  if (next && state.chosen === name) {
    choose(next, state.probe);
    document.querySelector("#typed input")?.dispatchEvent(new Event("begin"));
  }
}

/** @param {Form} form */
async function addToSeries(form) {
  const flux = numberIn(form.text("flux"));
  if (flux == null || Number.isNaN(flux)) return update({ refusal: say("not_a_number", { field: say("flux") }) });
  form.type("flux", "");
  await addReading(form.point.name, flux);
}

/** Enter goes to the next field that is to be typed, and records at the last. @param {KeyboardEvent} event @param {Form} form */
function goOn(event, form) {
  if (event.key !== "Enter" || !(event.target instanceof HTMLInputElement)) return;
  const { name } = event.target;
  const isWanted = (/** @type {string} */ role) =>
    !form.text(role) && (form.plan.handhelds[role]?.length > 0 || hasLapsed(role));
  const next = form.roles.slice(form.roles.indexOf(name) + 1).find(isWanted);
  if (name === "flux" && form.text("flux") && readingsAt(form.point).typed.length) addToSeries(form);
  else if (next && name !== "tester") event.target.form?.[next].focus();
  else return;
  event.preventDefault();
}

/** @param {{form: Form, field: string}} props */
function TypedField({ form, field }) {
  const [carried, text, choices] = [form.carried(field), form.text(field), form.plan.handhelds[field] ?? []];
  /** @param {InputEventOf<HTMLSelectElement>} event */
  const chooseHandheld = ({ currentTarget }) => {
    remember(`handheld for ${field}`, currentTarget.value);
    update();
  };
  return html`
    <label>${titleOf(field)}
      <span class="with-sign">
        <input name=${field} inputmode=${field === "tester" ? undefined : "decimal"} autocomplete="off" maxlength="1000" value=${text}
          class=${carried ? "carried" : ""} placeholder=${hasLapsed(field) ? say("type_again") : ""}
          onbegin=${(/** @type {InputEventOf<HTMLInputElement>} */ event) => event.currentTarget.focus()}
          onInput=${(/** @type {InputEventOf<HTMLInputElement>} */ event) => form.type(field, event.currentTarget.value)} />
        ${field === "ambient" && html`<button type="button" aria-label=${say("sign")} onClick=${() => form.type(field, text.startsWith("-") ? text.slice(1) : `-${text}`)}>±</button>`}
      </span>
      ${carried && html`<small>${say("carried_from", { time: clockTime(carried.at / 1000).slice(0, 5) })}</small>`}
      ${
        choices.length > 1 &&
        html`
        <select aria-label=${say("handheld")} value=${form.handheld(field) ?? ""} onChange=${chooseHandheld}>
          <option value="" disabled>${say("handheld")}</option>
          ${choices.map((name) => html`<option value=${name}>${name}</option>`)}
        </select>`
      }
    </label>`;
}

/** It stays the same element from point to point, so that a phone keeps its keypad open. @param {{plan: Plan, point: PlannedPoint, entered: Values}} props */
export function TypedResult({ plan, point, entered }) {
  const [form, series] = [new Form(plan, point, entered), readingsAt(point)];
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    recordAndGoOn(form);
  };
  const fields = [...form.roles, "tester"].map(
    (field) => html`<${TypedField} key=${field} form=${form} field=${field} />`,
  );
  return html`
    <form id="typed" class="fields" onSubmit=${submit} onKeyDown=${(/** @type {KeyboardEvent} */ event) => goOn(event, form)}>
      ${fields.slice(0, 2)}
      ${!form.mistake() && html`<${PreviewLine} key="preview" point=${point} values=${form.values()} />`}
      ${series.typed.length > 0 && html`<${Series} key="series" point=${point.name} series=${series} wait=${plan.wait} />`}
      ${form.text("flux") && html`<button key="add" id="add-reading" class="wide" type="button" onClick=${() => addToSeries(form)}>${say(series.typed.length ? "add_reading" : "begin_series")}</button>`}
      ${fields.slice(2)}
    </form>`;
}

/** The page has gone on, so this says how the point before came out. */
export function JustRecorded() {
  const point = state.recorded !== state.chosen && planned(state.recorded);
  return (
    point &&
    html`
    <div id="recorded">${say("just_recorded")} <${Chip} point=${point} isChosen=${false} isUnsent=${underWayAt(point.name).length > 0} /></div>`
  );
}
