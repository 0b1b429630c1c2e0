// Which point comes next on the walk.
import { underWayAt } from "./entries.js";
import { isOpen } from "./standing.js";
import { state } from "./state.js";

/** @param {string | null} name */
export const planned = (name) => state.plan?.points.find((point) => point.name === name);

/** @param {PlannedPoint} point */
export const isToDo = (point) =>
  isOpen(point) && !underWayAt(point.name).some((entry) => ["result", "skip", "start", "move"].includes(entry.kind));

/** @param {(point: PlannedPoint) => boolean} fits */
export function nextPoint(fits = () => true) {
  const points = state.plan?.points ?? [];
  const after = points.findIndex((point) => point.name === state.chosen) + 1;
  return [...points.slice(after), ...points.slice(0, after)].find((point) => fits(point) && isToDo(point))?.name;
}
