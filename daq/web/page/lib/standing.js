// How a point looks on its card, its banner and its tile. The station has judged it.
import { has, say } from "./words.js";

/** @type {Record<string, string>} */
const TONES = {
  steady: "good",
  over: "bad",
  unsound: "bad",
  "no-signal": "bad",
  doubtful: "warn",
  cut: "warn",
  settling: "live",
  balancing: "live",
};

/** @param {Tile | null | undefined} point */
export const isMeasuring = (point) => point != null && "progress" in point;

/** @param {PlannedPoint} point */
export const isOpen = (point) => point.walked && !point.is_live && (point.state === "waiting" || point.cut_short);

/** @param {Board | null} board @param {string} channel @returns {[Reading?, Instrument?]} */
export function findReading(board, channel) {
  const instrument = Object.values(board?.instruments ?? {}).find((each) => Object.hasOwn(each.readings, channel));
  return instrument ? [instrument.readings[channel], instrument] : [];
}

/** @param {Tile} point @param {Reading} [reading] */
function stateOf(point, reading) {
  if (point.cut_short && !isMeasuring(point)) return "cut";
  if (point.state === "no-signal") {
    // An ITP-2 or T-4 that is still balancing gives no good reading, but it is no fault.
    if (reading?.quality === "settling") return "balancing";
    return reading?.value != null ? "settling" : "no-signal";
  }
  return ["steady", "done"].includes(point.state) ? (point.standing ?? "steady") : point.state;
}

/** @param {Tile} point @param {Board | null} board */
export function standing(point, board = null) {
  const [reading] = findReading(board, point.channels.flux ?? point.channels.surface);
  const state = stateOf(point, reading);
  const isTyped = point.is_typed && !isMeasuring(point) && has(`state_${state}_typed`);
  const text = say(`state_${state}${isTyped ? "_typed" : ""}`);
  return { state, text, mark: text.split(" ")[0], tone: TONES[state] ?? "idle" };
}

/** The plan does not say how far a visit is. @param {PlannedPoint} point */
export function standingInThePlan(point) {
  const isVisited = point.is_live && (point.walked || point.state === "waiting");
  return { ...standing(isVisited ? { ...point, state: "settling", cut_short: false } : point), isVisited };
}

/** @param {string} flag */
export const flagName = (flag) => (has(`flag_${flag}`) ? say(`flag_${flag}`) : flag);

/** @param {PointStatus} point @param {string} flag */
export const warning = (point, flag) => `⚠ ${has(point.cures[flag]) ? say(point.cures[flag]) : flagName(flag)}`;

/** @param {PointStatus} point */
export function minutesLeft({ seconds_left: likely, least_seconds_left: least }) {
  const seconds = likely ?? least;
  return seconds == null ? Number.POSITIVE_INFINITY : Math.max(1, Math.ceil(seconds / 60));
}

/** @param {PointStatus} point */
export function timeLeft(point) {
  if (point.seconds_left != null) return say("left", { minutes: minutesLeft(point) });
  return point.least_seconds_left ? say("left_at_least", { minutes: minutesLeft(point) }) : say("left_unknown");
}
