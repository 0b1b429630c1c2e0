// Sound and vibration when a probe is ready, since the crew is busy with the next one.
import { recall } from "./remembered.js";
import { onChange, state } from "./state.js";

const PITCH = 880; // Hz
const SECONDS = 0.7;
const VIBRATION = [300, 150, 300]; // ms on, off and on
/** @type {AudioContext | null} */
let sound = null;

export const wantsSignal = () => recall("signal", true);

export function signal() {
  if (!wantsSignal() || !sound) return;
  navigator.vibrate?.(VIBRATION);
  const tone = new OscillatorNode(sound, { frequency: PITCH, type: "square" });
  tone.connect(sound.destination);
  tone.start();
  tone.stop(sound.currentTime + SECONDS);
}

export function listenForResults() {
  // A browser allows neither before the first tap.
  document.addEventListener("click", () => {
    sound ??= new AudioContext();
    sound.resume();
  });
  /** @type {number | null} */
  let newest = null;
  onChange(() => {
    if (!state.board) return;
    const visited = state.board.cards.filter((card) => card.status?.walked && card.status.measurement?.channel);
    const seq = Math.max(newest ?? 0, ...visited.map((card) => card.status?.measurement?.seq ?? 0));
    if (newest != null && seq > newest) signal();
    newest = seq;
  });
}
