// Ask the daemon once a second, and pass the tester's acts to it.
import { showCards, showHeader } from "./cards.js";
import { ask, get, pointUrl, send, showRefusal } from "./daemon.js";
import { byId, clockTime, element, setText, syncRows, syncTexts } from "./elements.js";
import { showPlan } from "./plan.js";
import { showHistory } from "./plot.js";
import { showPoint, showResults } from "./point.js";
import { isMeasuring, standing } from "./standing.js";
import { language, say, speak } from "./words.js";

const BY_HAND = "\tby hand"; // no probe's name has a tab
const NOTES = ["tester", "weather", "photo", "thermogram", "note"];
const CURVES_EVERY = 3000; // ms

let board = null;
let plan = null;
let chosen = new URLSearchParams(location.search).get("point") ?? sessionStorage.getItem("point");
let shown = null; // the point that `board.chosen` is of
let formOf = null; // the point and the result whose details the form holds
let sound = null;
let asked = 0;
let curvesDue = 0;
const curves = new Map();
const waitingPictures = []; // taken before the point had its result

const planned = (name) => plan.points.find((point) => point.name === name);
const isOpen = (point) => point.walked && !point.is_live && (point.state === "waiting" || point.cut_short);

function nextPoint(lead = undefined) {
  const after = plan.points.findIndex((point) => point.name === chosen) + 1;
  const fits = (point) => lead === undefined || point.lead === lead;
  return [...plan.points.slice(after), ...plan.points.slice(0, after)].find((point) => isOpen(point) && fits(point))?.name;
}

async function post(url, body) {
  const status = await send(url, body);
  await refresh();
  return status;
}

async function choose(name, probe = "") {
  chosen = name;
  sessionStorage.setItem("point", name);
  byId("probe").value = probe; // only the tester knows which probe was carried here
  showRefusal("");
  showPlan(plan, chosen, choose);
  setText(byId("point"), name);
  byId("start").disabled = true;
  curvesDue = 0;
  await refresh();
  byId("banner").scrollIntoView({ block: "nearest" });
}

async function start() {
  const [name, probe] = [shown, byId("probe").hidden ? "" : byId("probe").value];
  const body = { ...formValues(byId("details")), ...(probe && probe !== BY_HAND && { probe }) };
  if (board.chosen.state === "done") for (const key of ["photo", "thermogram", "note"]) delete body[key];
  if (await post(pointUrl(name, "start"), body) !== 409) return;
  const lead = board.cards.find((card) => card.name === probe)?.lead ?? planned(name).lead;
  const busy = board.cards.find((card) => isMeasuring(card.status) && (card.lead === lead || card.point === name));
  if (await ask(say("ask_abandon", { probe: busy?.name ?? probe, point: busy?.point ?? name }))) {
    await post(pointUrl(name, "start"), { ...body, abandon: true });
  }
}

function nextAction(card) {
  if (isMeasuring(card.status) || card.status?.cut_short || card.status?.standing === "unsound") {
    return [say("open"), () => choose(card.point, card.name)];
  }
  const next = (card.is_probe ? nextPoint(null) : undefined) ?? nextPoint(card.lead);
  const here = isOpen(planned(chosen)) && [card.is_probe ? null : undefined, card.lead].includes(planned(chosen).lead) ? chosen : next;
  return here == null ? [] : [say("go_to", { name: here }), () => choose(here, card.name)];
}

function showControls() {
  const [point, select] = [board.chosen, byId("probe")];
  const probes = board.cards.filter((card) => card.is_probe);
  const isFree = !planned(shown).lead;
  const options = [["", say("choose_probe")], ...probes.map((card) => [card.name, isMeasuring(card.status) ? say("busy_probe", card) : card.name]), [BY_HAND, say("by_hand")]];
  syncRows(select, options, ([value]) => value, ([value]) => element("option", "", { value }), (option, [, text]) => setText(option, text));
  select.hidden = !isFree || !probes.length;
  if (select.selectedIndex < 0) select.value = "";
  if (!select.value && (isMeasuring(point) || probes.length === 1)) select.value = point.probe ?? probes[0]?.name ?? "";
  const isTyped = isFree && (select.hidden || select.value === BY_HAND);
  setText(byId("start"), say(isTyped ? "record" : isMeasuring(point) ? "afresh" : point.measurement ? "repeat" : "start"));
  byId("start").disabled = !select.hidden && !select.value;
  byId("sheet").open ||= isTyped;
  const next = nextPoint();
  Object.assign(byId("next"), { hidden: next == null || next === shown, onclick: () => choose(next) });
  setText(byId("next"), say("go_to", { name: next }));
  byId("stop").hidden = !(point.walked && isMeasuring(point));
  byId("skip").hidden = !point.walked || isMeasuring(point) || (point.state === "done" && standing(point, board).state !== "unsound");
  setText(byId("skip"), say(point.state === "skipped" ? "unskip" : "skip"));
  for (const input of byId("details").querySelectorAll("[type=number]")) {
    const isOfAProbe = isFree && !isTyped && ["flux", "surface"].includes(input.name);
    input.disabled = input.parentElement.hidden = input.name in point.channels || isOfAProbe;
  }
  setText(byId("sheet-hint"), say(isMeasuring(point) ? "sheet_live" : point.measurement ? "sheet_done" : "sheet_next"));
}

