// Small things that this phone keeps over a reload. A browser that refuses keeps them for the tab.

/** @type {Map<string, unknown>} */
const unkept = new Map();

/** @template T @param {string} name @param {T} usual @returns {T} */
export function recall(name, usual) {
  if (unkept.has(name)) return /** @type {T} */ (unkept.get(name) ?? usual);
  try {
    return JSON.parse(localStorage.getItem(name) ?? "null") ?? usual;
  } catch {
    return usual;
  }
}

/** @param {string} name @param {unknown} value Null forgets it. */
export function remember(name, value) {
  try {
    if (value == null) localStorage.removeItem(name);
    else localStorage.setItem(name, JSON.stringify(value));
  } catch {
    unkept.set(name, value);
  }
}

/** `crypto.randomUUID` needs HTTPS, which a plant's page does not have. */
export const randomKey = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");

export const phone = recall("phone", randomKey());
remember("phone", phone);
