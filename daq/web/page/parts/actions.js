// The buttons at a point.
import { actAt, addPicture, startProbe } from "../lib/entries.js";
import { nextPoint } from "../lib/next.js";
import { isMeasuring, standingInThePlan } from "../lib/standing.js";
import { state, update } from "../lib/state.js";
import { choose } from "../lib/station.js";
import { refusalIn, say } from "../lib/words.js";
import { html, useRef, useState } from "../vendor/preact.js";
import { ask, askWhy } from "./question.js";

export const BY_HAND = "\tby hand"; // no probe's name has a tab

/** How the point is to be measured. @param {PlannedPoint} point */
export function wayAt(point) {
  const probes = point.lead ? [] : (state.board?.cards ?? []).filter((card) => card.is_probe);
  const here = probes.find((card) => card.point === point.name && isMeasuring(card.status));
  const isChosen = state.probe === BY_HAND || probes.some((card) => card.name === state.probe);
  const probe = isChosen ? state.probe : (here?.name ?? (probes.length === 1 ? probes[0].name : ""));
  return { probes, probe: probes.length ? probe : "", isByHand: !point.lead && (!probes.length || probe === BY_HAND) };
}

/** @param {string} point @param {string} probe */
async function start(point, probe) {
  const choice = probe ? { probe } : {};
  let answer = await startProbe(point, choice);
  if (answer?.status === 409) {
    if (!(await ask(say("ask_abandon", answer.body.values)))) return;
    answer = await startProbe(point, { ...choice, abandon: true });
  }
  if (answer?.status !== 200) update({ refusal: answer ? refusalIn(answer) : say("start_unanswered") });
}

/** @param {PlannedPoint} point */
async function stop(point) {
  if (await ask(say("ask_stop", { point: point.name }))) await actAt(point, "stop");
}

/** @param {PlannedPoint} point */
async function skip(point) {
  const reply = await askWhy("ask_skip", { point: point.name });
  if (reply) await actAt(point, "skip", { reason: reply.text });
}

/** @param {{kind: string, id: string, place: import("../lib/entries.js").Place}} props */
function PictureButton({ kind, id, place }) {
  const input = useRef(/** @type {HTMLInputElement | null} */ (null));
  const opened = useRef(/** @type {typeof place | null} */ (null)); // the visit may end while the camera is open
  const open = () => {
    opened.current = place;
    input.current?.click();
  };
  /** @param {InputEventOf<HTMLInputElement>} event */
  const take = ({ currentTarget }) => {
    for (const file of currentTarget.files ?? []) addPicture(opened.current ?? place, kind, file);
    currentTarget.value = "";
    opened.current = null;
  };
  const isPhoto = kind === "photo";
  return html`
    <button id=${isPhoto ? "take-photo" : "add-thermogram"} onClick=${open}>${say(isPhoto ? "take_photo" : "add_thermogram")}</button>
    <input id=${id} ref=${input} type="file" accept="image/jpeg,image/png" capture=${isPhoto ? "environment" : undefined} hidden onChange=${take} />`;
}

/** @param {{point: PlannedPoint, isTyping: boolean, hasResult: boolean}} props */
function MainButton({ point, isTyping, hasResult }) {
  const [isStarting, setStarting] = useState(false);
  const { probes, probe, isByHand } = wayAt(point);
  if (isTyping) return html`<button key="record" id="start" class="first" form="typed">${say("record")}</button>`;
  // The second tap of a double tap on Record lands here, and is no wish to repeat.
  const repeat = (/** @type {MouseEvent} */ event) => update({ isRepeating: event.detail < 2 });
  if (isByHand) return html`<button key="repeat" id="start" class="first" onClick=${repeat}>${say("repeat")}</button>`;
  const begin = async () => {
    setStarting(true);
    update({ refusal: "" });
    await start(point.name, probe).finally(() => setStarting(false));
  };
  const title = point.is_live ? "afresh" : hasResult ? "repeat" : "start";
  return html`<button key="start" id="start" class="first" disabled=${isStarting || (probes.length > 0 && !probe)} onClick=${begin}>${say(title)}</button>`;
}

/** @param {{point: PlannedPoint, place: import("../lib/entries.js").Place, isTyping: boolean, hasResult: boolean}} props */
export function Actions({ point, place, isTyping, hasResult }) {
  const { probes, probe } = wayAt(point);
  const next = nextPoint();
  const isVisited = point.walked && point.is_live;
  const maySkip =
    point.walked &&
    !isVisited &&
    point.state !== "skipped" &&
    (!hasResult || standingInThePlan(point).state === "unsound");
  return html`
    <div id="actions">
      ${state.refusal && html`<p id="refusal" class="notice" role="alert">${state.refusal}</p>`}
      <span id="at">${point.name}</span>
      ${
        probes.length > 0 &&
        html`
        <select id="probe" aria-label=${say("probe")} value=${probe} onChange=${(/** @type {InputEventOf<HTMLSelectElement>} */ event) => update({ probe: event.currentTarget.value })}>
          <option value="">${say("choose_probe")}</option>
          ${probes.map((card) => html`<option value=${card.name}>${isMeasuring(card.status) ? say("busy_probe", { name: card.name }) : card.name}</option>`)}
          <option value=${BY_HAND}>${say("by_hand")}</option>
        </select>`
      }
      <${MainButton} point=${point} isTyping=${isTyping} hasResult=${hasResult} />
      <${PictureButton} kind="photo" id="camera" place=${place} />
    </div>
    <div class="buttons">
      ${next && next !== point.name && html`<button id="next" onClick=${() => choose(next)}>${say("go_to", { name: next })}</button>`}
      ${isVisited && html`<button id="stop" onClick=${() => stop(point)}>${say("stop")}</button>`}
      ${maySkip && html`<button id="skip" onClick=${() => skip(point)}>${say("skip")}</button>`}
      ${point.state === "skipped" && html`<button id="unskip" onClick=${() => actAt(point, "unskip")}>${say("unskip")}</button>`}
      <${PictureButton} kind="thermogram" id="thermogram" place=${place} />
    </div>`;
}
