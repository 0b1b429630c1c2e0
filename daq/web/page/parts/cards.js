// A card for each probe, with the one that will be ready first on top.
import { isToDo, nextPoint, planned } from "../lib/next.js";
import { findReading, flagName, isMeasuring, minutesLeft, standing, timeLeft } from "../lib/standing.js";
import { state } from "../lib/state.js";
import { choose } from "../lib/station.js";
import { say, withUnit } from "../lib/words.js";
import { html, useRef } from "../vendor/preact.js";

/** A probe that has its result is ready now. An idle one, and a fixed point, have nothing to wait for. @param {Card} card */
function wait({ status }) {
  if (!status?.walked) return Number.MAX_VALUE;
  return isMeasuring(status) ? Math.min(minutesLeft(status), Number.MAX_SAFE_INTEGER) : 0;
}

/** @param {Card} card @returns {[string, string] | null} Its button's text, and the point that it leads to. */
function nextStep({ status, point, is_probe: isProbe, lead }) {
  if (point && (isMeasuring(status) || status?.cut_short || status?.standing === "unsound"))
    return [say("open"), point];
  const fits = (/** @type {PlannedPoint} */ each) => each.lead === lead || (isProbe && each.lead == null);
  const here = planned(state.chosen);
  const name = here && isToDo(here) && fits(here) ? here.name : nextPoint(fits);
  return name ? [say("go_to", { name }), name] : null;
}

/** @param {{rows: CurveRow[], limit: number | null}} props */
function Sparkline({ rows, limit }) {
  const values = rows.flatMap(([, low, high]) => (low == null || high == null ? [] : [(low + high) / 2]));
  const [low, high] = [Math.min(0, ...values), Math.max(1, limit ?? 0, ...values)];
  const height = (/** @type {number} */ value) => 38 - (36 * (value - low)) / (high - low);
  const points = values.map((value, index) => `${(100 * index) / Math.max(values.length - 1, 1)},${height(value)}`);
  return html`
    <svg viewBox="0 0 100 40" preserveAspectRatio="none" aria-hidden="true">
      ${limit != null && html`<line x1="0" x2="100" y1=${height(limit)} y2=${height(limit)} />`}
      <polyline points=${points.join(" ")} />
    </svg>`;
}

/** @param {{board: Board, card: Card}} props */
function ProbeCard({ board, card }) {
  const point = card.status;
  const { text, tone } = point ? standing(point, board) : { text: say("free"), tone: "idle" };
  const [live] = findReading(board, card.lead);
  const role = live?.unit === "degC" ? "surface" : "flux";
  const limit = role === "flux" ? (point?.limit ?? null) : null;
  const step = nextStep(card);
  return html`
    <article class="card" data-tone=${tone}>
      <div class="top"><h3>${card.name}</h3><span class="state">${text}</span></div>
      ${
        point &&
        html`
        <p class="where">${card.point}</p>
        <p class="value">${withUnit(isMeasuring(point) ? live?.value : point.measurement?.[role], role)}</p>
        ${limit != null && html`<p class="limit">${say("limit")} ${withUnit(limit, "flux")}</p>`}
        <${Sparkline} rows=${state.curves.get(card.point ?? "") ?? []} limit=${limit} />`
      }
      <progress max="1" hidden=${!isMeasuring(point)} value=${point?.progress ?? 0} aria-label=${text} />
      ${point && isMeasuring(point) && point.state !== "steady" && html`<p class="left">${timeLeft(point)}</p>`}
      <ul class="warnings">${point?.warnings.map((flag) => html`<li>⚠ ${flagName(flag)}</li>`)}</ul>
      ${step && html`<button onClick=${() => choose(step[1], card.name)}>${step[0]}</button>`}
    </article>`;
}

/** @param {{board: Board}} props */
export function Cards({ board }) {
  const order = useRef(/** @type {string[]} */ ([])); // cards with equal waits keep their places
  const place = (/** @type {Card} */ card) => order.current.indexOf(card.name);
  const cards = [...board.cards].sort((a, b) => wait(a) - wait(b) || place(a) - place(b));
  order.current = cards.map((card) => card.name);
  return (
    cards.length > 0 &&
    html`
    <section id="cards" aria-label=${say("probes")}>
      ${cards.map((card) => html`<${ProbeCard} key=${card.name} board=${board} card=${card} />`)}
    </section>`
  );
}
