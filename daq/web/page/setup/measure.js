// Step 5: start and stop the station, and bring a phone in.
import { say } from "../lib/words.js";
import { ask } from "../parts/question.js";
import { html, useState } from "../vendor/preact.js";
import { Options } from "./field.js";
import { countOfNeeds } from "./ready.js";
import { act, change, isSimulated, linkTo, setup, told, valueAt } from "./session.js";
import { Simulate } from "./wired.js";

const SPEEDS = { 1: "× 1", 20: "× 20", 200: "× 200" };

/** @param {{page: CrewPage | null}} props */
function Phones({ page }) {
  const areWelcome = !/^(127\.|localhost|\[::1\])/.test(valueAt(["web", "listen"]) ?? "localhost");
  /** @param {string} svg */
  const asImage = (svg) =>
    `data:image/svg+xml,${encodeURIComponent(svg.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"'))}`;
  return html`
    <section class="panel">
      <h2>${say("phones")}</h2>
      <label><input type="checkbox" id="phones" checked=${areWelcome} onChange=${() => told(change("phones", { are_welcome: !areWelcome }))} /> ${say("let_phones_in")}</label>
      ${areWelcome && html`<p>${say(page ? "about_the_code" : "code_comes_later")}</p>`}
      <div class="buttons">
        ${page?.codes.map(({ url, adapter, svg }) => html`<figure class="code"><img src=${asImage(svg)} alt="QR" /><figcaption>${adapter} ${url}</figcaption></figure>`)}
      </div>
      ${page && html`<a class="button" href=${new URL("labels", page.url)} target="_blank" hidden=${!areWelcome}>${say("print_labels")}</a>`}
    </section>`;
}

export function Measure() {
  const [speed, setSpeed] = useState("20");
  const { running, problem } = setup.overview ?? {};
  const page = running?.name === setup.station ? running.page : null;
  const hasInstruments = (setup.view?.wired.length ?? 0) > 0;
  const needs = countOfNeeds();
  const start = () => act("start", { simulate: hasInstruments && isSimulated(), speed: Number(speed) });
  async function stop() {
    if (await ask(say("ask_stop_station"))) act("stop");
  }
  const whenRunning = () => html`
    <p id="running">${say("is_running", { name: running?.name })}</p>
    <div class="buttons">
      ${page && html`<a class="first button" id="board" href=${page.url} target="_blank">${say("open_board")}</a>`}
      <button id="stop" onClick=${stop}>${say("stop_station")}</button>
    </div>
    <p>${say("about_running")}</p>`;
  const whenIdle = () => html`
    ${problem && problem !== setup.notice && html`<p class="notice">${problem}</p>`}
    ${needs > 0 && html`<p><a href=${linkTo("ready")}>${say("still_needed", { count: needs })}</a></p>`}
    ${hasInstruments && html`<p><${Simulate} /></p>`}
    ${
      hasInstruments &&
      isSimulated() &&
      html`<p><label>${say("simulated_speed")}${" "}<select id="speed" onChange=${(/** @type {InputEventOf<HTMLSelectElement>} */ event) => setSpeed(event.currentTarget.value)}><${Options} choices=${SPEEDS} value=${speed} /></select></label></p>`
    }
    <button class="first" id="run" disabled=${setup.pending > 0} onClick=${start}>${say("start_station")}</button>`;
  return html`
    <section class="panel"><h2>${say("step_measure")}</h2>${running ? whenRunning() : whenIdle()}</section>
    <${Phones} page=${page} />`;
}
