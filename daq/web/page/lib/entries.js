// What a tester can enter. Each entry names the survey and the visit that the page showed.
import { enqueue, noteAnswered, underWay } from "./outbox.js";
import { phone, randomKey, recall, remember } from "./remembered.js";
import { pointUrl, send } from "./requests.js";
import { state, stationName, update } from "./state.js";
import { refresh, stationTime } from "./station.js";
import { say } from "./words.js";

export const CARRIED = ["tester", "weather"]; // they stay from point to point
const STILL_TYPING = 3000; // ms after a key
const START_TRIES = 2; // any later, and the pad may have moved
/** @type {Sheet} */
const BLANK = { visit: 0, latest: 0, values: {}, read: [], pending: {}, pending_pictures: [], readings: {} };

/** With one that was begun or resumed on this phone, and is still on its way. */
export function currentSurvey() {
  const begun = underWay().findLast((entry) => entry.kind === "survey");
  return begun ? /** @type {string | null} */ (begun.body.name) : (state.board?.survey ?? null);
}

/** @param {string} point */
export const underWayAt = (point) => {
  const survey = currentSurvey();
  return underWay().filter((entry) => entry.point === point && entry.occasion?.survey === survey);
};

/** @typedef {{point: string, occasion: Occasion, after?: string}} Place */

/** Whether the entry gives the point a new measurement or visit. @param {Entry} entry */
const beginsAnew = (entry) => ["result", "start", "move"].includes(entry.kind);

/**
 * The record sheet of a point, with what this phone has entered since the station last told.
 * @param {PlannedPoint} point @param {boolean} isOfATypedOne Whether it is that of a result that is being typed.
 */
export function sheetOf(point, isOfATypedOne = false) {
  const survey = currentSurvey();
  const isKnown = survey === state.board?.survey;
  const known = isKnown ? point.sheet : { ...BLANK, read: Object.keys(point.channels) };
  const entries = underWayAt(point.name);
  let [values, next] = [known.values, { ...known.pending[""], ...known.pending[phone] }];
  for (const entry of entries) {
    const body = /** @type {Values} */ (entry.body);
    if (entry.kind === "move") values = {};
    else if (beginsAnew(entry)) [values, next] = [{ ...next, ...body }, {}];
    else if (entry.kind === "details" && entry.occasion?.typed_on) next = { ...next, ...body };
    else if (entry.kind === "details") values = { ...values, ...body };
  }
  const begun = entries.findLast(beginsAnew);
  const seq = begun?.moved ?? begun?.answer?.body.seq;
  const latest = Math.max(known.latest, seq ?? 0);
  /** @type {Place} */
  const place = { point: point.name, occasion: { survey, visit: begun ? (seq ?? latest + 1) : known.visit } };
  if (isOfATypedOne) place.occasion = { survey, typed_on: phone };
  else if (begun && seq == null) place.after = begun.key;
  const hasResult = (begun != null && begun.kind !== "start") || (isKnown && point.seq != null);
  return {
    place,
    values: isOfATypedOne ? next : values,
    read: known.read,
    latest,
    hasResult,
    isAwaited: begun != null,
  };
}

/** It counts as being at its new point from now on. @param {number} seq @param {string} point @param {string} reason */
export function moveResult(seq, point, reason) {
  const [url, occasion] = [`/api/measurements/${seq}/amend`, { survey: currentSurvey() }];
  return enqueue({ kind: "move", point, method: "POST", url, body: { reason, point }, occasion, moved: seq });
}

/** @param {Place} place @param {string} field */
export const slotOf = ({ point, occasion }, field) => JSON.stringify([stationName(), occasion.survey, point, field]);

/** @param {Place} place @param {string} field @param {Value} value @param {Value} was */
export function changeField(place, field, value, was) {
  if (CARRIED.includes(field)) remember(field, value);
  return enqueue({
    ...place,
    kind: "details",
    method: "PATCH",
    url: pointUrl(place.point, "details"),
    body: { [field]: value },
    occasion: { ...place.occasion, phone, was: { [field]: was } },
    slot: slotOf(place, field),
    heldUntil: Date.now() + STILL_TYPING,
  });
}

/** @param {Place} place @param {string} kind @param {File} file */
export function addPicture(place, kind, file) {
  const url = pointUrl(place.point, "pictures");
  const fileType = "application/octet-stream"; // a file's name may not tell its type
  return enqueue({ ...place, kind, method: "POST", url, body: { kind }, fileType }, file).catch(() =>
    update({ refusal: say("refused_bad_picture") }),
  );
}

/** @returns {Values} */
const carried = (fields = CARRIED) =>
  Object.fromEntries(fields.map((field) => [field, recall(field, null)]).filter(([, value]) => value));

/** @param {string} point @param {Record<string, unknown>} values */
export function recordResult(point, values) {
  const occasion = { survey: currentSurvey(), time: stationTime(), typed_on: phone };
  return enqueue({
    kind: "result",
    point,
    method: "POST",
    url: pointUrl(point, "start"),
    body: { ...carried(["weather"]), ...values },
    occasion,
  });
}

/** @param {PlannedPoint} point @param {string} action @param {Record<string, unknown>} body */
export function actAt(point, action, body = {}) {
  const { latest, place } = sheetOf(point);
  const occasion = { survey: currentSurvey(), visit: latest };
  return enqueue({
    kind: action,
    point: point.name,
    method: "POST",
    url: pointUrl(point.name, action),
    body,
    occasion,
    after: place.after,
  });
}

/** @param {string} kind @param {string | null} point @param {string} url @param {Record<string, unknown>} body */
export const post = (kind, point, url, body) => enqueue({ kind, point, method: "POST", url, body });

/**
 * A probe's start is never queued. Null if the station did not answer.
 * @param {string} point @param {Record<string, unknown>} choice
 */
export async function startProbe(point, choice) {
  const [key, url, occasion] = [randomKey(), pointUrl(point, "start"), { survey: currentSurvey() }];
  const body = { ...carried(), ...choice };
  let answer = null;
  for (let tries = 0; tries < START_TRIES && !answer; tries++)
    answer = await send("POST", url, { ...body, ...occasion }, key);
  if (answer?.status === 200) {
    noteAnswered(
      { key, order: 0, station: stationName(), kind: "start", point, method: "POST", url, body, occasion },
      answer,
    );
  }
  await refresh();
  return answer;
}

/** @param {string} point @param {number | null} flux Null takes the last reading back. */
export function addReading(point, flux) {
  const occasion = { survey: currentSurvey(), time: stationTime(), typed_on: phone };
  return enqueue({
    kind: "reading",
    point,
    method: "POST",
    url: pointUrl(point, "readings"),
    body: { flux },
    occasion,
  });
}

/** Of the result that is being typed. The rule's verdict is missing while one is unsent. @param {PlannedPoint} point @returns {HandSeries} */
export function readingsAt(point) {
  let series = (currentSurvey() === state.board?.survey && point.sheet.readings[phone]) || { typed: [] };
  for (const { kind, body, occasion } of underWayAt(point.name)) {
    const time = occasion?.time ?? 0;
    if (kind === "result") series = { typed: [] };
    else if (kind !== "reading" || series.typed.some(([known]) => known === time)) continue;
    else
      series = {
        typed: typeof body.flux === "number" ? [...series.typed, [time, body.flux]] : series.typed.slice(0, -1),
      };
  }
  return series;
}
