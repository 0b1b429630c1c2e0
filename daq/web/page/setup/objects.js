// Step 3: the objects, in a table that takes a paste from Excel.
import { say, withDecimalMark } from "../lib/words.js";
import { ask } from "../parts/question.js";
import { html, useRef, useState } from "../vendor/preact.js";
import { Blank, Form, Input, idOf } from "./field.js";
import { Points } from "./points.js";
import { carefully, change, setup, titleOf, told } from "./session.js";

const SIDES = ["width", "height"];
const LAID_OUT_BY = [...SIDES, "shape", "length", "area", "points"];
const KEPT_WITH_A_RESULT = ["thickness_mm"];

/** @param {{row: Texts, keys: string[]}} props */
function Row({ row, keys }) {
  const { name } = row;
  const sides = useRef(/** @type {Texts} */ ({})); // a wall's first side waits for its second
  /** @param {string} key @param {string} text */
  async function save(key, text) {
    if (key === "name") return change("rename", { is_point: false, old: name, new: text });
    if (SIDES.includes(key)) sides.current[key] = text;
    const go = () => change("objects", { rows: [{ name, ...(SIDES.includes(key) && sides.current), [key]: text }] });
    const question = LAID_OUT_BY.includes(key) ? "ask_drop_measured" : "ask_change_measured";
    const refusal = await (row[key] && !KEPT_WITH_A_RESULT.includes(key) ? carefully(name, question, go) : go());
    if (!refusal && SIDES.includes(key)) sides.current = {};
    return refusal;
  }
  /** @param {string} text */
  const shown = (text = "") => (/^-?\d+\.\d+$/.test(text) ? withDecimalMark(text) : text);
  async function remove() {
    if (await ask(say(setup.view?.measured.includes(name) ? "ask_drop_measured" : "ask_remove_object", { name })))
      told(change("removeobject", { name }));
  }
  return html`
    <tr>
      ${keys.map((key) => html`<td><${Input} path=${["objects", name, key]} value=${key === "name" ? name : shown(row[key])} save=${(/** @type {string} */ text) => save(key, text)} /></td>`)}
      <td><button aria-label=${say("remove")} onClick=${remove}>✕</button></td>
    </tr>`;
}

/** @param {{keys: string[]}} props */
function Paste({ keys }) {
  const [text, setText] = useState("");
  const [mistake, setMistake] = useState("");
  /** @param {string} pasted */
  async function take(pasted) {
    setText(pasted);
    const refusal = await change("objects", { pasted });
    const titles = setup.view?.unread.join(", ");
    setMistake(refusal || (titles ? say("unread_titles", { titles }) : ""));
    if (!refusal) setText("");
  }
  /** @param {ClipboardEvent} event */
  function paste(event) {
    const pasted = event.clipboardData?.getData("text/plain") ?? "";
    if (!pasted.includes("\t")) return;
    event.preventDefault();
    take(pasted);
  }
  return html`
    <textarea id="paste" rows="3" aria-label=${say("paste_here")} placeholder=${say("paste_here")} value=${text} data-path=${idOf(["objects"])}
      onPaste=${paste} onInput=${(/** @type {InputEventOf<HTMLTextAreaElement>} */ event) => setText(event.currentTarget.value)}></textarea>
    ${mistake && html`<p class="notice" role="alert">${mistake}</p>`}
    <div class="buttons">
      ${text && html`<button class="first" id="take" onClick=${() => take(text)}>${say("take_rows")}</button>`}
      <button onClick=${() => navigator.clipboard.writeText(`${keys.map(titleOf).join("\t")}\n`)}>${say("copy_titles")}</button>
    </div>`;
}

export function Objects() {
  const rows = setup.view?.objects ?? [];
  const keys = setup.offers?.columns ?? [];
  /** @param {Texts} row */
  const add = async (row) =>
    rows.some(({ name }) => name === row.name.trim()) ? say("name_taken") : change("objects", { rows: [row] });
  /** @param {string} key */
  function blank(key) {
    const choices = setup.offers?.choices[`objects.${key}`];
    return html`<${Blank} name=${key} isNeeded=${key === "name"} choices=${choices && { "": "", ...choices }} />`;
  }
  return html`
    <section class="panel" id="objects">
      <h2>${say("ask_objects")}</h2>
      <p>${say("about_objects")}</p>
      ${
        rows.length > 0 &&
        html`<div class="grid"><table>
          <tr>${keys.map((key) => html`<th>${titleOf(key)}</th>`)}<th></th></tr>
          ${rows.map((row) => html`<${Row} key=${row.name} row=${row} keys=${keys} />`)}
        </table></div>`
      }
      <${Paste} keys=${keys} />
      <details id="new-object" open>
        <summary>${say("type_an_object")}</summary>
        <${Form} button="add_object" save=${add} emptied=${keys}>${keys.map(blank)}<//>
      </details>
    </section>
    ${rows.length > 0 && html`<${Points} rows=${rows} />`}`;
}
