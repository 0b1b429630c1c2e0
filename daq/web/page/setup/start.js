// Step 1: open a station, make a new one, or practise.
import { say } from "../lib/words.js";
import { html } from "../vendor/preact.js";
import { Blank, Form } from "./field.js";
import { act, linkTo, post, setup } from "./session.js";

/** @param {Texts} texts */
async function make(texts) {
  const { body, refusal } = await post("new", texts);
  if (body) location.hash = linkTo("meters", body.name);
  return refusal;
}

async function practise() {
  const body = await act("practice");
  if (body) location.hash = linkTo("measure", body.name);
}

export function Start() {
  const { stations = [], folder, running } = setup.overview ?? {};
  /** @param {string} name */
  const opener = (name) =>
    name === running?.name
      ? html`<a class="first button" href=${linkTo("measure", name)}>${say("is_running", { name })}</a>`
      : html`<a class="button" href=${linkTo("ready", name)}>${name}</a>`;
  return html`
    ${stations.length > 0 && html`<section class="panel"><h2>${say("open_station")}</h2><div class="buttons" id="stations">${stations.map(opener)}</div></section>`}
    <section class="panel">
      <h2>${say("new_station")}</h2>
      <p>${say("about_stations")}</p>
      <${Form} button="make_station" save=${make}><${Blank} name="name" example="unit-3" isNeeded /><//>
    </section>
    <section class="panel">
      <h2>${say("practice")}</h2>
      <p>${say("about_practice")}</p>
      <button id="practise" onClick=${practise}>${say("practise")}</button>
    </section>
    <p class="key folder">${say("kept_in", { folder })}</p>`;
}
