// The chosen point's readings, with the rule drawn over them.
import { state, update } from "../lib/state.js";
import { loadCurves } from "../lib/station.js";
import { clockTime, say } from "../lib/words.js";
import { html, useEffect, useRef } from "../vendor/preact.js";

const FONT = "13px system-ui, sans-serif";
const HEIGHT = 200;
const SPANS = { 1800: "span_short", 7200: "span_medium", 86400: "span_long" };
const [INK, MEAN, FORECAST] = ["#14202b", "#0038a8", "#9b0000"];

/** @typedef {PointStatus & {now: number, window: number, tolerance: number}} Rule */

/** @param {Rule} rule */
const bandOf = ({ previous, tolerance }) =>
  previous == null ? [] : [(1 - tolerance) * previous, (1 + tolerance) * previous];

/** @param {typeof uPlot} plot @param {Rule} rule */
function drawRule(plot, rule) {
  const { ctx, bbox } = plot;
  const { now, window } = rule;
  const x = (/** @type {number} */ time) => plot.valToPos(time, "x", true);
  /** @type {(from: number, to: number, value: number | null | undefined, width: number, dash: number[], colour: string) => void} */
  const line = (from, to, value, width, dash, colour) => {
    if (value == null) return;
    Object.assign(ctx, { lineWidth: width * devicePixelRatio, strokeStyle: colour });
    ctx.setLineDash(dash.map((length) => length * devicePixelRatio));
    ctx.stroke(new Path2D(`M${x(from)} ${plot.valToPos(value, "y", true)}H${x(to)}`));
  };
  ctx.save();
  ctx.clip(new Path2D(`M${bbox.left} ${bbox.top}h${bbox.width}v${bbox.height}h${-bbox.width}z`));
  for (const end of [now - window, now]) {
    const box = [x(end - window), bbox.top, x(end) - x(end - window), bbox.height];
    Object.assign(ctx, { fillStyle: end === now ? "#0050d022" : "#0001", strokeStyle: "#555", lineWidth: 1 });
    ctx.fillRect(...box);
    ctx.strokeRect(...box);
  }
  line(now - 2 * window, now - window, rule.previous, 4, [], MEAN);
  line(now - window, now, rule.last, 4, [], MEAN);
  for (const edge of bandOf(rule)) line(now - 2 * window, now, edge, 2, [2, 4], MEAN);
  line(plot.scales.x.min, now, rule.forecast, 2, [12, 6], FORECAST);
  ctx.restore();
}

/** Scaled to the two windows, or the 2 % band would be too thin to see. @param {number[][]} columns @param {Rule | null} rule */
function rangeOf([times, lows, highs], rule) {
  const since = rule && state.curveSeconds === 1800 ? rule.now - 2 * rule.window : 0;
  const readings = [lows, highs].flatMap((column) => column.filter((_, index) => times[index] > since));
  const all = [...readings, ...(rule ? [rule.last, rule.forecast, ...bandOf(rule)] : [])].filter(
    (value) => value != null,
  );
  return all.length ? uPlot.rangeNum(Math.min(...all), Math.max(...all), 0.1, true) : [0, 1];
}

/** @param {HTMLElement} parent @param {{current: Rule | null}} rule */
function newPlot(parent, rule) {
  const minutes = (/** @type {unknown} */ _, /** @type {number[]} */ times) =>
    times.map((time) => clockTime(time).slice(0, 5));
  const options = {
    width: parent.clientWidth || 300,
    height: HEIGHT,
    legend: { show: false },
    cursor: { show: false },
    padding: [8, 24, 0, 0],
    scales: { y: { range: (/** @type {typeof uPlot} */ plot) => rangeOf(plot.data, rule.current) } },
    axes: [
      { font: FONT, size: 32, space: 90, values: minutes },
      { font: FONT, size: 60 },
    ],
    series: [{}, ...[0, 1].map(() => ({ stroke: INK, width: 1.5, points: { show: false } }))],
    bands: [{ series: [2, 1], fill: INK }],
    hooks: { draw: [(/** @type {typeof uPlot} */ plot) => rule.current && drawRule(plot, rule.current)] },
  };
  return new uPlot(options, [[], [], []], parent);
}

/** @param {InputEventOf<HTMLSelectElement>} event */
function chooseSpan({ currentTarget }) {
  update({ curveSeconds: Number(currentTarget.value) });
  loadCurves(true);
}

/** @param {{board: Board, name: string, point: PointStatus}} props */
export function Plot({ board: { time, window, tolerance }, name, point }) {
  const parent = useRef(/** @type {HTMLElement | null} */ (null));
  const plot = useRef(/** @type {typeof uPlot} */ (null));
  const rule = useRef(/** @type {Rule | null} */ (null));
  const rows = state.curves.get(name);
  rule.current = point.rule === "dlt934" ? { ...point, now: Date.parse(time) / 1000, window, tolerance } : null;
  useEffect(() => {
    const node = parent.current;
    if (!node) return;
    plot.current = newPlot(node, rule);
    const watcher = new ResizeObserver(() =>
      requestAnimationFrame(() => plot.current.setSize({ width: node.clientWidth || 300, height: HEIGHT })),
    );
    watcher.observe(node);
    return () => {
      watcher.disconnect();
      plot.current.destroy();
    };
  }, []);
  useEffect(() => plot.current?.setData([0, 1, 2].map((column) => (rows ?? []).map((row) => row[column]))), [rows]);
  return html`
    <div id="plot" ref=${parent} role="img" aria-label=${say("curve")}></div>
    <p class="key">
      ${rule.current && say("key")}
      ${
        !point.walked &&
        html`
        <select id="span" aria-label=${say("curve")} value=${state.curveSeconds} onChange=${chooseSpan}>
          ${Object.entries(SPANS).map(([seconds, title]) => html`<option value=${seconds}>${say(title)}</option>`)}
        </select>`
      }
    </p>`;
}
