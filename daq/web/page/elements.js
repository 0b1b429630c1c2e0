// Everything reaches the page through textContent, so names and notes stay text.

export const byId = (id) => document.getElementById(id);

export function element(tag, text = "", properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text; // a screen reader repeats any change
}

// Rows are updated in place, so that keyboard focus survives each refresh.
export function syncRows(body, items, keyOf, create, update) {
  const rows = new Map([...body.children].map((row) => [row.dataset.key, row]));
  items.forEach((item, index) => {
    const key = String(keyOf(item));
    const row = rows.get(key) ?? create(item);
    rows.delete(key);
    row.dataset.key = key;
    if (body.children[index] !== row) body.insertBefore(row, body.children[index] ?? null);
    update(row, item);
  });
  rows.forEach((row) => row.remove());
}

export function rowOf(count) {
  const row = element("tr");
  row.append(...Array.from({ length: count }, () => element("td")));
  return row;
}

export const fill = (row, texts, from = 0) => texts.forEach((text, i) => setText(row.cells[from + i], text));
export const figure = (value, digits = 1) => (value == null ? "–" : value.toFixed(digits));
export const clockTime = (seconds) => new Date(seconds * 1000).toLocaleTimeString([], { hourCycle: "h23" });

export function timeLeft(seconds) {
  if (seconds == null) return "unknown";
  return seconds < 60 ? "under 1 min" : `${Math.ceil(seconds / 60)} min`;
}
