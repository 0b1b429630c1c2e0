// The inspection: bare, damaged and wet places, and gaps, anywhere in the plant.
import { carriedOver } from "../lib/carried.js";
import { currentSurvey, post } from "../lib/entries.js";
import { enqueue, ITS_SEQ, underWay } from "../lib/outbox.js";
import { recall, remember } from "../lib/remembered.js";
import { asTyped, figure, numberIn, say, withUnit } from "../lib/words.js";
import { html, useRef, useState } from "../vendor/preact.js";
import { askWhy } from "./question.js";
import { Pictures } from "./results.js";
import { titleOf } from "./sheet.js";

const KINDS = ["bare", "damaged", "wet", "gap"];
const NUMBERS = ["area", "surface", "ambient"];

/** @param {string} url @param {Iterable<File>} files @param {string} [after] */
function addPhotos(url, files, after) {
  for (const file of files) {
    const occasion = { survey: currentSurvey() };
    enqueue(
      {
        kind: "photo",
        point: null,
        method: "POST",
        url,
        body: { kind: "photo" },
        occasion,
        fileType: "application/octet-stream",
        after,
      },
      file,
    );
  }
}

/** @param {{plan: Plan, near?: PlannedPoint}} props */
function DefectForm({ plan, near }) {
  const [draft, setDraft] = useState(() => recall("defect", /** @type {Record<string, string>} */ ({})));
  const [mistake, setMistake] = useState("");
  const camera = useRef(/** @type {HTMLInputElement | null} */ (null));
  /** @type {Record<string, string>} */
  const texts = { kind: KINDS[0], object: near?.object ?? "", ambient: carriedOver("ambient")?.text ?? "", ...draft };
  const keep = (/** @type {Record<string, string>} */ next) => {
    remember("defect", next);
    setDraft(next);
  };
  const field = (/** @type {string} */ name) => ({
    name,
    value: texts[name] ?? "",
    onInput: (/** @type {InputEventOf<HTMLInputElement>} */ event) =>
      keep({ ...texts, [name]: event.currentTarget.value }),
  });
  /** @param {Event} event */
  async function record(event) {
    event.preventDefault();
    if (!Object.keys(recall("defect", {})).length) return; // the second tap of a double tap
    const filled = Object.entries(texts).filter(([name, text]) => text.trim() && name !== "reach");
    const body = Object.fromEntries(
      filled.map(([name, text]) => [name, NUMBERS.includes(name) ? numberIn(text) : text]),
    );
    const unread = NUMBERS.find((name) => Number.isNaN(body[name]));
    setMistake(unread ? say("not_a_number", { field: say(unread) }) : "");
    if (unread) return;
    const files = [...(camera.current?.files ?? [])];
    keep({});
    if (camera.current) camera.current.value = "";
    const reach = texts.reach ? { within_reach: texts.reach === "yes" } : {};
    const key = await enqueue({
      kind: "defect",
      point: null,
      method: "POST",
      url: "/api/defects",
      body: { ...body, ...reach },
      occasion: { survey: currentSurvey() },
    });
    addPhotos(`/api/defects/${ITS_SEQ}/pictures`, files, key);
  }
  const option = (/** @type {string} */ value, /** @type {string} */ text) =>
    html`<option value=${value}>${text}</option>`;
  const points = plan.points.filter((point) => point.object === texts.object);
  return html`
    <form id="defect" class="fields" onSubmit=${record}>
      <label>${say("defect_kind")}<select ...${field("kind")}>${KINDS.map((kind) => option(kind, say(`defect_${kind}`)))}</select></label>
      <label>${say("defect_on")}
        <select ...${field("object")} onInput=${(/** @type {InputEventOf<HTMLSelectElement>} */ event) => keep({ ...texts, object: event.currentTarget.value, point: "" })}>
          ${option("", say("no_object"))}${Object.keys(plan.shapes).map((name) => option(name, name))}
        </select>
      </label>
      <label>${say("area")}<input ...${field("area")} inputmode="decimal" required /></label>
      <label>${titleOf("surface")}<input ...${field("surface")} inputmode="decimal" required /></label>
      <label>${titleOf("ambient")}<input ...${field("ambient")} inputmode="decimal" /></label>
      <label>${say("defect_point")}<select ...${field("point")}>${option("", say("none"))}${points.map(({ name }) => option(name, name))}</select></label>
      <label class="wide">${say("where")}<input ...${field("where")} maxlength="1000" /></label>
      <label>${say("within_reach")}<select ...${field("reach")}>${option("", say("as_its_object"))}${["yes", "no"].map((each) => option(each, say(each)))}</select></label>
      <label class="wide">${say("take_photo")}<input ref=${camera} type="file" accept="image/jpeg,image/png" capture="environment" /></label>
      ${mistake && html`<p class="notice wide" role="alert">${mistake}</p>`}
      <button class="first">${say("record")}</button>
    </form>`;
}

/** @param {{defect: Defect}} props */
function DefectRow({ defect }) {
  const url = `/api/defects/${defect.seq}`;
  const camera = useRef(/** @type {HTMLInputElement | null} */ (null));
  async function discard() {
    const reply = await askWhy("ask_discard_defect");
    if (reply) await post("discard", null, `${url}/discard`, { reason: reply.text });
  }
  /** @param {InputEventOf<HTMLInputElement>} event */
  function take({ currentTarget }) {
    addPhotos(`${url}/pictures`, [...(currentTarget.files ?? [])]);
    currentTarget.value = "";
  }
  const facts = [
    `${asTyped(defect.area)} ${say("unit_area")}`,
    withUnit(defect.surface, "surface"),
    defect.loss != null && `${figure(defect.loss, 0)} ${say("unit_loss")}`,
  ];
  return html`
    <li>
      <p><strong>${[say(`defect_${defect.kind}`), defect.object, defect.where].filter(Boolean).join(" · ")}</strong></p>
      <p>${[...facts, defect.can_burn && say("can_burn")].filter(Boolean).join(" · ")}</p>
      <${Pictures} point=${null} ids=${defect.pictures} />
      <div class="buttons">
        <button onClick=${() => camera.current?.click()}>${say("take_photo")}</button>
        <input ref=${camera} type="file" accept="image/jpeg,image/png" capture="environment" hidden onChange=${take} />
        <button onClick=${discard} disabled=${underWay().some((entry) => entry.url === `${url}/discard`)}>${say("discard")}</button>
      </div>
    </li>`;
}

/** @param {{plan: Plan, near?: PlannedPoint}} props */
export function Defects({ plan, near }) {
  const [isOpen, setOpen] = useState(Object.keys(recall("defect", {})).length > 0);
  return html`
    <section id="defects" class="panel">
      <details open=${isOpen} onToggle=${(/** @type {InputEventOf<HTMLDetailsElement>} */ event) => setOpen(event.currentTarget.open)}>
        <summary>${say("record_defect")}</summary>
        ${isOpen && html`<${DefectForm} plan=${plan} near=${near} />`}
      </details>
      ${plan.defects.length > 0 && html`<ul>${plan.defects.toReversed().map((defect) => html`<${DefectRow} key=${defect.seq} defect=${defect} />`)}</ul>`}
    </section>`;
}
