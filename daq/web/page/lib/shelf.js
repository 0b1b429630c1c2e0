// The outbox in the phone's own storage. Every tab of the page shares it.
import { state, update } from "./state.js";

/** @template T @param {IDBRequest<T>} request @returns {Promise<T>} */
const resultOf = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** @type {Promise<IDBDatabase> | null} */
let opened = null;
/** Pictures, where the browser refuses to keep them. @type {Map<string, ArrayBuffer>} */
const unkeptFiles = new Map();
let turn = Promise.resolve();

/** @param {IDBTransactionMode} mode */
async function begin(mode) {
  if (!opened) {
    const request = indexedDB.open("outbox");
    request.onupgradeneeded = () => {
      request.result.createObjectStore("entries", { keyPath: "key" });
      request.result.createObjectStore("files");
    };
    opened = resultOf(request);
  }
  return (await opened).transaction(["entries", "files"], mode, { durability: "strict" });
}

/** @typedef {(entries: Entry[]) => Entry[]} Edit */
/** @typedef {{key: string, bytes: ArrayBuffer}} KeptFile */

/** @param {Edit} edit @param {KeptFile} [file] */
async function inOneTransaction(edit, file) {
  const transaction = await begin("readwrite");
  const [entries, files] = ["entries", "files"].map((name) => transaction.objectStore(name));
  /** @type {Entry[]} */
  const before = (await resultOf(entries.getAll())).sort((a, b) => a.order - b.order);
  const after = edit(before);
  for (const { key } of before.filter((old) => !after.some((each) => each.key === old.key))) {
    entries.delete(key);
    files.delete(key);
  }
  for (const entry of after.filter((each) => !before.includes(each))) entries.put(entry);
  if (file) files.put(file.bytes, file.key);
  await new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
  return after;
}

/**
 * Changes are made in the order of the calls. `edit` gives a changed entry as a new object.
 * @param {Edit} edit @param {Promise<KeptFile>} [reading]
 */
export function changeOutbox(edit, reading) {
  const done = turn.then(async () => {
    const file = await reading;
    if (!state.isVolatile) {
      const reopened = () => {
        opened = null; // a phone may close the database of a tab that slept
        return inOneTransaction(edit, file);
      };
      const outbox = await inOneTransaction(edit, file).catch(reopened).catch(console.warn);
      if (outbox) return update({ outbox });
    }
    if (file) unkeptFiles.set(file.key, file.bytes);
    update({ outbox: edit(state.outbox), isVolatile: true });
  });
  turn = done.catch(console.warn);
  return done;
}

/** @param {string} key @returns {Promise<ArrayBuffer | undefined>} */
export async function fileOf(key) {
  return unkeptFiles.get(key) ?? resultOf((await begin("readonly")).objectStore("files").get(key));
}