function render() {
  showHeader(board);
  for (const id of ["now", "plan"]) byId(id).hidden = !board.chosen;
  if (!board.chosen) return;
  fillForm();
  const count = waitingPictures.filter((each) => each.point === shown).length;
  showCards(board, curves, nextAction);
  showPoint(board, shown, count ? [say("pictures_wait", { count })] : []);
  showResults(board.results, resultActs);
  showControls();
}

// The tester and the weather stay from point to point; the rest belongs to one measurement.
function fillForm() {
  const point = board.chosen;
  const key = `${shown} ${isMeasuring(point)} ${point.measurement?.seq}`;
  const inputs = [...byId("details").querySelectorAll("input")];
  const isTyping = formOf?.startsWith(`${shown} `) && inputs.includes(document.activeElement);
  if (key === formOf) return;
  formOf = key;
  const details = isMeasuring(point) ? point.details : point.measurement ?? {};
  for (const input of inputs.filter((each) => !(isTyping && each === document.activeElement))) {
    const own = isMeasuring(point) || NOTES.includes(input.name) ? details[input.name] : null;
    input.value = own ?? (["tester", "weather"].includes(input.name) ? input.value : "");
  }
}

function formValues(form) {
  const filled = [...form.querySelectorAll("input")].filter((input) => input.value !== "" && !input.disabled);
  return Object.fromEntries(filled.map((input) => [input.name, input.type === "number" ? input.valueAsNumber : input.value]));
}

function beep() {
  if (!byId("sound").checked || !sound) return;
  const tone = new OscillatorNode(sound, { frequency: 880, type: "square" });
  tone.connect(sound.destination);
  tone.start();
  tone.stop(sound.currentTime + 0.7);
}

async function refresh() {
  const [turn, name] = [++asked, chosen];
  const fresh = await get(`/api/board?${new URLSearchParams({ point: name ?? "", version: board?.version, language })}`, 2500).catch(() => null);
  if (turn !== asked) return; // a later request is under way
  byId("gone").hidden = fresh != null;
  document.body.classList.toggle("gone", fresh == null);
  if (!fresh) return void (document.title = say("gone"));
  const seqs = (from) => from.cards.map((card) => card.status?.measurement?.seq ?? 0);
  if (board && Math.max(0, ...seqs(fresh)) > Math.max(0, ...seqs(board))) beep();
  [board, shown, plan] = [fresh, name, fresh.plan ?? plan];
  if (!board.chosen && plan.points.length) {
    chosen = (plan.points.find((point) => point.walked && point.is_live) ?? plan.points.find(isOpen) ?? plan.points[0]).name;
    showPlan(plan, chosen, choose);
    return refresh();
  }
  if (fresh.plan) showPlan(plan, chosen, choose);
  render();
  if (fresh.plan) curvesDue = 0;
  loadCurves();
  sendPictures();
}

async function loadCurves() {
  if (Date.now() < curvesDue || !board.chosen) return;
  curvesDue = Date.now() + CURVES_EVERY;
  const [name, point] = [shown, board.chosen];
  const rule = { ...point, now: Date.parse(board.time) / 1000, window: board.window, tolerance: board.tolerance };
  try {
    for (const each of new Set([name, ...board.cards.map((card) => card.point).filter(Boolean)])) {
      curves.set(each, await get(`${pointUrl(each, "history")}?seconds=${each === name ? byId("span").value : 1800}&visit=whole`));
      if (each === shown) showHistory(curves.get(each), point.rule === "dlt934" ? rule : null);
    }
    if (byId("log").open) syncTexts(byId("events"), (await get("/api/events")).map((e) => `${clockTime(e.time)} ${e.source}: ${e.kind}: ${e.message}`));
  } catch { /* the next refresh says whether the daemon is gone */ }
}

