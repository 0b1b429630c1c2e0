// An object's zones on its map, with where to put each pad, and its hot spots.
import { currentSurvey, post } from "../lib/entries.js";
import { enqueue, underWay } from "../lib/outbox.js";
import { get } from "../lib/requests.js";
import { update } from "../lib/state.js";
import { asTyped, figure, say, withUnit } from "../lib/words.js";
import { html, useEffect, useState } from "../vendor/preact.js";

const SPOTS_LISTED = 5;
const PEAK_WORTH_SAYING = 1; // K over a hot spot's mean

/** @param {number} index */
const letter = (index) => String.fromCharCode("A".charCodeAt(0) + index);

/** @param {Spot} spot */
const whereIs = ({ keys: { across, up, clock } }) =>
  say(clock == null ? "spot_wall" : "spot_pipe", { across: asTyped(across), up: asTyped(up), clock: figure(clock, 1) });

/** @param {{at: Pixel, kind: string, text: string}} props */
function Mark({ at, kind, text }) {
  return (
    at.every((share) => share >= 0 && share <= 1) &&
    html`<span class=${`mark ${kind}`} style=${{ left: `${100 * at[0]}%`, top: `${100 * at[1]}%` }}>${text}</span>`
  );
}

/** @param {Plan} plan @param {string} object @param {Zones} zones */
function makePoints(plan, object, { zones }) {
  const taken = new Set(plan.points.map((point) => point.name));
  const proposed = zones.flatMap(({ proposal, area }, index) =>
    proposal ? [{ proposal, area, first: `${object.slice(0, 90)} ${letter(index)}` }] : [],
  );
  for (const [order, { proposal, area, first }] of proposed.entries()) {
    let name = first;
    for (let number = 2; taken.has(name); number++) name = `${first}${number}`;
    if (!order) update({ wanted: name });
    post("point", null, "/api/points", {
      name,
      object,
      area: Number(area.toPrecision(4)),
      where: whereIs(proposal),
      ...proposal.keys,
    });
  }
}

/** @param {{plan: Plan, object: string, spot: Zones["hot_spots"][0]}} props */
function HotSpot({ plan, object, spot }) {
  const where = whereIs(spot);
  const area = Number(spot.area.toPrecision(3));
  const surface = Number(spot.surface.toFixed(1));
  const isJustRecorded = [...plan.defects, ...underWay().map((entry) => entry.body)].some(
    (each) => each.object === object && each.where === where && each.surface === surface,
  );
  const recorded = isJustRecorded ? surface : spot.recorded;
  const peak =
    spot.peak - spot.surface >= PEAK_WORTH_SAYING && say("spot_peak", { surface: withUnit(spot.peak, "surface") });
  const body = { kind: "damaged", object, where, area, surface };
  const record = () =>
    enqueue({
      kind: "defect",
      point: null,
      method: "POST",
      url: "/api/defects",
      body,
      occasion: { survey: currentSurvey() },
    });
  return html`
    <div class="buttons">
      <span>▲ ${[where, `${figure(spot.area, 2)} ${say("unit_area")}`, withUnit(spot.surface, "surface"), peak].filter(Boolean).join(" · ")}</span>
      ${
        recorded == null
          ? html`<button name="defect" onClick=${record}>${say("as_a_defect")}</button>`
          : html`<span class="key recorded">${say("spot_recorded", { surface: withUnit(recorded, "surface") })}</span>`
      }
    </div>`;
}

/** @param {{plan: Plan, object: string}} props */
export function ObjectZones({ plan, object }) {
  const [found, setFound] = useState(/** @type {Zones | null} */ (null));
  const facts = JSON.stringify([
    plan.thermograms,
    plan.objects.find(({ name }) => name === object),
    plan.points.length,
    plan.defects.map(({ seq }) => seq),
  ]);
  useEffect(() => {
    get(`/api/objects/${encodeURIComponent(object)}/zones`).then(setFound, () => setFound(null));
  }, [facts]);
  if (!found) return null;
  const { picture, scale, covered, zones, pads, hot_spots: hotSpots } = found;
  const isAdding = underWay().some((entry) => entry.kind === "point");
  const wanted = zones.filter((zone) => zone.proposal).length;
  return html`
    <div class="zones thermogram">
      <h3>${object} · ${say("covered", { percent: figure(100 * covered, 0) })}</h3>
      <div class="canvas">
        <img src=${`data:image/png;base64,${picture}`} alt=${say("zone")} />
        ${zones.map((zone, index) => html`<${Mark} at=${zone.middle} kind="zone" text=${letter(index)} />`)}
        ${zones.map((zone, index) => zone.proposal && html`<${Mark} at=${zone.proposal.at} kind="proposed" text=${`${letter(index)}?`} />`)}
        ${Object.entries(pads).map(([name, spot]) => html`<${Mark} at=${spot.at} kind="pad" text=${name.replace(`${object} `, "")} />`)}
      </div>
      <p class="scale">
        <span>${withUnit(scale.low, "surface")}</span>
        <span style=${{ background: `linear-gradient(to right, ${scale.colours.map((rgb) => `rgb(${rgb})`)})` }}></span>
        <span>${withUnit(scale.high, "surface")}</span>
      </p>
      <table>
        <tr><th>${say("zone")}</th><th>${say("unit_area")}</th><th>°C</th><th>${say("unit_flux")}</th><th>${say("zone_share")}</th><th>${say("points")}</th></tr>
        ${zones.map(
          (zone, index) => html`
          <tr>${[letter(index), figure(zone.area), figure(zone.surface), figure(zone.flux, 0), figure(100 * zone.share, 0), zone.points.join(", ") || "–"].map((text) => html`<td>${text}</td>`)}</tr>`,
        )}
      </table>
      ${
        wanted > 0 &&
        html`<button name="pads" class="first" disabled=${isAdding} onClick=${() => {
          setFound(null);
          makePoints(plan, object, found);
        }}>${say("make_points", { count: wanted })}</button>`
      }
      ${hotSpots.slice(0, SPOTS_LISTED).map((spot) => html`<${HotSpot} plan=${plan} object=${object} spot=${spot} />`)}
      ${hotSpots.length > SPOTS_LISTED && html`<p class="key">${say("more_spots", { count: hotSpots.length - SPOTS_LISTED })}</p>`}
    </div>`;
}
