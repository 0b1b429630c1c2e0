// What the set-up pages know, and their requests. Changes go one at a time, each on the version before.
import { get } from "../lib/requests.js";
import { update } from "../lib/state.js";
import { has, language, say } from "../lib/words.js";
import { ask } from "../parts/question.js";

const PRACTICE = "practice";
const LOOK_EVERY = 1500; // milliseconds

export const setup = {
  station: "",
  step: "start",
  /** @type {Overview | null} */ overview: null,
  /** @type {Offers | null} */ offers: null,
  /** @type {StationView | null} */ view: null,
  /** The need whose link was followed. @type {Need | null} */ wanted: null,
  notice: "",
  pending: 0,
  /** Fields whose text the station refused. @type {Set<string>} */ refused: new Set(),
  isGone: false,
};

/** @param {Partial<typeof setup>} changes */
export function set(changes) {
  Object.assign(setup, changes);
  update();
}

export const isSimulated = () =>
  (sessionStorage.getItem(`simulated ${setup.station}`) ?? `${setup.station === PRACTICE}`) === "true";

/** @param {boolean} isOn */
export function simulate(isOn) {
  sessionStorage.setItem(`simulated ${setup.station}`, `${isOn}`);
  update();
}

/** @param {string} route @param {Texts} more */
export const urlOf = (route, more = {}) =>
  `/setup/${route}?${new URLSearchParams({ station: setup.station, language, ...more })}`;

/** @param {string} step */
export const linkTo = (step, station = setup.station) => `#${new URLSearchParams({ station, step })}`;

/** @param {KeyPath} path @returns {Tables[string]} */
export const valueAt = (path) => path.reduce((table, key) => table?.[key], setup.view?.draft.values);

/** @param {string} table @returns {[string, Tables][]} */
export const membersOf = (table) => Object.entries(valueAt([table]) ?? {});

/** @param {string} key */
export const titleOf = (key) => (has(`key_${key}`) ? say(`key_${key}`) : (setup.offers?.titles[key] ?? key));

/** @param {FileMistake} mistake */
export function mistakeIn({ path, message, code }) {
  const place = [...path.slice(1, -1), ...path.slice(-1).map(titleOf)].join(" · ");
  const plain = has(`mistake_${code}`) ? say(`mistake_${code}`) : "";
  const needsDetail = !plain || ["range", "choice"].includes(code);
  return `${place && `${place}: `}${plain}${needsDetail ? ` ${message}` : ""}`;
}

/** @param {Response} response */
export async function whyRefused(response) {
  const body = await response.json().catch(() => ({ error: response.statusText }));
  if (body.mistakes) return body.mistakes.map(mistakeIn).join("\n");
  const key = `refused_${body.code}`;
  const place = body.values?.field ? `${titleOf(body.values.field)}: ` : "";
  return place + (has(key) ? say(key, body.values) : body.error);
}

/** @param {string} route @param {object} content @returns {Promise<{body?: Tables, refusal: string}>} */
export async function post(route, content = {}) {
  const headers = { "Content-Type": "application/json" };
  try {
    const response = await fetch(urlOf(route), { method: "POST", headers, body: JSON.stringify(content) });
    return response.ok ? { body: await response.json(), refusal: "" } : { refusal: await whyRefused(response) };
  } catch {
    return { refusal: say("setup_gone") };
  }
}

/** @type {Promise<unknown>} */
let latest = Promise.resolve();

/** @template T @param {() => Promise<T>} job @returns {Promise<T>} */
function afterTheOthers(job) {
  const done = latest.then(job);
  latest = done.catch(() => null);
  return done;
}

/** A job that the user waits for. @template T @param {() => Promise<T>} job */
export function inTurn(job) {
  set({ pending: setup.pending + 1 });
  return afterTheOthers(job).finally(() => set({ pending: setup.pending - 1 }));
}

/** Gives why it was refused, or nothing. @param {string} kind @param {object} content */
export const change = (kind, content = {}) =>
  inTurn(async () => {
    const { body, refusal } = await post("change", { kind, version: setup.view?.draft.version, ...content });
    if (body) set({ view: /** @type {StationView} */ (body), notice: "" });
    return refusal;
  });

/** @param {[KeyPath, unknown][]} pairs */
export const changeKeys = (...pairs) => change("keys", { keys: pairs.map(([path, value]) => ({ path, value })) });

/** For a button, which has no room of its own for a refusal. @param {Promise<string>} outcome */
export const told = async (outcome) => set({ notice: await outcome });

/** @param {string} route @param {object} content */
export const act = (route, content = {}) =>
  inTurn(async () => {
    const { body, refusal } = await post(route, content);
    set({ notice: refusal });
    await look(true);
    return body;
  });

/** @param {boolean} isExpected Whether the files may have changed by our own doing. */
async function look(isExpected) {
  try {
    const overview = /** @type {Overview} */ (await get(urlOf("overview")));
    set({ overview, isGone: false });
    if (!overview.version || overview.version === setup.view?.draft.version) return;
    if (setup.view && !isExpected) set({ notice: say("changed_behind") });
    set({ view: await get(urlOf("view")) });
  } catch {
    set({ isGone: true });
  }
}

export async function keepLooking() {
  await afterTheOthers(() => look(false));
  setTimeout(keepLooking, LOOK_EVERY);
}

export const loadWords = () =>
  inTurn(async () => {
    set({ offers: await get(urlOf("offers")), view: setup.view && (await get(urlOf("view"))) });
  });

/** In turn, so that a change which is still on its way goes to its own station. */
export const followAddress = () =>
  afterTheOthers(async () => {
    const asked = new URLSearchParams(location.hash.slice(1));
    const station = asked.get("station") ?? "";
    set({ station, step: asked.get("step") ?? "start", view: station === setup.station ? setup.view : null });
    if (!setup.wanted) scrollTo(0, 0);
    const { view } = setup;
    await look(false);
    // Results may have come since, with no change to the files.
    if (view && view === setup.view && setup.step === "objects") set({ view: await get(urlOf("view")) });
  });

/**
 * Asks first, if the object has results. Without the tester's word, nothing changes.
 * @param {string} name @param {string} question @param {() => Promise<string>} go
 */
export const carefully = async (name, question, go) =>
  !setup.view?.measured.includes(name) || (await ask(say(question, { name }))) ? go() : "";
