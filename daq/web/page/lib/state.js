// All that the page knows. Whoever changes it calls `update`, and the page is drawn again.

export const state = {
  /** @type {Board | null} */ board: null,
  /** @type {Plan | null} */ plan: null,
  /** The point that `board.chosen` is of. @type {string | null} */ boardPoint: null,
  /** When the board was asked for, by this phone's clock. */ boardAt: 0,
  isGone: false,
  chosen: new URLSearchParams(location.search).get("point") ?? sessionStorage.getItem("point"),
  /** Only the tester knows which probe was carried to the chosen point. */ probe: "",
  /** Whether another result is being typed at a point that has one. */ isRepeating: false,
  /** A point that was added on this phone, to choose once the station has it. */ wanted: "",
  /** The point whose typed result was recorded last. */ recorded: "",
  refusal: "",
  /** @type {Map<string, CurveRow[]>} */ curves: new Map(),
  curveSeconds: 1800,
  /** @type {Entry[]} */ outbox: [],
  /** Entries that the station has, and that the board does not show yet. @type {Entry[]} */
  answered: [],
  /** Fields on the screen whose text is no number, and so is not sent. @type {Set<string>} */
  unread: new Set(),
  /** Entries on their way into the outbox. */ storing: 0,
  /** The browser refuses to keep the outbox, so a reload would lose it. */ isVolatile: false,
};

/** @type {(() => void)[]} */
const listeners = [];

/** @param {() => void} listener */
export function onChange(listener) {
  listeners.push(listener);
}

/** Once for all the changes of one turn. @param {() => void} draw */
export function afterChanges(draw) {
  let isDue = false;
  onChange(() => {
    if (isDue) return;
    isDue = true;
    queueMicrotask(() => {
      isDue = false;
      draw();
    });
  });
}

/** @param {Partial<typeof state>} changes */
export function update(changes = {}) {
  Object.assign(state, changes);
  for (const listener of listeners) listener();
}

/** One address may serve another station tomorrow, which must not get today's entries. */
export const stationName = () => `${state.board?.station}${state.board?.simulated ? " (simulated)" : ""}`;
