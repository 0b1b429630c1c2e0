// Ask the station once a second how things stand.
import { get, pointUrl } from "./requests.js";
import { isOpen } from "./standing.js";
import { state, update } from "./state.js";
import { language } from "./words.js";

const BOARD_EVERY = 1000; // ms
const BOARD_PATIENCE = 2500;
const CURVES_EVERY = 3000;
const CARD_SECONDS = 1800;
let curvesDue = 0;
let boardClock = 0; // this phone's time at the latest board

export async function refresh() {
  const [askedAt, point] = [performance.now(), state.chosen];
  const query = new URLSearchParams({ point: point ?? "", version: state.board?.version ?? "", language });
  /** @type {Board | null} */
  const board = await get(`/api/board?${query}`, BOARD_PATIENCE).catch(() => null);
  if (askedAt < state.boardAt) return; // a later request has been answered
  if (!board) return update({ isGone: true });
  const plan = board.plan ?? state.plan;
  const answered = state.answered.filter((entry) => (entry.answeredAt ?? 0) > askedAt);
  if (plan?.points.some((each) => each.name === state.wanted))
    Object.assign(state, { chosen: state.wanted, wanted: "" });
  if (plan?.points.length && !plan.points.some((each) => each.name === state.chosen)) {
    const { points } = plan;
    state.chosen = (points.find((each) => each.walked && each.is_live) ?? points.find(isOpen) ?? points[0]).name;
  }
  boardClock = Date.now();
  update({ board, plan, boardPoint: point, boardAt: askedAt, answered, isGone: false });
  if (point !== state.chosen) return void refresh();
  loadCurves(board.plan != null);
}

/** In Unix seconds by the station's clock, which the phone's may differ from. */
export function stationTime() {
  const { time, speed } = state.board ?? { time: new Date().toISOString(), speed: 0 };
  return (Date.parse(time) + Math.max(0, Date.now() - boardClock) * speed) / 1000;
}

export async function loadCurves(atOnce = false) {
  if (!state.board || (!atOnce && Date.now() < curvesDue)) return;
  curvesDue = Date.now() + CURVES_EVERY;
  const chosen =
    state.board.chosen?.progress != null || state.board.chosen?.measurement?.channel ? state.boardPoint : null;
  try {
    for (const name of new Set([chosen, ...state.board.cards.map((card) => card.point)])) {
      const seconds = name === chosen ? state.curveSeconds : CARD_SECONDS;
      if (name) state.curves.set(name, await get(`${pointUrl(name, "history")}?seconds=${seconds}&visit=whole`));
    }
    update();
  } catch {
    // The next refresh says whether the station is gone.
  }
}

/** @param {string} name @param {string} probe */
export async function choose(name, probe = "") {
  sessionStorage.setItem("point", name);
  update({ chosen: name, probe, refusal: "", isRepeating: false, wanted: "" });
  document.getElementById("banner")?.scrollIntoView({ block: "nearest" });
  curvesDue = 0;
  await refresh();
}

export async function keepFresh() {
  await refresh().catch(console.error);
  setTimeout(keepFresh, BOARD_EVERY);
}
