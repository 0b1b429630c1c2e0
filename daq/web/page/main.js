// Ask the daemon once a second, and pass the tester's actions to it.
import { byId, setText } from "./elements.js";
import { showHistory } from "./plot.js";
import { isMeasuring, showChosen, showEvents, showHeader, showMeasurements, showPoints } from "./views.js";

let status = null;
let chosen = sessionStorage.getItem("point");
let formOf = null; // the point whose details the form holds
let sound = null;
let loading = false;

const pointUrl = (name, action) => `/api/points/${encodeURIComponent(name)}/${action}`;

async function get(url, patience) {
  const response = await fetch(url, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function post(url, body) {
  let refusal = "";
  try {
    const response = await fetch(url, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
    refusal = response.ok ? "" : (await response.json()).error;
  } catch {
    refusal = "The daemon did not answer, so this was not done.";
  }
  setText(byId("refusal"), refusal);
  byId("refusal").hidden = !refusal;
  if (refusal) byId("refusal").scrollIntoView({ block: "nearest" });
  await refresh();
  return !refusal;
}

function nextPoint() {
  const after = status.order.indexOf(chosen) + 1;
  return [...status.order.slice(after), ...status.order.slice(0, after)]
    .find((name) => name !== chosen && status.points[name].state === "waiting");
}

function choose(name) {
  chosen = name;
  sessionStorage.setItem("point", name);
  render();
  loadLists();
}

function render() {
  showHeader(status);
  byId("now").hidden = !status.order.length;
  if (!status.order.length) return;
  if (!status.order.includes(chosen)) {
    const walked = status.order.filter((name) => status.points[name].walked);
    chosen = walked.find((name) => isMeasuring(status.points[name]))
      ?? walked.find((name) => status.points[name].state === "waiting") ?? status.order[0];
  }
  if (formOf !== chosen) fillForm(status.points[chosen].details ?? {});
  showPoints(status, chosen, choose);
  showChosen(status, chosen, nextPoint());
}

// The tester and the weather stay from point to point; the rest belongs to one measurement.
function fillForm(details) {
  formOf = chosen;
  for (const input of byId("details").querySelectorAll("input")) {
    input.value = details[input.name] ?? (["tester", "weather"].includes(input.name) ? input.value : "");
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
  let fresh = null;
  try {
    fresh = await get("/api/status", 2000);
  } catch { /* shown below */ }
  byId("gone").hidden = fresh != null;
  document.body.classList.toggle("gone", fresh == null);
  if (!fresh) {
    setText(byId("verdict"), "✗ No connection");
    byId("banner").className = "";
    document.title = "No connection";
    return;
  }
  fresh.order = Object.keys(fresh.points).sort((a, b) => fresh.points[a].number - fresh.points[b].number);
  const seqOf = (from) => from?.points[chosen]?.measurement?.seq ?? 0;
  if (status && seqOf(fresh) > seqOf(status)) {
    beep();
    fillForm({});
  }
  status = fresh;
  render();
  loadLists();
}

async function loadLists() {
  if (loading) return;
  loading = true;
  try {
    const name = chosen;
    const point = status.points[name];
    const history = point ? get(`${pointUrl(name, "history")}?seconds=${byId("span").value}`, 30000) : [];
    const [rows, measurements, events] = await Promise.all([history, get("/api/measurements", 30000), get("/api/events", 30000)]);
    showMeasurements(measurements, discard);
    showEvents(events);
    const rule = { ...point, now: Date.parse(status.time) / 1000, window: status.window, tolerance: status.tolerance };
    if (name === chosen) showHistory(rows, point?.rule === "dlt934" ? rule : null);
  } catch { /* the next refresh says whether the daemon is gone */ }
  loading = false;
}

function discard(measurement) {
  const dialog = byId("ask");
  setText(byId("question"), `Why is this measurement of ${measurement.point} discarded?`);
  byId("reason").value = dialog.returnValue = "";
  dialog.onclose = () => dialog.returnValue === "yes"
    && post(pointUrl(measurement.point, "discard"), { reason: byId("reason").value, seq: measurement.seq });
  dialog.showModal();
}

byId("start").onclick = () => post(pointUrl(chosen, "start"), formValues(byId("details")));
byId("skip").onclick = () => post(pointUrl(chosen, "skip"), {});
byId("next").onclick = () => { choose(nextPoint()); byId("start").focus(); };
byId("span").onchange = loadLists;
byId("sound").onchange = () => { sound ??= new AudioContext(); beep(); };
byId("details").onsubmit = (event) => event.preventDefault();
byId("details").oninput = () => isMeasuring(status.points[chosen]) && byId("details").checkValidity()
  && post(pointUrl(chosen, "details"), formValues(byId("details")));
byId("add").onsubmit = async (event) => {
  event.preventDefault();
  const model = status.points[chosen];
  const point = { ...model?.channels, ...(model?.object && { object: model.object }), ...formValues(event.target) };
  if (await post("/api/points", point)) {
    event.target.reset();
    choose(point.name);
  }
};

(async function keepFresh() {
  await refresh();
  setTimeout(keepFresh, 1000);
})();
