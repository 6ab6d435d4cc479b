/** The review queue: the most wrong time first, the current item, and what is left. */

import { estimate, FALLING, tally } from "./estimate.js";
import { spanAt } from "./spans.js";
import { clip, difference, extent, isGap, lengthOf } from "./store/spans.js";

/** @import { Range } from "./view.js" */
/** @import { Store } from "./spans.js" */
/** @typedef {Awaited<ReturnType<Store["assistant"]["queue"]>>[number]} Item */

const RETRY_MS = 3000;
const EDGES = "Check the edges";
const CONTINUES = "Continues a span that you corrected";

export class Queue {
  /** Null until it has arrived. @type {Item[] | null} */
  all = null;
  /** The items that pass the filter. @type {Item[]} */
  items = [];
  /** How many of them are checked. */
  done = 0;
  /** @type {Item | null} */
  current = null;
  transitionsOnly = false;
  failed = false;
  /** How far the verdict bears out an estimate. @type {Awaited<ReturnType<Store["assistant"]["estimateBasis"]>>} */
  basis = "none";
  /** @type {import("./estimate.js").Estimate | null} */
  estimate = null;
  /** What the filter lists. @type {Item[]} */
  #transitions = [];
  /** The items that are not done. @type {Set<Item>} */
  #open = new Set();
  /** @type {Map<Item, import("./estimate.js").Tally>} */
  #tallies = new Map();
  #spans;
  #retry = 0;
  #closed = false;

  /** @param {Store} store @param {() => void} onChange */
  constructor(store, onChange) {
    this.store = store;
    this.onChange = onChange;
    this.#spans = store.spans;
  }

  async load() {
    clearTimeout(this.#retry);
    const items = await this.fetch().catch(() => null);
    if (this.#closed) return;
    this.failed = items === null;
    if (items) [this.all, this.current] = [items, null];
    else this.#retry = window.setTimeout(() => this.load(), RETRY_MS);
    this.#transitions = (this.all ?? []).flatMap((item) => this.transitionsIn(item));
    this.#open.clear();
    this.#tallies.clear();
    this.recheck({ start: 0, end: Infinity });
  }

  async fetch() {
    const [items, basis] = await Promise.all([
      this.store.assistant.queue(),
      this.store.assistant.estimateBasis(),
    ]);
    this.basis = basis;
    return items;
  }

  /** Returns each transition or fall as an item of its own. @param {Item} item @returns {Item[]} */
  transitionsIn(item) {
    if (!item.transition) return item.label === FALLING ? [item] : [];
    const names = this.store.labels.filter(({ kind }) => kind === "transition").map((l) => l.name);
    return clip(this.store.spans, item.start, item.end)
      .filter(({ label }) => names.includes(label))
      .map(({ start, end, label }) => ({ ...item, start, end, label, reasons: [EDGES] }));
  }

  /** @param {Item} item */
  isDone(item) {
    return this.store.isChecked(item.start, item.end);
  }

  /** The labels that an item has by now, with the longest span's first. @param {Item} item */
  labelsOf(item) {
    const parts = clip(this.store.spans, item.start, item.end).filter((span) => !isGap(span));
    parts.sort((one, other) => lengthOf(other) - lengthOf(one));
    return [...new Set(parts.map((span) => span.label))];
  }

  close() {
    this.#closed = true;
    clearTimeout(this.#retry);
  }

  toggleFilter() {
    this.transitionsOnly = !this.transitionsOnly;
    this.current = null;
    this.#list();
  }

  /** Rechecks the items where the track changed. A week has too many to recheck them all. */
  follow() {
    const [before, after] = [this.#spans, this.store.spans];
    this.#spans = after;
    const changed = before !== after && extent(difference(before, after).after);
    if (!changed) return;
    this.bringContinuationForward();
    this.recheck(changed);
  }

  /** Where a correction stops at the current item's edge, and the model's span goes on, that is next. */
  bringContinuationForward() {
    const { all, current, store } = this;
    if (!all || !current || !all.includes(current)) return;
    const edges = [
      [current.start, current.start - 1],
      [current.end - 1, current.end],
    ];
    for (const [inside, outside] of edges) {
      const [model, corrected, beyond] = [
        spanAt(store.modelSpans, inside),
        ...[inside, outside].map((ms) => spanAt(store.spans, ms)),
      ];
      const goesOn = model === spanAt(store.modelSpans, outside) && beyond?.origin === "model";
      if (!goesOn || corrected?.label === model?.label) continue;
      const place = all.findIndex(({ start, end }) => start <= outside && outside < end);
      if (place < 0) continue;
      const [item] = all.splice(place, 1);
      item.reasons = [CONTINUES];
      all.splice(all.indexOf(current) + 1, 0, item);
    }
  }

  /** The first open items after the current one, wrapping around. @param {number} most */
  ahead(most) {
    const { items } = this;
    const first = this.#position + 1;
    const found = [];
    for (let step = 0; step < items.length && found.length < most; step++) {
      const item = items[(first + step) % items.length];
      if (this.#open.has(item)) found.push(item);
    }
    return found;
  }

  /** The item before the current one, even if it is checked: going back is for a second look. */
  behind() {
    return this.#position > 0 ? this.items[this.#position - 1] : undefined;
  }

  /** @param {Range} range */
  recheck({ start, end }) {
    /** @param {Item} item */
    const isTouched = (item) => item.start < end && item.end > start;
    const touched = (this.all ?? []).filter(isTouched);
    for (const item of touched.concat(this.#transitions.filter(isTouched))) {
      if (this.isDone(item)) this.#open.delete(item);
      else this.#open.add(item);
    }
    this.estimate = null;
    if (this.all && this.basis !== "none") {
      for (const item of touched) this.#tallies.set(item, tally(this.store, item));
      const open = this.all.filter((item) => this.#open.has(item));
      const falls = open.filter((item) => item.label === FALLING).length;
      /** @param {number} place */
      const leftAt = (place) => this.#tallies.get(open[place])?.left ?? Infinity;
      this.estimate = estimate(this.store, this.#tallies.values(), leftAt, falls);
    }
    this.#list();
  }

  /** Whether the labels are expected to be good enough, with no suspected fall unchecked. */
  get canStop() {
    return this.basis === "sound" && this.estimate?.toGo === 0;
  }

  #list() {
    // A new array, by which the panel knows that something has changed.
    this.items = [...(this.transitionsOnly ? this.#transitions : (this.all ?? []))];
    this.done = this.items.filter((item) => !this.#open.has(item)).length;
    this.onChange();
  }

  get #position() {
    return this.current ? this.items.indexOf(this.current) : -1;
  }
}
