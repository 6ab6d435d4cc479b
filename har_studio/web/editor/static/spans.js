/** Looking things up in sorted spans. */

import { within } from "./store/spans.js";

/** @import { Range } from "./view.js" */
/** @typedef {import("./store/store.js").Store} Store */
/** @typedef {import("./store/index.js").Span} Span */

/**
 * The first index at which `reached` holds; it must hold from there on.
 * @param {number} count @param {(index: number) => boolean} reached
 */
export function firstIndex(count, reached) {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** @param {Span[]} spans @param {number} ms @returns {Span | undefined} */
export const spanAt = (spans, ms) => within(spans, ms, ms + 1)[0];

/**
 * Returns the spans to draw. Where several share a pixel, only the longest is kept.
 * @param {Span[]} spans @param {Range} range @param {number} msPerPx
 */
export function drawable(spans, range, msPerPx) {
  /** @type {Span[]} */
  const kept = [];
  let [column, longest] = [-1, 0];
  for (const span of within(spans, range.start, range.end)) {
    const length = span.end - span.start;
    const at = Math.floor(span.start / msPerPx);
    if (length >= msPerPx) {
      kept.push(span);
      column = -1;
    } else if (at !== column || length > longest) {
      if (at === column) kept.pop();
      kept.push(span);
      [column, longest] = [at, length];
    }
  }
  // Widened last, since copying each candidate of a week takes longer than drawing does.
  return kept.map((span) => {
    if (span.end - span.start >= msPerPx) return span;
    const start = Math.floor(span.start / msPerPx) * msPerPx;
    return { ...span, start, end: start + msPerPx };
  });
}

/** A label as people read it. @param {string} name */
export const labelText = (name) => name.replaceAll("_", " ");
