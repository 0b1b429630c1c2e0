// All the points, by object.
import { byId, element, setText, syncRows } from "./elements.js";
import { standing } from "./standing.js";
import { figure, say } from "./words.js";

const FIRST_SHOWN = 60; // points of an object, so that thousands do not slow a phone
const opened = new Set();

const isDone = (point) => ["done", "skipped"].includes(point.state) && !["unsound", "cut"].includes(standing(point).state);

// `object.verdict` is the report's. A pass gets its tick only when no point is left to do.
function looksOf(object, points) {
  const isStarted = points.some((point) => point.standing != null);
  if (!isStarted && object.verdict == null || !("verdict" in object)) return { mark: "", tone: "idle" };
  if (object.verdict === "fail") return { mark: "▲", tone: "bad", verdict: say("verdict_fail") };
  if (object.verdict == null) return { mark: "?", tone: "warn", verdict: say("verdict_none") };
  if (!points.every(isDone)) return { mark: "…", tone: "live", verdict: say("verdict_so_far") };
  const hasHotSpot = points.some((point) => point.standing === "over");
  return { mark: hasHotSpot ? "⚠" : "✓", tone: hasHotSpot ? "warn" : "good", verdict: say("verdict_pass") };
}

function meanOf({ flux, converted_flux: converted, limit }) {
  if (flux == null || limit == null) return "";
  return say(converted == null ? "so_far" : "at_design_air", { flux: figure(converted ?? flux, 0), limit: figure(limit, 0) });
}

function createObject() {
  const node = element("section", "", { className: "object" });
  const heading = element("div", "", { className: "heading" });
  heading.append(element("h3"), element("span", "", { className: "mean" }));
  node.append(heading, element("p", "", { className: "reason" }), element("div", "", { className: "chips" }), element("button", "", { className: "more" }));
  return node;
}

function showChips(node, points, chosen, choose) {
  syncRows(node, points, (point) => point.name, () => element("button"), (chip, point) => {
    const isVisited = point.is_live && (point.walked || point.state === "waiting");
    const { mark, text, tone } = standing(isVisited ? { ...point, state: "settling", cut_short: false } : point);
    const value = isVisited ? null : point.flux ?? point.surface;
    const shown = point.flux == null ? `${figure(value, 0)} °C` : `${point.is_implied ? "≈ " : ""}${figure(value, 0)}`;
    setText(chip, `${mark} ${point.name}${value == null ? "" : ` · ${shown}`}`);
    Object.assign(chip, { title: text, onclick: () => choose(point.name), ariaPressed: point.name === chosen });
    chip.dataset.tone = tone;
  });
}

export function showPlan(plan, chosen, choose) {
  const wanted = byId("search").value.trim().toLowerCase();
  const done = plan.points.filter(isDone).length;
  setText(byId("count"), say("count", { done, all: plan.points.length }));
  byId("done").value = done / (plan.points.length || 1);
  const members = new Map(plan.objects.map((object) => [object.name, []]));
  for (const point of plan.points) members.get(point.object).push(point);
  const matching = (object) => members.get(object.name).filter((point) => `${point.name} ${object.name ?? ""}`.toLowerCase().includes(wanted));
  syncRows(byId("objects"), plan.objects.filter((object) => matching(object).length), (object) => JSON.stringify(object.name), createObject, (node, object) => {
    const [all, points] = [members.get(object.name), matching(object)];
    const { mark, tone, verdict } = looksOf(object, all);
    node.dataset.tone = tone;
    setText(node.querySelector("h3"), `${mark} ${object.name ?? say("no_object")}`);
    setText(node.querySelector(".mean"), [`${all.filter(isDone).length} / ${all.length}`, meanOf(object), verdict].filter(Boolean).join(" · "));
    setText(node.querySelector(".reason"), verdict ? object.reason ?? "" : "");
    const shown = opened.has(object.name) ? points : points.filter((point, i) => i < FIRST_SHOWN || point.name === chosen);
    showChips(node.querySelector(".chips"), shown, chosen, choose);
    Object.assign(node.lastChild, {
      hidden: shown.length === points.length,
      textContent: say("more", { count: points.length - shown.length }),
      onclick: () => { opened.add(object.name); showPlan(plan, chosen, choose); },
    });
  });
}
