/** Moments and lengths as text, on the patient's clock or counted from the start. */

/** @import { Store } from "./spans.js" */
/** @import { View } from "./view.js" */

const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const STEPS_MS = [
  ...[10, 20, 50, 100, 200, 500],
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28].map((count) => count * DAY),
];
const TICK_SPACING_PX = 84;
const DATE = new Intl.DateTimeFormat("en-GB", {
  timeZone: "UTC",
  weekday: "short",
  day: "numeric",
  month: "short",
});

/** @param {number} value */
const two = (value) => String(Math.floor(value)).padStart(2, "0");

/** @param {number} ms */
export function formatDuration(ms) {
  if (ms < MINUTE) return `${Number((ms / SECOND).toFixed(ms < 10 * SECOND ? 2 : 1))} s`;
  if (ms < HOUR) return `${Math.floor(ms / MINUTE)} min ${Math.floor((ms % MINUTE) / SECOND)} s`;
  return `${Math.floor(ms / HOUR)} h ${Math.floor((ms % HOUR) / MINUTE)} min`;
}

export class TimeScale {
  /** @param {Store["recording"]} recording @param {boolean} wantsClock */
  constructor(recording, wantsClock) {
    this.recording = recording;
    this.hasClock = recording.clockStartMs !== null;
    this.onClock = this.hasClock && wantsClock;
    const { timeZone } = recording;
    this.zone = timeZone && new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  }

  /** What the axis counts in. @param {View} view */
  unit(view) {
    if (this.onClock) return DATE.format(this.#reading(view.start)).replace(/^\S+ /, "");
    return this.recording.durationMs >= HOUR ? "h:min:s" : "min:s";
  }

  /** @param {number} ms @param {number} stepMs the finest difference that must show */
  text(ms, stepMs = 10) {
    const reading = this.#reading(ms);
    const within = this.onClock ? ((reading % DAY) + DAY) % DAY : reading;
    const decimals = stepMs < 100 ? 2 : Number(stepMs < SECOND);
    const fraction = (SECOND + (within % SECOND)).toFixed().slice(1, 1 + decimals);
    const seconds = `:${two((within % MINUTE) / SECOND)}${decimals ? "." : ""}${fraction}`;
    const minutes = two((within % HOUR) / MINUTE);
    if (this.onClock) return `${two(within / HOUR)}:${minutes}${stepMs < MINUTE ? seconds : ""}`;
    if (this.recording.durationMs < HOUR) return `${Math.floor(within / MINUTE)}${seconds}`;
    return `${Math.floor(within / HOUR)}:${minutes}${seconds}`;
  }

  /** A moment, with its day if the recording has several. @param {number} ms */
  moment(ms, stepMs = 10) {
    const dated = this.onClock && this.recording.durationMs > DAY;
    return `${dated ? `${DATE.format(this.#reading(ms))} ` : ""}${this.text(ms, stepMs)}`;
  }

  /** @param {View} view */
  ticks(view) {
    const step = STEPS_MS.find((one) => one >= view.msPerPx * TICK_SPACING_PX) ?? 365 * DAY;
    const shift = this.#reading(view.start) - view.start;
    const ticks = [];
    const first = Math.ceil((view.start + shift) / step) * step;
    for (let reading = first; reading <= view.end + shift; reading += step) {
      let ms = reading - shift;
      // Midnight stays midnight when the clocks change in view.
      if (step > HOUR) ms -= this.#reading(ms) - reading;
      const midnight = this.onClock && this.#reading(ms) % DAY === 0;
      ticks.push({ ms, text: midnight ? DATE.format(this.#reading(ms)) : this.text(ms, step) });
    }
    return ticks;
  }

  /** What the clock or the stopwatch reads, in milliseconds. @param {number} ms */
  #reading(ms) {
    if (!this.onClock) return ms;
    const instant = (this.recording.clockStartMs ?? 0) + ms;
    if (!this.zone) return instant + (this.recording.utcOffsetS ?? 0) * SECOND;
    const [, sign, hours, minutes] = /([+-])(\d\d):(\d\d)/.exec(this.zone.format(instant)) ?? [];
    const offset = sign ? Number(hours) * HOUR + Number(minutes) * MINUTE : 0;
    return instant + (sign === "-" ? -offset : offset);
  }
}
