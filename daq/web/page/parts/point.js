// The chosen point: how it stands, its values, its results and its record sheet.
import { drafts } from "../lib/drafts.js";
import { currentSurvey, readingsAt, sheetOf } from "../lib/entries.js";
import { findReading, isMeasuring, standing, standingInThePlan, timeLeft, warning } from "../lib/standing.js";
import { state } from "../lib/state.js";
import { figure, say, withUnit } from "../lib/words.js";
import { html } from "../vendor/preact.js";
import { Actions, wayAt } from "./actions.js";
import { Plot } from "./plot.js";
import { surveyName } from "./report.js";
import { Pictures, Results, valueOfResult } from "./results.js";
import { RecordSheet } from "./sheet.js";
import { JustRecorded, TypedResult } from "./typed.js";

/** @type {Role[]} */
const ROLES = ["flux", "surface", "ambient", "wind"];

/** @param {Tile} point @param {Result} [latest] */
function whatCounts(point, latest) {
  if (point.repeats === 1 && latest?.counts && !point.is_implied) return valueOfResult(latest);
  const value = point.flux == null ? withUnit(point.surface, "surface") : withUnit(point.flux, "flux");
  return [value, point.is_implied && say("implied"), point.repeats > 1 && say("mean_of", { count: point.repeats })]
    .filter(Boolean)
    .join(" · ");
}

/** @param {PlannedPoint} point @param {PointStatus | null} status @param {string} looks @param {Result} [latest] */
function summaryOf(point, status, looks, latest) {
  if (looks === "cut") return say("hint_cut");
  if (["steady", "done"].includes(status?.state ?? point.state) && point.seq != null) {
    if (looks !== "unsound") return whatCounts(status ?? point, latest);
    return [latest && valueOfResult(latest), say("hint_unsound")].filter(Boolean).join(" · ");
  }
  if (status && isMeasuring(status)) return timeLeft(status);
  return looks === "waiting" ? say(wayAt(point).isByHand ? "hint_typing" : "hint_waiting") : "";
}

/** @param {Board} board @param {PointStatus} point */
function valuesOf(board, point) {
  const values = [];
  for (const role of ROLES) {
    if (!isMeasuring(point)) {
      if (point.measurement?.[role] != null) values.push([say(role), withUnit(point.measurement[role], role)]);
    } else if (role in point.channels) {
      const [reading, instrument] = findReading(board, point.channels[role]);
      values.push([say(role), (reading?.quality === "settling" ? "≈ " : "") + withUnit(reading?.value, role)]);
      if (instrument?.driver === "itp2") values.push([say("heater"), `${figure(reading?.raw)} mA`]);
    }
  }
  if (point.limit != null) values.push([say("limit"), withUnit(point.limit, "flux")]);
  if (point.rule === "dlt934") {
    const change = point.change == null || (point.progress ?? 0) < 1 ? "–" : `${figure(point.change * 100)} %`;
    values.push([say("change", { limit: +(board.tolerance * 100).toFixed(2) }), change]);
    if (point.forecast != null) values.push([say("forecast"), withUnit(point.forecast, "flux")]);
  }
  return values;
}

/** @param {{earlier: Earlier}} props */
function LastSurvey({ earlier: { survey, flux, surface, photo } }) {
  const value = [flux != null && withUnit(flux, "flux"), surface != null && withUnit(surface, "surface")]
    .filter(Boolean)
    .join(" · ");
  return html`
    <div id="earlier">
      ${photo && html`<a href=${`/api/pictures/${photo}?size=page`} target="_blank"><img src=${`/api/pictures/${photo}?size=page`} alt=${say("take_photo")} /></a>`}
      <p>${say("last_survey", { name: surveyName(survey), value })}</p>
    </div>`;
}

/** @param {{board: Board, plan: Plan, point: PlannedPoint}} props */
export function PointPanel({ board, plan, point }) {
  const isOfIt = state.boardPoint === point.name && currentSurvey() === board.survey;
  const [status, results] = isOfIt ? [board.chosen, board.results] : [null, []];
  const { hasResult, isAwaited } = sheetOf(point);
  const isTyping =
    wayAt(point).isByHand &&
    (!hasResult || state.isRepeating || drafts().has(point.name) || readingsAt(point).typed.length > 0);
  const sheet = sheetOf(point, isTyping);
  const known = status ? standing(status, board) : standingInThePlan(point);
  const { state: looks, text, tone } = isAwaited ? { state: "unsent", text: say("state_unsent"), tone: "live" } : known;
  document.title = state.isGone ? say("gone") : `${text} · ${point.name}`;
  const key = `${currentSurvey()} ${point.name}`;
  return html`
    <section id="now" class=${isTyping ? "panel typing" : "panel"} aria-labelledby="point">
      <${JustRecorded} />
      <div id="banner" data-tone=${tone}>
        <h2 id="point">${point.name}</h2>
        ${point.where && html`<p id="where">${point.where}</p>`}
        <p id="verdict" role="status">${text}</p>
        <p id="summary">${
          isAwaited
            ? ""
            : summaryOf(
                point,
                status,
                looks,
                results.find((each) => each.discarded == null),
              )
        }</p>
      </div>
      ${isTyping && html`<${TypedResult} plan=${plan} point=${point} entered=${sheet.values} />`}
      <ul id="flags" class="warnings">${status?.warnings.map((flag) => html`<li>${warning(status, flag)}</li>`)}</ul>
      ${isOfIt && board.earlier && html`<${LastSurvey} earlier=${board.earlier} />`}
      <${Actions} point=${point} place=${sheet.place} isTyping=${isTyping} hasResult=${hasResult} />
      ${status && html`<dl id="values">${valuesOf(board, status).map(([title, value]) => html`<div><dt>${title}</dt><dd>${value}</dd></div>`)}</dl>`}
      ${status && (isMeasuring(status) || status.measurement?.channel) && html`<${Plot} board=${board} name=${point.name} point=${status} />`}
      ${
        point.sheet.pending_pictures.length > 0 &&
        html`
        <div id="pending"><p class="key">${say("pictures_wait")}</p><${Pictures} point=${point.name} ids=${point.sheet.pending_pictures} /></div>`
      }
      <${Results} point=${point} results=${isOfIt || currentSurvey() !== board.survey ? results : null} />
      <${RecordSheet} key=${`sheet ${key}`} point=${point} sheet=${sheet} isTyping=${isTyping} />
    </section>`;
}
