// A hand flux meter's readings, until they meet the steady rule. The station applies the rule.
import { addReading } from "../lib/entries.js";
import { stationTime } from "../lib/station.js";
import { figure, say, withUnit } from "../lib/words.js";
import { html } from "../vendor/preact.js";

/** @param {number} seconds */
const minutesAndSeconds = (seconds) => `${Math.floor(seconds / 60)}:${`${Math.floor(seconds % 60)}`.padStart(2, "0")}`;

/** @param {HandSeries} series @param {number} wait @param {number} elapsed */
function adviceOn({ is_met: isMet, change, flux }, wait, elapsed) {
  if (isMet) return say("series_met", { flux: withUnit(flux, "flux") });
  if (change != null) return say("series_changing", { change: figure(100 * change) });
  return elapsed < wait ? say("series_wait", { minutes: Math.ceil((wait - elapsed) / 60) }) : say("series_more");
}

/** @param {{point: string, series: HandSeries, wait: number}} props */
export function Series({ point, series, wait }) {
  const [[started], [latest]] = [series.typed[0], series.typed[series.typed.length - 1]];
  const [elapsed, since] = [started, latest].map((time) => Math.max(0, stationTime() - time));
  return html`
    <div id="series" class="wide" data-tone=${series.is_met ? "good" : "live"}>
      <p role="status"><strong>${adviceOn(series, wait, elapsed)}</strong></p>
      <p>${say("series_clock", { elapsed: minutesAndSeconds(elapsed), since: minutesAndSeconds(since) })}</p>
      <p>${series.typed.map(([, flux]) => figure(flux)).join(" · ")}</p>
      <button type="button" onClick=${() => addReading(point, null)}>${say("undo_reading")}</button>
    </div>`;
}
