// Mark an object's corners in a thermogram, mask what stands in front, and say what it covers.
import { carriedOver } from "../lib/carried.js";
import { post } from "../lib/entries.js";
import { asTyped, numberIn, say } from "../lib/words.js";
import { html, useRef, useState } from "../vendor/preact.js";

const OF_A_WALL = ["width", "height", "across", "up"];
const OF_A_PIPE = ["length", "along", "clock"];
const AROUND = ["air", "emissivity", "reflected"];
const OPTIONAL = ["emissivity", "reflected"];
const ARROWS = /** @type {Record<string, Pixel>} */ ({
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
});

/** @param {Pixel} from @param {Pixel} to @returns {Pixel[]} */
const boxOf = ([left, top], [right, bottom]) => [
  [left, top],
  [right, top],
  [right, bottom],
  [left, bottom],
];

/** @param {Placing | null} placing @returns {Record<string, string>} */
function textsOf(placing) {
  if (!placing) return { across: "0", up: "0", along: "0", clock: "3", air: carriedOver("ambient")?.text ?? "" };
  const {
    covers: [across, up, width, height],
    air,
    clock = 3,
    emissivity,
    reflected,
  } = placing;
  const numbers = { across, up, width, height, along: across, length: width, air, clock, emissivity, reflected };
  return Object.fromEntries(Object.entries(numbers).map(([name, value]) => [name, asTyped(value)]));
}

/**
 * @param {{picture: Thermogram, corners: Pixel[], masks: Pixel[][], isMasking: boolean,
 *   setCorners: (corners: Pixel[]) => void, setMasks: (masks: Pixel[][]) => void}} props
 */
function Canvas({
  picture: {
    id,
    size: [width, height],
  },
  corners,
  masks,
  isMasking,
  setCorners,
  setMasks,
}) {
  const frame = useRef(/** @type {HTMLElement | null} */ (null));
  const drag = useRef(/** @type {((to: Pixel) => void) | null} */ (null));
  /** @param {PointerEvent} event @returns {Pixel} */
  function pixelAt({ clientX, clientY }) {
    const box = frame.current?.getBoundingClientRect() ?? new DOMRect(0, 0, 1, 1);
    const within = (/** @type {number} */ share, /** @type {number} */ side) =>
      Math.round(Math.min(Math.max(share, 0), 1) * side * 10) / 10;
    return [within((clientX - box.left) / box.width, width), within((clientY - box.top) / box.height, height)];
  }
  /** @param {PointerEvent & {currentTarget: Element}} event @param {(to: Pixel) => void} move */
  function begin(event, move) {
    event.currentTarget.setPointerCapture(event.pointerId);
    drag.current = move;
  }
  /** @param {PointerEvent & {currentTarget: Element}} event */
  function beginMask(event) {
    const from = pixelAt(event);
    if (isMasking) begin(event, (to) => setMasks([...masks, boxOf(from, to)]));
  }
  const end = () => {
    drag.current = null;
  };
  /** @param {KeyboardEvent} event @param {number} index */
  function nudge(event, index) {
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    setCorners(
      corners.with(index, [corners[index][0] + ARROWS[event.key][0], corners[index][1] + ARROWS[event.key][1]]),
    );
  }
  return html`
    <div class="canvas" ref=${frame} onPointerMove=${(/** @type {PointerEvent} */ event) => drag.current?.(pixelAt(event))} onPointerUp=${end} onPointerCancel=${end}>
      <img src=${`/api/thermograms/${id}/view`} alt=${say("add_thermogram")} draggable=${false} style=${{ aspectRatio: `${width} / ${height}` }} />
      <svg viewBox=${`0 0 ${width} ${height}`} preserveAspectRatio="none" class=${isMasking ? "masking" : ""} onPointerDown=${beginMask}>
        <polygon points=${corners.join(" ")} />
        ${masks.map((mask) => html`<polygon class="mask" points=${mask.join(" ")} />`)}
      </svg>
      ${
        !isMasking &&
        corners.map(
          ([x, y], index) => html`
        <button type="button" class="mark corner" aria-label=${say("corner", { number: index + 1 })} style=${{ left: `${(100 * x) / width}%`, top: `${(100 * y) / height}%` }}
          onKeyDown=${(/** @type {KeyboardEvent} */ event) => nudge(event, index)}
          onPointerDown=${(/** @type {PointerEvent & {currentTarget: Element}} */ event) => begin(event, (to) => setCorners(corners.with(index, to)))}>${index + 1}</button>`,
        )
      }
    </div>`;
}

/** @param {{plan: Plan, picture: Thermogram, onDone: () => void}} props */
export function PlacingForm({ plan, picture, onDone }) {
  const { placing, size } = picture;
  const names = Object.keys(plan.shapes);
  const [object, setObject] = useState(placing?.object ?? names.find((name) => picture.name.includes(name)) ?? "");
  const [corners, setCorners] = useState(placing?.corners?.length ? placing.corners : boxOf([0, 0], size));
  const [masks, setMasks] = useState(placing?.masks ?? []);
  const [isMasking, setMasking] = useState(false);
  const [texts, setTexts] = useState(() => textsOf(placing));
  const [mistake, setMistake] = useState("");
  const isPipe = plan.shapes[object] === "pipe";
  const fields = [...(isPipe ? OF_A_PIPE : OF_A_WALL), ...AROUND];
  /** @param {Event} event */
  function save(event) {
    event.preventDefault();
    const numbers = Object.fromEntries(fields.map((name) => [name, numberIn(texts[name] ?? "")]));
    const unread = fields.find((name) => Number.isNaN(numbers[name]));
    if (unread) return setMistake(say("not_a_number", { field: say(`placing_${unread}`) }));
    const { across, up, width, height, along, length, ...rest } = numbers;
    const covers = isPipe ? [along, 0, length, 1] : [across, up, width, height];
    const kept = { wind: placing?.wind, load: placing?.load }; // the form has no field for them
    const body = { object, covers, corners, masks, ...kept, ...rest };
    post("placing", null, `/api/thermograms/${picture.id}/placing`, body);
    onDone();
  }
  return html`
    <p class="key">${say(isMasking ? "hint_mask" : isPipe ? "hint_corners_pipe" : "hint_corners")}</p>
    <${Canvas} picture=${picture} corners=${corners} masks=${masks} isMasking=${isMasking} setCorners=${setCorners} setMasks=${setMasks} />
    <div class="buttons">
      <button name="mask" aria-pressed=${isMasking} onClick=${() => setMasking(!isMasking)}>${say(isMasking ? "move_corners" : "mask")}</button>
      ${masks.length > 0 && html`<button onClick=${() => setMasks(masks.slice(0, -1))}>${say("undo_mask")}</button>`}
    </div>
    <form class="fields" onSubmit=${save}>
      <label class="wide">${say("defect_on")}
        <select name="object" required value=${object} onChange=${(/** @type {InputEventOf<HTMLSelectElement>} */ event) => setObject(event.currentTarget.value)}>
          <option value=""></option>${names.map((name) => html`<option value=${name}>${name}</option>`)}
        </select>
      </label>
      ${fields.map(
        (name) => html`
        <label key=${name}>${say(`placing_${name}`)}
          <input name=${name} inputmode="decimal" required=${!OPTIONAL.includes(name)} value=${texts[name] ?? ""}
            onInput=${(/** @type {InputEventOf<HTMLInputElement>} */ event) => setTexts({ ...texts, [name]: event.currentTarget.value })} />
        </label>`,
      )}
      ${mistake && html`<p class="notice wide" role="alert">${mistake}</p>`}
      <button class="first">${say("place")}</button>
    </form>`;
}
