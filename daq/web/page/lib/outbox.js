// An entry waits here until the station has it on record. Entries go in order, each with its own key.
import { randomKey } from "./remembered.js";
import { send } from "./requests.js";
import { changeOutbox, fileOf } from "./shelf.js";
import { state, stationName, update } from "./state.js";
import { refresh } from "./station.js";

const TRY_EVERY = 1000; // ms
const WORTH_ANOTHER_TRY = [401, 403, 408, 429, 502, 503, 504];
/** In a URL, it stands for the seq of the entry that this one comes `after`. */
export const ITS_SEQ = "{seq}";
let isSending = false;

/** What this phone has entered and the board does not show yet, from the oldest. */
export const underWay = () => [...state.answered, ...state.outbox.filter((entry) => !entry.answer && isOurs(entry))];

/** @param {Entry} entry */
export const isOurs = (entry) => entry.station === stationName();

/** @param {Entry} entry @param {string | undefined} slot */
const isDraftIn = (entry, slot) => slot != null && entry.slot === slot && !entry.wasTried;

/** @param {Omit<Entry, "key" | "order" | "station">} fields @param {Blob} [file] */
export async function enqueue(fields, file) {
  const [key, station] = [randomKey(), stationName()];
  /** @param {Entry[]} entries */
  const withIt = (entries) => {
    const order = (entries.at(-1)?.order ?? 0) + 1;
    const draft = entries.find((each) => isDraftIn(each, fields.slot));
    if (draft)
      return entries.map((each) =>
        each === draft ? { ...draft, body: fields.body, heldUntil: fields.heldUntil } : each,
      );
    const result = state.answered.find((each) => each.key === fields.after);
    const entry = { ...fields, key, order, station };
    return [...entries, result?.answer ? following(entry, result.key, result.answer) : entry];
  };
  update({ storing: state.storing + 1 });
  try {
    await changeOutbox(
      withIt,
      file?.arrayBuffer().then((bytes) => ({ key, bytes })),
    );
  } finally {
    update({ storing: state.storing - 1 });
  }
  sendAll();
  return key;
}

/** The tester has left the field, so its draft may go. @param {string} slot */
export async function release(slot) {
  await changeOutbox((entries) =>
    entries.map((each) => (isDraftIn(each, slot) ? { ...each, slot: undefined, heldUntil: 0 } : each)),
  );
  sendAll();
}

/** @param {string} slot */
export const withdraw = (slot) => changeOutbox((entries) => entries.filter((each) => !isDraftIn(each, slot)));

/** @param {Entry} entry */
export const forget = (entry) => changeOutbox((entries) => entries.filter((each) => each.key !== entry.key));

/** A refused entry has done nothing, so it goes again as a new one. @param {Entry} entry */
export async function sendAgain(entry) {
  const { key, order, station, answer, wasTried, ...fields } = entry;
  const bytes = entry.fileType ? await fileOf(key) : undefined;
  await enqueue(fields, bytes && new Blob([bytes]));
  await forget(entry);
}

/** @param {Entry} entry @param {string} key Of a typed result. @param {Answer} answer To that. */
function following(entry, key, { body: { seq } }) {
  if (entry.after !== key || !entry.occasion || seq == null) return entry;
  return {
    ...entry,
    after: undefined,
    url: entry.url.replace(ITS_SEQ, `${seq}`),
    occasion: { ...entry.occasion, visit: seq },
  };
}

/** It is marked first, so that no tab changes what may have reached the station. */
async function claimNext() {
  /** @type {Entry | undefined} */
  let claimed;
  await changeOutbox((entries) => {
    const next = entries.find((each) => !each.answer && isOurs(each));
    const wait = (next?.heldUntil ?? 0) - Date.now();
    claimed = next && (wait <= 0 || wait > 60000) ? next : undefined; // the clock may have been set back
    return entries.map((each) => (each === claimed && !each.wasTried ? { ...each, wasTried: true } : each));
  });
  return claimed;
}

/** @param {Entry} entry */
async function deliver({ method, url, body, occasion, fileType, key, moved }) {
  if (!fileType) return send(method, url, moved ? body : { ...body, ...occasion }, key);
  const query = new URLSearchParams(
    Object.entries({ ...body, ...occasion }).map(([name, value]) => [name, `${value ?? ""}`]),
  );
  const bytes = await fileOf(key); // it is gone if another tab has just sent it
  return bytes ? send(method, `${url}?${query}`, new Blob([bytes], { type: fileType }), key) : null;
}

/** @param {Entry} entry @param {Answer} answer */
async function settle(entry, answer) {
  if (answer.status !== 200) {
    await changeOutbox((entries) => entries.map((each) => (each.key === entry.key ? { ...each, answer } : each)));
    return;
  }
  noteAnswered(entry, answer);
  await changeOutbox((entries) =>
    entries.filter((each) => each.key !== entry.key).map((each) => following(each, entry.key, answer)),
  );
}

/** @param {Entry} entry @param {Answer} answer */
export function noteAnswered(entry, answer) {
  state.answered = [...state.answered, { ...entry, answer, answeredAt: performance.now() }];
}

async function sendAll() {
  if (isSending || !state.board) return;
  isSending = true;
  try {
    for (let entry = await claimNext(); entry; entry = await claimNext()) {
      const answer = await deliver(entry);
      if (!answer || WORTH_ANOTHER_TRY.includes(answer.status)) return;
      await settle(entry, answer);
      refresh();
    }
  } finally {
    isSending = false;
  }
}

export function keepSending() {
  setInterval(sendAll, TRY_EVERY);
  changeOutbox((entries) => entries);
  window.addEventListener("beforeunload", (event) => {
    if (state.storing || (state.isVolatile && state.outbox.length)) event.preventDefault();
  });
}
