// The header, and a card for each probe.
import { byId, element, setText, syncRows, syncTexts } from "./elements.js";
import { findReading, flagName, isMeasuring, standing, timeLeft } from "./standing.js";
import { language, say, withUnit } from "./words.js";

const SVG = "http://www.w3.org/2000/svg";

export function showHeader(board) {
  setText(byId("station"), board.station);
  setText(byId("survey"), board.survey ? say("survey", { name: board.survey }) : "");
  byId("simulated").hidden = !board.simulated;
  byId("report").href = `/report?language=${language}`;
  const failing = Object.keys(board.instruments).filter((name) => !["ok", "starting"].includes(board.instruments[name].state));
  const troubles = [
    board.left_on.length && say("left_on", { names: board.left_on.join(", ") }),
    board.storage.problem && say("store_blocked", { count: board.storage.lost }),
    failing.length && say("failing", { names: failing.slice(0, 5).join(", ") }),
    board.broker?.problem && say("backlog", { count: board.backlog }),
  ].filter(Boolean);
  setText(byId("health"), troubles.join(" · ") || say("healthy"));
  byId("health").className = troubles.length ? "bad" : "";
  syncTexts(byId("instruments"), Object.entries(board.instruments).map(([name, each]) => `${each.state === "ok" ? "✓" : "✗"} ${name}: ${each.message ?? say("polls", each)}`));
}

function createCard() {
  const card = element("article", "", { className: "card" });
  const part = (tag, className) => element(tag, "", { className });
  const top = part("div", "top");
  top.append(element("h3"), part("span", "state"));
  const curve = document.createElementNS(SVG, "svg");
  curve.setAttribute("viewBox", "0 0 100 40");
  curve.setAttribute("preserveAspectRatio", "none");
  curve.append(document.createElementNS(SVG, "line"), document.createElementNS(SVG, "polyline"));
  card.append(top, part("p", "where"), part("p", "value"), part("p", "limit"), curve, element("progress", "", { max: 1 }), part("p", "left"), part("ul", "warnings"), element("button"));
  return card;
}

function drawCurve(svg, rows, limit) {
  const values = rows.filter((row) => row[1] != null).map((row) => (row[1] + row[2]) / 2);
  const [low, high] = [Math.min(0, ...values), Math.max(1, limit ?? 0, ...values)];
  const height = (value) => 38 - (36 * (value - low)) / (high - low);
  svg.lastChild.setAttribute("points", values.map((value, i) => `${(100 * i) / Math.max(values.length - 1, 1)},${height(value)}`).join(" "));
  const level = limit == null ? -9 : height(limit);
  for (const [name, value] of Object.entries({ x1: 0, x2: 100, y1: level, y2: level })) svg.firstChild.setAttribute(name, value);
}

// `nextAction` gives a card's button: its text, and what it does.
export function showCards(board, curves, nextAction) {
  syncRows(byId("cards"), board.cards, (card) => card.name, createCard, (node, card) => {
    const point = card.status;
    const find = (selector) => node.querySelector(selector);
    const { text, tone } = point ? standing(point, board) : { text: say("free"), tone: "idle" };
    const [live] = findReading(board, card.lead);
    const role = live?.unit === "degC" ? "surface" : "flux";
    const value = isMeasuring(point) || !point ? live?.value : point.measurement?.[role];
    const limit = role === "flux" ? point?.limit : null;
    node.dataset.tone = tone;
    setText(find("h3"), card.name);
    setText(find(".state"), text);
    setText(find(".where"), card.point ?? "");
    setText(find(".value"), point ? withUnit(value, role) : "");
    setText(find(".limit"), limit == null ? "" : `${say("limit")} ${withUnit(limit, "flux")}`);
    drawCurve(find("svg"), (point && curves.get(card.point)) || [], limit);
    Object.assign(find("progress"), { hidden: !isMeasuring(point), value: point?.progress ?? 0, ariaLabel: text });
    setText(find(".left"), isMeasuring(point) && point.state !== "steady" ? timeLeft(point) : "");
    syncTexts(find(".warnings"), (point?.warnings ?? []).map((flag) => `⚠ ${flagName(flag)}`));
    const [title, act] = nextAction(card);
    Object.assign(find("button"), { onclick: act, hidden: !title });
    setText(find("button"), title ?? "");
  });
}
