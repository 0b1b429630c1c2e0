// All the points, by object.
import { post } from "../lib/entries.js";
import { underWay } from "../lib/outbox.js";
import { standingInThePlan } from "../lib/standing.js";
import { update } from "../lib/state.js";
import { choose } from "../lib/station.js";
import { figure, language, numberIn, say } from "../lib/words.js";
import { html, useMemo, useState } from "../vendor/preact.js";

const FIRST_SHOWN = 60; // points of an object, so that thousands do not slow a phone

/** @param {PlannedPoint} point */
const isDone = (point) =>
  ["done", "skipped"].includes(point.state) &&
  !point.cut_short &&
  (point.state === "skipped" || point.standing !== "unsound");

/** The verdict is the report's. A pass gets its tick only when no point is left to do. @param {PlannedObject} object @param {PlannedPoint[]} points */
function looksOf(object, points) {
  const isStarted = points.some((point) => point.standing != null);
  if ((!isStarted && object.verdict == null) || !("verdict" in object)) return { mark: "", tone: "idle" };
  if (object.verdict === "fail") return { mark: "▲", tone: "bad", verdict: say("verdict_fail") };
  if (object.verdict == null) return { mark: "?", tone: "warn", verdict: say("verdict_none") };
  if (!points.every(isDone)) return { mark: "…", tone: "live", verdict: say("verdict_so_far") };
  const hasHotSpot = points.some((point) => point.standing === "over");
  return { mark: hasHotSpot ? "⚠" : "✓", tone: hasHotSpot ? "warn" : "good", verdict: say("verdict_pass") };
}

/** @param {PlannedObject} object */
function meanOf({ flux, converted_flux: converted, limit }) {
  if (flux == null || limit == null) return "";
  return say(converted == null ? "so_far" : "at_design_air", {
    flux: figure(converted ?? flux, 0),
    limit: figure(limit, 0),
  });
}

/** @param {{point: PlannedPoint, isChosen: boolean, isUnsent: boolean}} props */
export function Chip({ point, isChosen, isUnsent }) {
  const { mark, text, tone, isVisited } = standingInThePlan(point);
  const value =
    point.flux == null ? `${figure(point.surface, 0)} °C` : `${point.is_implied ? "≈ " : ""}${figure(point.flux, 0)}`;
  const hasValue = !isVisited && (point.flux ?? point.surface) != null;
  return html`
    <button title=${isUnsent ? say("state_unsent") : text} data-tone=${isUnsent ? "live" : tone} aria-pressed=${isChosen} onClick=${() => choose(point.name)}>
      ${`${isUnsent ? "↑" : mark} ${point.name}${hasValue ? ` · ${value}` : ""}`}
    </button>`;
}

/** @param {{object: PlannedObject, all: PlannedPoint[], found: PlannedPoint[], chosen: string, unsent: (string | null)[]}} props */
function ObjectTile({ object, all, found, chosen, unsent }) {
  const [isWhole, setWhole] = useState(false);
  const { mark, tone, verdict } = looksOf(object, all);
  const shown = found.filter((point, index) => isWhole || index < FIRST_SHOWN || point.name === chosen);
  return html`
    <section class="object" data-tone=${tone}>
      <div class="heading">
        <h3>${`${mark} ${object.name ?? say("no_object")}`}</h3>
        <span class="mean">${[`${all.filter(isDone).length} / ${all.length}`, meanOf(object), verdict].filter(Boolean).join(" · ")}</span>
      </div>
      ${verdict && object.reason && html`<p class="reason">${object.reason}</p>`}
      <div class="chips">
        ${shown.map((point) => html`<${Chip} key=${point.name} point=${point} isChosen=${point.name === chosen} isUnsent=${unsent.includes(point.name)} />`)}
      </div>
      ${shown.length < found.length && html`<button class="more" onClick=${() => setWhole(true)}>${say("more", { count: found.length - shown.length })}</button>`}
    </section>`;
}

/** @param {{model: PlannedPoint}} props It takes the sensors and the object of the model. */
function AddPoint({ model }) {
  /** @param {InputEventOf<HTMLFormElement>} event */
  function add(event) {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    const [name, area] = [`${form.get("name")}`.trim(), numberIn(`${form.get("area")}`)];
    if (Number.isNaN(area)) return update({ refusal: say("not_a_number", { field: say("area") }) });
    const keys = {
      ...(model.lead && model.channels),
      ...(model.object && { object: model.object }),
      ...(area != null && { area }),
    };
    event.currentTarget.reset();
    update({ wanted: name });
    post("point", null, "/api/points", { name, ...keys });
  }
  return html`
    <details>
      <summary>${say("add_point")}</summary>
      <form id="add" class="fields" onSubmit=${add}>
        <label>${say("name")}<input name="name" required maxlength="100" /></label>
        <label>${say("area")}<input name="area" inputmode="decimal" /></label>
        <p class="key wide">${say("add_hint")}</p>
        <button>${say("add")}</button>
      </form>
    </details>`;
}

/** @param {Plan} plan @param {string} wanted @param {string} chosen @param {(string | null)[]} unsent */
function tilesOf(plan, wanted, chosen, unsent) {
  const members = new Map(plan.objects.map((object) => [object.name, /** @type {PlannedPoint[]} */ ([])]));
  for (const point of plan.points) members.get(point.object)?.push(point);
  return plan.objects.map((object) => {
    const all = members.get(object.name) ?? [];
    const found = all.filter((point) =>
      `${point.name} ${object.name ?? ""} ${point.where ?? ""}`.toLowerCase().includes(wanted),
    );
    return (
      (found.length > 0 || !all.length) &&
      html`<${ObjectTile} key=${JSON.stringify(object.name)} object=${object} all=${all} found=${found} chosen=${chosen} unsent=${unsent} />`
    );
  });
}

/** @param {{plan: Plan, chosen: PlannedPoint}} props */
export function PlanPanel({ plan, chosen }) {
  const [search, setSearch] = useState("");
  const unsent = [...new Set(underWay().map((entry) => entry.point))];
  const tiles = useMemo(
    () => tilesOf(plan, search.trim().toLowerCase(), chosen.name, unsent),
    [plan, search, chosen.name, language, JSON.stringify(unsent)],
  );
  const done = useMemo(() => plan.points.filter(isDone).length, [plan]);
  return html`
    <section id="plan" class="panel" aria-labelledby="points-title">
      <div class="heading">
        <h2 id="points-title">${say("points")}</h2>
        <span id="count">${say("count", { done, all: plan.points.length })}</span>
        <input id="search" type="search" aria-label=${say("search")} placeholder=${say("search")} value=${search}
          onInput=${(/** @type {InputEventOf<HTMLInputElement>} */ event) => setSearch(event.currentTarget.value)} />
      </div>
      <progress id="done" max=${plan.points.length} value=${done} aria-label=${say("points")} />
      <div id="objects">${tiles}</div>
      <${AddPoint} model=${chosen} />
    </section>`;
}
