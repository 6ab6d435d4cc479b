/** What the editor shows and what is selected. Panels and canvases are drawn from this. */

import { Disputes } from "./disputes.js";
import { loadPreferences, savePreferences } from "./preferences.js";
import { Queue } from "./queue.js";
import { channelNames, SignalFeed } from "./signals.js";
import { spanAt } from "./spans.js";
import { Suggestions } from "./suggestions.js";
import { TierRows } from "./tier-rows.js";
import { TimeScale } from "./time.js";
import { Playback } from "./video/playback.js";
import { clamp, View } from "./view.js";

/** @import { Span, Store } from "./spans.js" */
/** @import { TierTrack } from "./store/tier-track.js" */
/** @import { Range } from "./view.js" */
/** @typedef {{spans: Span[], method: string | null}} Offer what Enter accepts */

const MESSAGE_MS = 5000;
export const MAX_COMPARED = 4;

export class Editor {
  /** @type {Range | null} */
  selection = null;
  /** The boundary that the arrow keys move. @type {number | null} */
  boundary = null;
  /** The boundary that is being dragged. @type {{from: number, to: number} | null} */
  dragged = null;
  /** @type {number | null} */
  cursor = null;
  /** @type {{x: number, y: number} | null} */
  hover = null;
  /** @type {Offer | null} */
  offer = null;
  /** Counts changes of selection and track, so that an outdated response can be ignored. */
  generation = 0;
  message = "";
  /** Other methods' tracks. @type {Map<string, Span[]>} */
  compared = new Map();
  /** The y range that each channel was last drawn with. @type {Map<string, [number, number]>} */
  yRanges = new Map();
  /** The channels whose y range stays as it is. @type {Set<string>} */
  fixed = new Set();
  /** As last drawn. @type {import("./draw/layout.js").Row[]} */
  rows = [];
  preferences = loadPreferences();
  /** @type {Playback} */
  playback = new Playback(this);
  /** @type {TierRows} */
  tiers = new TierRows(this);
  #messageTimer = 0;

  /**
   * @param {Store} store @param {(plotsToo: boolean) => void} redraw
   * @param {[number, number] | null} pair the people whose disagreements are to be settled
   */
  constructor(store, redraw, pair) {
    this.store = store;
    this.redraw = redraw;
    this.view = new View(store.recording.durationMs, () => {
      this.feed.follow();
      redraw(true);
    });
    /** @type {SignalFeed} */
    this.feed = new SignalFeed(store, this.view, () => redraw(true));
    this.time = new TimeScale(store.recording, this.preferences.clock);
    this.disputes = pair && new Disputes(store, () => redraw(true), pair);
    /** @type {Queue} */
    this.queue = this.disputes ?? new Queue(store, () => redraw(false));
    /** @type {Suggestions} */
    this.suggestions = new Suggestions(this);
  }

  /** What the palette and the keys edit: the active tier, or else the activity. */
  get track() {
    return this.tiers.active ?? this.store;
  }

  get channels() {
    return channelNames(this.store.recording);
  }

  /** The spans of a method's or a person's row. @param {import("./draw/layout.js").Row} row */
  spansOf({ kind, name }) {
    if (kind === "method") return this.compared.get(name) ?? [];
    const person = this.disputes?.people.find((one) => one.name === name);
    const { active } = this.tiers;
    return (active ? active.named(person?.tiers[active.tier.key] ?? []) : person?.spans) ?? [];
  }

  /** @param {string} name @param {TierTrack} [tier] if the label is one of a tier */
  colourOf(name, tier) {
    const found = tier
      ? tier.labelOf(name)
      : this.store.labels.find((label) => label.name === name);
    return found?.colour ?? "#A0A0A0";
  }

  /** @param {number} startMs @param {number} endMs */
  select(startMs, endMs) {
    this.playback.stop();
    const [start, end] = [Math.min(startMs, endMs), Math.max(startMs, endMs)].map((ms) =>
      clamp(Math.round(ms), 0, this.view.durationMs),
    );
    this.selection = end > start ? { start, end } : null;
    this.boundary = null;
    this.cursor = start;
    this.setOffer(null);
  }

  /** Selects the span at a moment, and puts the cursor there. @param {number} ms */
  selectAt(ms) {
    const span = spanAt(this.track.spans, Math.min(ms, this.view.durationMs - 1));
    if (span) this.select(span.start, span.end);
    this.cursor = ms;
  }

  /** @param {Range} range @param {number} [marginShare] of its length, shown on each side */
  goTo(range, marginShare) {
    this.select(range.start, range.end);
    this.view.frame(range, marginShare);
  }

  /** @param {number} ms */
  pickBoundary(ms) {
    if (this.selection?.start !== ms && this.selection?.end !== ms) {
      const { spans } = this.track;
      const [before, after] = [spanAt(spans, ms - 1), spanAt(spans, ms)];
      const shorter = before && after && ms - before.start < after.end - ms;
      this.selectAt(shorter ? ms - 1 : ms);
    }
    this.boundary = this.cursor = ms;
    this.redraw(false);
  }

  /** @param {Offer | null} offer */
  setOffer(offer) {
    this.generation += 1;
    this.offer = offer?.spans.length ? offer : null;
    this.redraw(false);
  }

  /** @param {string} message */
  showMessage(message) {
    this.message = message;
    clearTimeout(this.#messageTimer);
    if (message) this.#messageTimer = window.setTimeout(() => this.showMessage(""), MESSAGE_MS);
    this.redraw(false);
  }

  /**
   * Returns the server's answer, or shows the error and returns null.
   * @template Answer
   * @param {Promise<Answer>} question
   */
  request(question) {
    return question.catch((error) => {
      this.showMessage(
        error instanceof TypeError ? "The server cannot be reached." : error.message,
      );
      return null;
    });
  }

  /** @param {Partial<import("./preferences.js").Preferences>} change */
  setPreferences(change) {
    savePreferences(Object.assign(this.preferences, change));
    this.time.onClock = this.time.hasClock && this.preferences.clock;
    this.redraw(true);
  }

  /** Shows another method's track, or hides it. @param {string} method */
  async toggleCompared(method) {
    if (!this.compared.delete(method)) {
      const spans = await this.request(this.store.assistant.methodTrack(method));
      if (spans && this.compared.size < MAX_COMPARED) this.compared.set(method, spans);
    }
    this.setPreferences({ compared: [...this.compared.keys()] });
  }
}
