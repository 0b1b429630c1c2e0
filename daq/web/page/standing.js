// How a point looks on its card, its banner and its tile. The station has judged it.
import { has, say } from "./words.js";

const TONES = { steady: "good", over: "bad", unsound: "bad", "no-signal": "bad", doubtful: "warn", cut: "warn", settling: "live", balancing: "live" };

export const isMeasuring = (point) => point != null && "progress" in point;

export function findReading(board, channel) {
  for (const instrument of Object.values(board.instruments)) {
    if (Object.hasOwn(instrument.readings, channel)) return [instrument.readings[channel], instrument];
  }
  return [];
}

function stateOf(point, reading) {
  if (point.cut_short && !isMeasuring(point)) return "cut";
  if (point.state === "no-signal") {
    // An ITP-2 or T-4 that is still balancing gives no good reading, but it is no fault.
    return reading?.quality === "settling" ? "balancing" : reading?.value != null ? "settling" : "no-signal";
  }
  return ["steady", "done"].includes(point.state) ? point.standing ?? "steady" : point.state;
}

export function standing(point, board) {
  const [reading] = point.channels ? findReading(board, point.channels.flux ?? point.channels.surface) : [];
  const state = stateOf(point, reading);
  const text = say(`state_${state}`);
  return { state, text, mark: text.split(" ")[0], tone: TONES[state] ?? "idle" };
}

export const flagName = (flag) => (has(`flag_${flag}`) ? say(`flag_${flag}`) : flag);

export function warning(point, flag) {
  const key = point.cures[flag];
  return `⚠ ${has(key) ? say(key) : flagName(flag)}`;
}

export const timeLeft = ({ seconds_left: seconds }) => (seconds == null ? say("left_unknown") : say("left", { minutes: Math.max(1, Math.ceil(seconds / 60)) }));