async function sendPictures() {
  for (const picture of waitingPictures.filter((each) => !each.isOnItsWay)) {
    const point = planned(picture.point);
    if (!point?.seq || (point.walked && point.is_live)) continue;
    picture.isOnItsWay = true;
    const status = await send(`/api/measurements/${point.seq}/pictures?kind=${picture.kind}`, picture.file);
    picture.isOnItsWay = false;
    if (status && status !== 503) waitingPictures.splice(waitingPictures.indexOf(picture), 1);
  }
}

const amend = (result, changes) => post(`/api/measurements/${result.seq}/amend`, changes);
const askWhy = (question, values, more = {}) => ask(say(question, values), { answer: say("reason"), ...more });
const resultActs = {
  async move(result) {
    const points = plan.points.map((point) => point.name).filter((name) => name !== result.point);
    const answer = await askWhy("ask_move", {}, { points });
    if (answer) await amend(result, { reason: answer.text, point: answer.point });
  },
  async accept(result) {
    const answer = await askWhy("ask_accept");
    if (answer) await amend(result, { reason: answer.text, accepted: true });
  },
  async discard(result) {
    const answer = await askWhy("ask_discard", result);
    if (answer) await post(pointUrl(result.point, "discard"), { reason: answer.text, seq: result.seq });
  },
  undiscard: (result) => post(`/api/measurements/${result.seq}/undiscard`, {}),
};

for (const [button, input, kind] of [["take-photo", "camera", "photo"], ["add-thermogram", "thermogram", "thermogram"]]) {
  byId(button).onclick = () => byId(input).click();
  byId(input).onchange = ({ target }) => {
    waitingPictures.push(...[...target.files].map((file) => ({ point: shown, kind, file })));
    target.value = "";
    refresh();
  };
}
window.onbeforeunload = (event) => { if (waitingPictures.length) event.preventDefault(); };
byId("start").onclick = start;
byId("probe").onchange = showControls;
byId("stop").onclick = async () => {
  const point = shown;
  if (await ask(say("ask_stop", { point }))) await post(pointUrl(point, "stop"), {});
};
byId("skip").onclick = async () => {
  const point = shown;
  if (board.chosen.state === "skipped") return post(pointUrl(point, "unskip"), {});
  const answer = await askWhy("ask_skip", { point });
  return answer && post(pointUrl(point, "skip"), { reason: answer.text });
};
byId("new-survey").onclick = async () => {
  const answer = await ask(say("ask_survey"), { answer: say("name") });
  if (answer) await post("/api/surveys", { name: answer.text });
};
byId("search").oninput = () => showPlan(plan, chosen, choose);
byId("span").onchange = byId("log").ontoggle = () => { curvesDue = 0; loadCurves(); };
byId("sound").onchange = () => { sound ??= new AudioContext(); beep(); };
byId("language").onchange = async ({ target }) => {
  localStorage.setItem("language", target.value);
  await speak(target.value);
  await refresh();
};
byId("details").onsubmit = (event) => event.preventDefault();
byId("details").oninput = async () => {
  if (!isMeasuring(board.chosen) || !byId("details").checkValidity()) return;
  // If the visit has just ended, the field is saved with its result when the tester leaves it.
  if (await send(pointUrl(shown, "details"), formValues(byId("details"))) === 400) await refresh();
  if (!isMeasuring(board.chosen)) showRefusal("");
};
byId("details").addEventListener("focusout", ({ target }) => {
  const result = board.chosen.measurement;
  if (isMeasuring(board.chosen) || !result || !NOTES.includes(target.name)) return;
  if (target.value !== (result[target.name] ?? "")) amend(result, { reason: say("added_later"), [target.name]: target.value });
});
byId("add").onsubmit = async (event) => {
  event.preventDefault();
  const model = board.chosen;
  const point = { ...(planned(shown).lead && model.channels), ...(model.object && { object: model.object }), ...formValues(event.target) };
  if (await post("/api/points", point) === 200) {
    event.target.reset();
    choose(point.name);
  }
};

history.replaceState(null, "", "/"); // so that a reload keeps the point chosen since
byId("language").value = language;
await speak();
(async function keepFresh() {
  await refresh().catch(console.error);
  setTimeout(keepFresh, 1000);
})();
