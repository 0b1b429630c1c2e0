// A point's results and pictures, and the ways to put them right.
import { actAt, moveResult, post } from "../lib/entries.js";
import { underWay } from "../lib/outbox.js";
import { flagName } from "../lib/standing.js";
import { state } from "../lib/state.js";
import { clockTime, figure, say, withUnit } from "../lib/words.js";
import { html } from "../vendor/preact.js";
import { askWhy } from "./question.js";

/** @param {Result} result */
export function valueOfResult(result) {
  if (result.flux == null) return withUnit(result.surface, "surface");
  return `${figure(result.flux)}${result.uncertainty == null ? "" : ` ± ${figure(result.uncertainty)}`} ${say("unit_flux")}`;
}

/** @param {Result} result @param {string} action */
const urlOf = (result, action) => `/api/measurements/${result.seq}/${action}`;

/** @type {Record<string, (result: Result, point: PlannedPoint) => Promise<unknown>>} */
const ACTS = {
  async move(result) {
    const others = state.plan?.points.map((point) => point.name).filter((name) => name !== result.point);
    const reply = await askWhy("ask_move", {}, others);
    return reply && moveResult(result.seq, reply.point, reply.text);
  },
  async accept(result) {
    const reply = await askWhy("ask_accept");
    return reply && post("amend", result.point, urlOf(result, "amend"), { reason: reply.text, accepted: true });
  },
  async discard(result, point) {
    const reply = await askWhy("ask_discard", { point: result.point });
    return reply && actAt(point, "discard", { reason: reply.text, seq: result.seq });
  },
  undiscard: (result) => post("undiscard", result.point, urlOf(result, "undiscard"), {}),
};

/** @param {{point: string | null, ids: number[]}} props */
export function Pictures({ point, ids }) {
  const removal = (/** @type {number} */ id) => `/api/pictures/${id}/discard`;
  /** @param {number} id */
  async function remove(id) {
    const reply = await askWhy("ask_remove_picture");
    if (reply) await post("discard", point, removal(id), { reason: reply.text });
  }
  const kept = ids.filter((id) => !underWay().some((entry) => entry.url === removal(id)));
  return html`
    <div class="pictures">${kept.map(
      (id) => html`
      <figure key=${id}>
        <a href=${`/api/pictures/${id}?size=page`} target="_blank"><img src=${`/api/pictures/${id}?size=page`} alt=${`#${id}`} loading="lazy" /></a>
        <button class="remove" aria-label=${say("remove_picture")} onClick=${() => remove(id)}>✕</button>
      </figure>`,
    )}
    </div>`;
}

/** @param {{point: PlannedPoint, result: Result}} props */
function ResultRow({ point, result }) {
  const isKept = result.discarded == null;
  const remarks = [
    !isKept && say("discarded", { reason: result.discarded }),
    result.accepted && say("accepted"),
    ...result.flags.map((flag) => `${result.warnings.includes(flag) ? "⚠ " : ""}${flagName(flag)}`),
    isKept && !result.counts && say("hint_unsound"),
    result.note,
    result.unstated.includes("flux") && say("unstated"),
  ];
  const offered = isKept ? ["move", ...(result.can_accept ? ["accept"] : []), "discard"] : ["undiscard"];
  const isChanging = underWay().some(
    (entry) => entry.url.startsWith(urlOf(result, "")) || entry.body.seq === result.seq,
  );
  return html`
    <li class=${isKept ? "" : "discarded"}>
      <p class="line">${[valueOfResult(result), result.time && clockTime(result.time), result.probe].filter(Boolean).join(" · ")}</p>
      <p>${remarks.filter(Boolean).join(" · ")}</p>
      <${Pictures} point=${point.name} ids=${result.pictures} />
      <div class="buttons">
        ${offered.map((name) => html`<button key=${name} name=${name} disabled=${isChanging} onClick=${() => ACTS[name](result, point)}>${say(name)}</button>`)}
        ${isChanging && html`<span>${say("state_unsent")}</span>`}
      </div>
    </li>`;
}

/** Out of reach of the station, the plan still has enough to put the latest one right. @param {PlannedPoint} point */
function latestInThePlan({ name, seq, sheet }) {
  return /** @type {Result} */ (
    /** @type {unknown} */ ({ ...sheet.values, point: name, seq, counts: true, flags: [], unstated: [], pictures: [] })
  );
}

/** @param {{point: PlannedPoint, results: Result[] | null}} props */
export function Results({ point, results }) {
  const shown = results ?? (point.seq != null && !point.is_live ? [latestInThePlan(point)] : []);
  return html`
    <ul id="results" aria-label=${say("measurements")}>
      ${shown.map((result) => html`<${ResultRow} key=${result.seq} point=${point} result=${result} />`)}
    </ul>`;
}
