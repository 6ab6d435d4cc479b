/** What the server works out to help with a review. None of it changes the annotation. */

import { readSpan, readTiers, writeSpan } from "./api.js";

/**
 * @typedef {import("./spans.js").Span} Span
 * @typedef {import("./spans.js").Range} Range
 * @typedef {Range & {label: string, priority: number, tier?: string, reasons: string[], transition: boolean, wrong?: number}} QueueItem
 */

export class Assistant {
  #api;

  /** @param {import("./api.js").Api} api */
  constructor(api) {
    this.#api = api;
  }

  /** @param {string} method @returns {Promise<Span[]>} */
  async methodTrack(method) {
    return (await this.#api.get("track", { method })).map(readSpan);
  }

  /** @returns {Promise<QueueItem[]>} */
  queue() {
    return this.#api.get("queue");
  }

  /** @returns {Promise<"sound" | "doubtful" | "none">} */
  estimateBasis() {
    return this.#api.get("estimate-basis");
  }

  /** @param {number} first @param {number} second the two people's ids */
  async disputes(first, second) {
    /** @typedef {[number, number, string, string][]} Differences */
    /** @type {{people: [string, any[]][], tiers: any[], differences: Differences, tierDifferences: Record<string, Differences>, cleared: any[]}} */
    const found = await this.#api.get("disputes", { first, second });
    const people = found.people.map(([name, spans], side) => ({
      name,
      spans: spans.map(readSpan),
      tiers: readTiers(found.tiers[side]),
    }));
    return { ...found, people, cleared: found.cleared.map(readSpan) };
  }

  /** @param {number} at @param {number} reach @returns {Promise<number | null>} */
  snap(at, reach) {
    return this.#api.get("snap", { at, reach });
  }

  /** Returns where the signal is like the saved corrections, each group's likeliest spans first. */
  async suggestions() {
    /** @type {{groups: {label: string, examples: number, spans: any[]}[], rejected: number}} */
    const { groups, rejected } = await this.#api.get("alike");
    /** @param {any[]} spans */
    const ranked = (spans) =>
      spans.map(readSpan).sort((one, other) => other.confidence - one.confidence);
    return {
      groups: groups.map(({ spans, ...rest }) => ({ ...rest, members: ranked(spans) })),
      rejected,
    };
  }

  /** @param {Span[]} spans */
  rejectSuggestions(spans) {
    return this.#api.post("reject", { spans: spans.map(writeSpan) });
  }

  forgetRejections() {
    return this.#api.post("forget", {});
  }
}
