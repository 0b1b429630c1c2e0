// Requests to the station.

/** @param {string} name @param {string} action */
export const pointUrl = (name, action) => `/api/points/${encodeURIComponent(name)}/${action}`;

/** @param {string} url @param {number} patience In milliseconds. */
export async function get(url, patience = 30000) {
  const response = await fetch(url, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

const PATIENCE = 10000;
const SLOWEST_UPLOAD = 20; // bytes a millisecond

/** Half of an emoji, cut by a length limit, is no JSON for the station. @param {string} _ @param {unknown} value */
const wellFormed = (_, value) => (typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\ufffd") : value);

/**
 * Null if no answer came. Then nobody knows whether the station acted, so send it again with its key.
 * @param {string} method @param {string} url @param {object} content @param {string} key
 * @returns {Promise<Answer | null>}
 */
export async function send(method, url, content, key) {
  const isFile = content instanceof Blob;
  try {
    const response = await fetch(url, {
      method,
      headers: { "Content-Type": isFile ? content.type : "application/json", "Idempotency-Key": key },
      body: isFile ? content : JSON.stringify(content, wellFormed),
      signal: AbortSignal.timeout(PATIENCE + (isFile ? Math.round(content.size / SLOWEST_UPLOAD) : 0)),
    });
    // A proxy's or a hotspot's own page is no JSON, and so is no answer of the station's.
    const body = response.status === 500 ? { error: response.statusText } : await response.json();
    return { status: response.status, body };
  } catch {
    return null;
  }
}
