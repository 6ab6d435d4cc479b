// The video panel's markup. It takes its font and colour from where it is placed.

const MARKUP = `
<style>
  :host { display: block; min-width: 15rem; font-size: 0.8rem; }
  :host([hidden]), [hidden] { display: none !important; }
  .row { display: flex; align-items: center; gap: 0.3rem; margin: 0.25rem 0; }
  #name { flex: 1; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
  #time { white-space: nowrap; font-variant-numeric: tabular-nums; }
  #position { flex: 1; min-width: 2rem; accent-color: var(--st-primary-color, auto); }
  #offset { width: 5.5rem; }
  video { display: block; width: 100%; max-height: 40vh; background: #000; border-radius: 4px; }
  video.outside { opacity: 0.25; }
  p { margin: 0.25rem 0; }
  button, #offset {
    font: inherit; color: inherit; background: none; padding: 0.15rem 0.45rem;
    border: 1px solid #8888; border-radius: 4px;
  }
  button:enabled { cursor: pointer; }
  button:disabled { opacity: 0.4; }
</style>
<input id="file" type="file" accept="video/*,.mkv,.mov" aria-label="Video file" hidden>
<div class="row">
  <span id="name" title="Played from this computer, never uploaded"></span>
  <span id="time"></span>
  <button id="close" aria-label="Close the video">×</button>
</div>
<video playsinline preload="auto"></video>
<div class="row">
  <button id="back" aria-label="Previous frame" title="Previous frame">‹</button>
  <button id="play"></button>
  <button id="forward" aria-label="Next frame" title="Next frame">›</button>
  <input id="position" type="range" min="0" step="any" aria-label="Position in the video">
</div>
<div class="row">
  <label for="offset" title="The time in the recording at which the video starts">Offset (s)</label>
  <input id="offset" type="number" step="0.001">
  <button id="align"></button>
</div>
<p id="hint" role="status"></p>
<button id="here">This frame is at the cursor</button>
<p id="fault" role="alert"></p>`;

const ALIGNING = "Find a moment in the video, and put the cursor on the same one in the signal.";
const OUTSIDE = "The video does not reach the cursor.";

export function createPanel() {
  const element = document.createElement("div");
  element.hidden = true;
  element.dataset.testid = "video";
  const root = element.attachShadow({ mode: "open" });
  root.innerHTML = MARKUP;
  const part = (/** @type {string} */ id) => /** @type {HTMLElement} */ (root.getElementById(id));
  const input = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (part(id));
  const video = /** @type {HTMLVideoElement} */ (root.querySelector("video"));
  const position = input("position");
  // Digits typed here are not the keys of labels.
  part("offset").onkeydown = (event) => event.stopPropagation();

  return {
    element,
    video,
    position,
    file: input("file"),
    offset: input("offset"),
    /** @param {Record<string, () => void>} actions by the id of their button */
    onPress(actions) {
      for (const [id, action] of Object.entries(actions)) {
        part(id).onclick = action;
        // A click leaves the focus, and so the keys, with the timeline.
        part(id).onmousedown = (event) => event.preventDefault();
      }
    },
    /** @param {string} name */
    open(name) {
      part("name").textContent = name;
      part("fault").textContent = "";
      video.hidden = false;
      element.hidden = false;
    },
    /** @param {string} message */
    fail(message) {
      part("fault").textContent = message;
      video.hidden = true;
    },
    /**
     * @param {{ready: boolean, aligning: boolean, outside: boolean, shownS: number, frameS: number}} state
     */
    draw({ ready, aligning, outside, shownS, frameS }) {
      for (const id of ["back", "play", "forward", "position", "align"]) {
        input(id).disabled = !ready;
      }
      const rate = Math.round(1 / frameS);
      part("time").textContent = ready ? `${shownS.toFixed(3)} s · ${rate} frames/s` : "";
      part("play").textContent = video.paused ? "Play" : "Pause";
      part("align").textContent = aligning ? "Cancel" : "Align by eye";
      part("hint").textContent = aligning ? ALIGNING : outside ? OUTSIDE : "";
      part("here").hidden = !aligning;
      video.classList.toggle("outside", outside);
      position.max = String(Number.isFinite(video.duration) ? video.duration : shownS);
      position.valueAsNumber = shownS;
    },
  };
}
