// A field that saves itself when it is left, and a form that is saved by its button.
import { update } from "../lib/state.js";
import { asTyped, numberIn, say } from "../lib/words.js";
import { html, useEffect, useRef, useState } from "../vendor/preact.js";
import { changeKeys, set, setup, titleOf, valueAt } from "./session.js";

/** @typedef {InputEventOf<HTMLInputElement>} Typed */

const EXAMPLES = /** @type {Texts} */ ({ calibration_due: "YYYY-MM-DD" });
const LONG = ["name", "where", "calibration_due", "layers"];

/** @param {KeyPath} path */
export const idOf = (path) => JSON.stringify(path);

/** @param {{choices: Texts, value: string}} props */
export function Options({ choices, value }) {
  const all = Object.hasOwn(choices, value) ? choices : { [value]: value, ...choices };
  return Object.entries(all).map(
    ([key, words]) => html`<option value=${key} selected=${key === value}>${words}</option>`,
  );
}

/**
 * @param {{path: KeyPath, value?: Value, isPercent?: boolean, title?: string,
 *   save?: (text: string) => Promise<string>}} props
 */
export function Input({ path, value = valueAt(path), isPercent, title, save }) {
  const [typed, setTyped] = useState(/** @type {string | null} */ (null));
  const [mistake, setMistake] = useState("");
  const unsaved = useRef(""); // to say so when the tester leaves this step
  const [key, id] = [path[path.length - 1], idOf(path)];
  useEffect(() => {
    if (mistake) setup.refused.add(id);
    update();
    unsaved.current = mistake;
    return () => setup.refused.delete(id) && update();
  }, [mistake]);
  useEffect(() => () => unsaved.current && set({ notice: `${say("was_not_saved")} ${unsaved.current}` }), []);
  useEffect(() => {
    if (!mistake) return; // else a later change has settled it
    setMistake("");
    setTyped(null);
  }, [value]);
  /** @param {Typed} event */
  async function commit({ currentTarget: { value: text } }) {
    setTyped(text);
    const whole = isPercent && Number.isFinite(numberIn(text.replace("±", ""))) ? `${text.trim()}%` : text;
    const refusal = await (save ? save(whole) : changeKeys([path, whole]));
    setMistake(refusal);
    if (!refusal) setTyped((now) => (now === text ? null : now));
  }
  const shown = typed ?? `${asTyped(value)}`;
  const listed = setup.offers?.choices[`${path[0]}.${key}`];
  const common = { "data-path": id, "aria-label": title ?? titleOf(key), "aria-invalid": !!mistake, onChange: commit };
  return html`
    ${
      listed
        ? html`<select ...${common}><${Options} choices=${{ "": "", ...listed }} value=${shown} /></select>`
        : html`<input ...${common} class=${LONG.includes(key) ? "long" : ""} placeholder=${EXAMPLES[key]} value=${shown}
            onInput=${(/** @type {Typed} */ event) => setTyped(event.currentTarget.value)} />`
    }
    ${mistake && html`<span class="mistake" role="alert">${mistake}</span>`}`;
}

/** @param {{path: KeyPath, title?: string, isPercent?: boolean}} props */
export const Field = ({ title, ...rest }) =>
  html`<label><span>${title ?? titleOf(rest.path[rest.path.length - 1])}</span><${Input} title=${title} ...${rest} /></label>`;

/**
 * A field of a `Form`. It keeps its own text, also when the page is drawn again.
 * @param {{name: string, title?: string, choices?: Texts, example?: string, isNeeded?: boolean, list?: string,
 *   usual?: string}} props
 */
export function Blank({ name, title = titleOf(name), choices, example = EXAMPLES[name], isNeeded, list, usual }) {
  const options = Object.entries(choices ?? {}).map(
    ([key, words]) => html`<option value=${key} defaultSelected=${key === usual}>${words}</option>`,
  );
  return html`
    <label><span>${title}</span>
      ${choices ? html`<select name=${name}>${options}</select>` : html`<input name=${name} placeholder=${example} required=${isNeeded} list=${list} defaultValue=${usual} />`}
    </label>`;
}

/**
 * `emptied` names the fields that differ for the next one.
 * @param {{button: string, save: (texts: Texts) => Promise<string>, emptied?: string[], children: View}} props
 */
export function Form({ button, save, emptied = [], children }) {
  const [mistake, setMistake] = useState("");
  const [isSaving, setSaving] = useState(false);
  /** @param {InputEventOf<HTMLFormElement>} event */
  async function submit(event) {
    event.preventDefault();
    const form = event.currentTarget;
    setSaving(true);
    const refusal = await save(/** @type {Texts} */ (Object.fromEntries(new FormData(form))));
    setSaving(false);
    setMistake(refusal);
    for (const input of form.querySelectorAll("input")) if (!refusal && emptied.includes(input.name)) input.value = "";
  }
  return html`
    <form class="fields" onSubmit=${submit}>
      ${children}
      <button class="first" disabled=${isSaving}>${say(button)}</button>
      ${mistake && html`<p class="notice wide" role="alert">${mistake}</p>`}
    </form>`;
}
