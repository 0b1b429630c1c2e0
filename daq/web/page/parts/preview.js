// What the typed values would come to, and the question about one that looks like a slip.
import { currentSurvey } from "../lib/entries.js";
import { phone } from "../lib/remembered.js";
import { pointUrl } from "../lib/requests.js";
import { standing } from "../lib/standing.js";
import { state } from "../lib/state.js";
import { language, say, withUnit } from "../lib/words.js";
import { html, useEffect, useState } from "../vendor/preact.js";

const AFTER_A_KEY = 300; // ms
const PATIENCE = 1200; // a tap on Record does not wait longer

/** Null where the station does not say. @param {string} point @param {object} values @returns {Promise<Preview | null>} */
export async function previewOf(point, values) {
  if (state.isGone) return null;
  const body = JSON.stringify({ ...values, survey: currentSurvey(), typed_on: phone });
  const request = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body,
    signal: AbortSignal.timeout(PATIENCE),
  };
  return fetch(`${pointUrl(point, "preview")}?language=${language}`, request)
    .then((response) => (response.ok ? response.json() : null))
    .catch(() => null);
}

/** @param {PlannedPoint} point @param {Record<string, unknown>} values @param {Preview | null} preview */
export function doubtsAbout(point, values, preview) {
  const usual = state.plan?.objects.find((object) => object.name === point.object)?.usual ?? {};
  const doubts = Object.entries(usual).flatMap(([role, [low, high]]) => {
    const value = values[role];
    return typeof value === "number" && (value < low || value > high)
      ? [say("unusual", { field: say(role), value: withUnit(value, role) })]
      : [];
  });
  if (preview?.cause) doubts.push(say("does_not_fit"));
  else if (preview?.differs) doubts.push(say("differs_from_earlier"));
  return doubts;
}

/** @param {{point: PlannedPoint, values: Record<string, unknown>}} props */
export function PreviewLine({ point, values }) {
  const asked = JSON.stringify([point.name, values, language]);
  const [answer, setAnswer] = useState({ asked: "", preview: /** @type {Preview | null} */ (null) });
  useEffect(() => {
    const timer = setTimeout(
      async () => setAnswer({ asked, preview: await previewOf(point.name, values) }),
      AFTER_A_KEY,
    );
    return () => clearTimeout(timer);
  }, [asked]);
  const preview = answer.asked === asked && answer.preview;
  if (!preview) return null;
  const {
    state: looks,
    text,
    tone,
  } = standing({ ...point, state: "done", cut_short: false, is_typed: true, standing: preview.standing });
  const figures = [
    preview.implied != null && `≈ ${withUnit(preview.implied, "flux")} ${say("implied")}`,
    preview.limit != null && `${say("limit")} ${withUnit(preview.limit, "flux")}`,
  ];
  const verdict = say({ pass: "verdict_so_far", fail: "verdict_fail" }[preview.verdict ?? ""] ?? "verdict_none");
  return html`
    <div id="preview" class="wide" data-tone=${tone} role="status">
      <p><strong>${["over", "unsound"].includes(looks) && text}</strong> ${figures.filter(Boolean).join(" · ")}</p>
      ${"verdict" in preview && html`<p class="key">${[`${point.object}: ${verdict}`, preview.reason].filter(Boolean).join(" · ")}</p>`}
    </div>`;
}
