// The chosen point: how it stands, its values and its results.
import { byId, clockTime, element, setText, syncRows, syncTexts } from "./elements.js";
import { findReading, flagName, isMeasuring, standing, timeLeft, warning } from "./standing.js";
import { figure, say, withUnit } from "./words.js";

const ROLES = ["flux", "surface", "ambient", "wind"];

function valueOf(result) {
  if (result.flux == null) return withUnit(result.surface, "surface");
  return `${figure(result.flux)}${result.uncertainty == null ? "" : ` ± ${figure(result.uncertainty)}`} ${say("unit_flux")}`;
}

function whatCounts(point, latest) {
  if (point.repeats === 1 && latest.counts && !point.is_implied) return valueOf(latest);
  const value = point.flux == null ? withUnit(point.surface, "surface") : withUnit(point.flux, "flux");
  return [value, point.is_implied && say("implied"), point.repeats > 1 && say("mean_of", { count: point.repeats })].filter(Boolean).join(" · ");
}

function summaryOf(point, state, latest) {
  if (state === "cut") return say("hint_cut");
  if (["steady", "done"].includes(point.state) && point.measurement) {
    return state === "unsound" ? `${valueOf(latest)} · ${say("hint_unsound")}` : whatCounts(point, latest);
  }
  return isMeasuring(point) ? timeLeft(point) : point.state === "waiting" ? say("hint_waiting") : "";
}

function valuesOf(board, point) {
  const values = [];
  for (const role of ROLES) {
    if (!isMeasuring(point)) {
      if (point.measurement?.[role] != null) values.push([say(role), withUnit(point.measurement[role], role)]);
    } else if (role in point.channels) {
      const [reading, instrument] = findReading(board, point.channels[role]);
      values.push([say(role), (reading?.quality === "settling" ? "≈ " : "") + withUnit(reading?.value, role)]);
      if (instrument?.driver === "itp2") values.push([say("heater"), `${figure(reading.raw)} mA`]);
    }
  }
  if (point.limit != null) values.push([say("limit"), withUnit(point.limit, "flux")]);
  if (point.rule === "dlt934") {
    const change = point.change == null || point.progress < 1 ? "–" : `${figure(point.change * 100)} %`;
    values.push([say("change", { limit: +(board.tolerance * 100).toFixed(2) }), change]);
    if (point.forecast != null) values.push([say("forecast"), withUnit(point.forecast, "flux")]);
  }
  return values;
}

export function showPoint(board, name, notices) {
  const point = board.chosen;
  const { state, text, tone } = standing(point, board);
  for (const id of ["point", "at"]) setText(byId(id), name);
  setText(byId("verdict"), text);
  setText(byId("summary"), summaryOf(point, state, board.results.find((each) => each.discarded == null) ?? point.measurement));
  byId("banner").dataset.tone = tone;
  document.title = `${text} · ${name}`;
  syncTexts(byId("flags"), [...point.warnings.map((flag) => warning(point, flag)), ...notices]);
  syncRows(byId("values"), valuesOf(board, point), ([title]) => title,
    ([title]) => { const pair = element("div"); pair.append(element("dt", title), element("dd")); return pair; },
    (pair, [, value]) => setText(pair.lastChild, value));
  byId("plot").hidden = !isMeasuring(point) && !point.measurement?.channel;
  byId("key").hidden = point.rule !== "dlt934";
  byId("span").hidden = point.walked;
}

// `acts` has a function for each button of a result.
export function showResults(results, acts) {
  const create = () => {
    const item = element("li");
    const buttons = element("div", "", { className: "buttons" });
    buttons.append(...Object.keys(acts).map((name) => element("button", "", { name })));
    item.append(element("p", "", { className: "line" }), element("p"), element("div"), buttons);
    return item;
  };
  syncRows(byId("results"), results, (result) => result.seq, create, (item, result) => {
    const [line, remarks, pictures, buttons] = item.children;
    const isKept = result.discarded == null;
    item.className = isKept ? "" : "discarded";
    setText(line, [valueOf(result), clockTime(result.time), result.probe].filter(Boolean).join(" · "));
    setText(remarks, [
      !isKept && say("discarded", { reason: result.discarded }), result.accepted && say("accepted"),
      ...result.flags.map((flag) => `${result.warnings.includes(flag) ? "⚠ " : ""}${flagName(flag)}`),
      isKept && !result.counts && say("hint_unsound"), result.note, result.unstated.includes("flux") && say("unstated"),
    ].filter(Boolean).join(" · "));
    syncRows(pictures, result.pictures, (id) => id, (id) => element("img", "", { src: `/api/pictures/${id}`, alt: `${id}`, loading: "lazy" }), () => {});
    const shown = { move: isKept, discard: isKept, undiscard: !isKept, accept: result.can_accept };
    for (const button of buttons.children) {
      Object.assign(button, { hidden: !shown[button.name], onclick: () => acts[button.name](result) });
      setText(button, say(button.name));
    }
  });
}
