// Each object's points, on a map and in a table.
import { say } from "../lib/words.js";
import { html, useState } from "../vendor/preact.js";
import { Input, idOf } from "./field.js";
import { carefully, change, changeKeys, membersOf, titleOf, told } from "./session.js";

const [WIDTH, HEIGHT, DOT] = [220, 90, 7];
const HOURS = 12;

/** A pipe is unrolled, with its top at the upper edge. @param {{row: Texts, points: [string, Tables][]}} props */
function PointMap({ row, points }) {
  const isPipe = row.shape === "pipe";
  /** @param {string} key @param {string} size */
  const extent = (key, size) => {
    const places = points.map(([, point]) => Number(point[key])).filter(Number.isFinite);
    return Math.max(Number.parseFloat(size) || 0, Math.max(...places) + Math.min(...places) || 0) || 1;
  };
  const [wide, high] = [extent("across", row.width || row.length), extent("up", row.height)];
  const dots = points.map(([name, { across, up, clock }], index) => {
    const [x, y] = [across / wide, isPipe ? ((clock ?? 3) % HOURS) / HOURS : 1 - up / high];
    return (
      Number.isFinite(x + y) &&
      html`<g transform=${`translate(${x * WIDTH} ${y * HEIGHT})`}><title>${name}</title><circle r=${DOT} /><text>${index + 1}</text></g>`
    );
  });
  const box = `${-DOT} ${-DOT} ${WIDTH + 2 * DOT} ${HEIGHT + 2 * DOT}`;
  return (
    dots.some(Boolean) &&
    html`<svg class="map" role="img" viewBox=${box}><rect width=${WIDTH} height=${HEIGHT} rx=${isPipe ? 16 : 0} />${dots}</svg>`
  );
}

/** @param {{row: Texts}} props */
function PointsOf({ row }) {
  const [isOpen, setOpen] = useState(false);
  const points = membersOf("points").filter(([, point]) => point.object === row.name);
  const keys = ["where", "area", "across", row.shape === "pipe" ? "clock" : "up"];
  /** @param {[string, Tables]} point @param {number} index */
  const line = ([name], index) => html`
    <tr key=${name}>
      <td class="text">${index + 1}</td>
      <td><${Input} path=${["points", name, "name"]} value=${name} save=${(/** @type {string} */ text) => change("rename", { is_point: true, old: name, new: text })} /></td>
      ${keys.map((key) => html`<td><${Input} path=${["points", name, key]} /></td>`)}
      <td><button aria-label=${say("remove")} onClick=${() => told(carefully(row.name, "ask_drop_measured", () => changeKeys([["points", name], null])))}>✕</button></td>
    </tr>`;
  return html`
    <div>
      <h3>${row.name}</h3>
      <${PointMap} row=${row} points=${points} />
      <details onToggle=${(/** @type {InputEventOf<HTMLDetailsElement>} */ event) => setOpen(event.currentTarget.open)}>
        <summary>${say("change_points", { count: points.length })}</summary>
        ${
          isOpen &&
          html`
          <div class="fields"><label><span>${say("lay_out_again")}</span>
            <${Input} path=${["objects", row.name, "points"]} value=${points.length} save=${(/** @type {string} */ text) => carefully(row.name, "ask_drop_measured", () => change("objects", { rows: [{ name: row.name, points: text }] }))} />
          </label></div>
          <div class="grid"><table>
            <tr><th></th>${["name", ...keys].map((key) => html`<th>${titleOf(key)}</th>`)}<th></th></tr>
            ${points.map(line)}
          </table></div>`
        }
      </details>
    </div>`;
}

/** @param {{rows: Texts[]}} props */
export const Points = ({ rows }) => html`
  <section class="panel" id="points" tabindex="-1" data-path=${idOf(["points"])}>
    <h2>${say("point_count", { count: membersOf("points").length })}</h2>
    <p>${say("about_points")}</p>
    <div class="maps">${rows.map((row) => html`<${PointsOf} key=${row.name} row=${row} />`)}</div>
  </section>`;
