/** An annotation as the editor uses it: each edit shows at once and is saved in the background. */

import { readSpan } from "./api.js";
import { Assistant } from "./assistant.js";
import { changedRanges, invert, isEmpty, newUid, rebase } from "./edits.js";
import * as operations from "./operations.js";
import { Replica } from "./replica.js";
import { Saver } from "./saver.js";
import {
  extent,
  firstAfter,
  isChecked,
  isGap,
  lengthOf,
  NON_WEAR,
  UNKNOWN,
  within,
} from "./spans.js";
import { TierTrack } from "./tier-track.js";

/**
 * @typedef {import("./spans.js").Span} Span
 * @typedef {import("./spans.js").Range} Range
 * @typedef {import("./edits.js").Edit} Edit
 * @typedef {Range & {revision: number, author: string, at: string, summary: string}} HistoryEntry
 *
 * @typedef {object} Label
 * @property {string} name
 * @property {string} kind
 * @property {string} colour
 * @property {string | null} key
 * @property {string | null} posture
 * @property {boolean} [marks_fault] whether it is the label of faulty signal
 * @property {[string, string] | null} ends the postures that a typed transition leads from and to
 *
 * @typedef {object} Recording
 * @property {number} id
 * @property {string} name
 * @property {number} durationMs
 * @property {number | null} clockStartMs
 * @property {string | null} timeZone
 * @property {number} utcOffsetS
 * @property {boolean} simulated
 * @property {string[]} channels
 * @property {string} placement
 * @property {Record<string, {placement: string, clock: number[]}>} linked channels of linked recordings
 * @property {string | null} baseMethod
 * @property {string[]} methods
 * @property {Record<string, string>} methodTitles each method's name, by its code
 * @property {boolean} readOnly
 * @property {number} videoOffsetMs
 */

const { round } = Math;
/** @type {Span[]} */
const NONE = [];

export class Store {
  #api;
  #replica;
  #saver;
  #users = 0;
  #lastStatus = "";
  /** @type {Set<() => void>} */
  #subscribers = new Set();
  /** @type {import("./edits.js").State | null} */
  #lastShown = null;
  /** @type {TierTrack[]} */
  #tierTracks = [];

  /**
   * @param {import("./api.js").Api} api @param {any} update
   * @param {import("./outbox.js").Outbox} outbox
   */
  constructor(api, update, outbox) {
    /** @type {Recording} */
    this.recording = update.recording;
    /** @type {Label[]} */
    this.labels = update.labels;
    /** @type {import("./tier-track.js").Tier[]} */
    this.tiers = update.tiers;
    this.assistant = new Assistant(api);
    this.#api = api;
    this.#replica = new Replica(update, outbox);
    this.#saver = new Saver(api, this.#replica, (answer) => this.#answered(answer));
    addEventListener("beforeunload", (event) => this.#saver.warnOnLeave && event.preventDefault());
    addEventListener("visibilitychange", () => this.#users && this.#saver.sync());
  }

  /** A new array after each change. */
  get spans() {
    return this.#replica.shown.spans;
  }

  /** The track of each tier. One is replaced whenever it changes. */
  get tierTracks() {
    const { shown, beneath } = this.#replica;
    const { durationMs, readOnly } = this.recording;
    this.#tierTracks = this.tiers.map((tier, i) => {
      const [last, under, own] = [
        this.#tierTracks[i],
        beneath[tier.key] ?? NONE,
        shown.tiers[tier.key] ?? NONE,
      ];
      if (last?.tier === tier && last.beneath === under && last.own === own) return last;
      /** @type {import("./tier-track.js").Commit} */
      const commit = (kind, change) => this.#make(kind, { tiers: { [tier.key]: change } });
      return new TierTrack(tier, under, own, durationMs, readOnly ? null : commit);
    });
    return this.#tierTracks;
  }

  /** The prediction under the edits. */
  get modelSpans() {
    return this.#replica.base.spans;
  }

  get notes() {
    return this.#replica.shown.notes;
  }

  /** The id of the prediction under the edits. It changes when the recording is analysed again. */
  get baseId() {
    return this.#replica.base.id;
  }

  get status() {
    return this.#saver.status;
  }

  /** Why the server lacks some of this browser's edits; empty if it has them all. */
  get whyUnsaved() {
    const { state, pending, message } = this.status;
    if (pending) return state === "saving" ? "They are being saved." : message;
    return this.#replica.outbox.waitingElsewhere
      ? "They were made in another tab. Save them there, or reload this page."
      : "";
  }

  /** How many unsaved edits in the browser's storage could not be read. */
  get damagedEdits() {
    return this.#replica.outbox.damaged.length;
  }

  dismissDamaged() {
    this.#replica.outbox.dismissDamaged();
    this.#notify();
  }

  get canUndo() {
    return this.#replica.shown.done !== null || this.mustLoad("undo");
  }

  get canRedo() {
    return this.#replica.shown.undone !== null || this.mustLoad("redo");
  }

  /** Whether the next edit to undo or redo is only on the server. @param {"undo" | "redo"} kind */
  mustLoad(kind) {
    const { shown, more, outbox } = this.#replica;
    if (kind === "undo") return more.undo && !shown.done;
    return more.redo && !shown.undone && outbox.edits.every((edit) => edit.target !== null);
  }

  /** Fetches older edits, until there is one to undo or redo. @param {"undo" | "redo"} kind */
  async load(kind) {
    while (this.mustLoad(kind)) {
      this.#replica.deepen();
      await this.#saver.flush();
    }
  }

  get checkedMs() {
    return this.#total((span) => isChecked(span) && span.label !== UNKNOWN);
  }

  get labelledMs() {
    return this.#total((span) => !isGap(span));
  }

  /** The share of the time with an activity that is checked, which is the figure in summaries. */
  get checkedShare() {
    const blank = [NON_WEAR, UNKNOWN, this.labels.find((label) => label.marks_fault)?.name];
    /** @param {Span} span */
    const hasActivity = (span) => !isGap(span) && !blank.includes(span.label);
    const checkedMs = this.#total((span) => hasActivity(span) && isChecked(span));
    return checkedMs / (this.#total(hasActivity) || 1);
  }

  /** Returns the index of the span at an instant, or of the nearest. @param {number} ms */
  indexAt(ms) {
    return Math.min(firstAfter(this.spans, ms), this.spans.length - 1);
  }

  /** @param {number} start @param {number} end */
  isChecked(start, end) {
    return within(this.spans, start, end).every((span) => isChecked(span) || isGap(span));
  }

  /** @param {() => void} subscriber */
  subscribe(subscriber) {
    this.#subscribers.add(subscriber);
    return () => void this.#subscribers.delete(subscriber);
  }

  /** Counts a user, for `openStore`. Reopening syncs at once. @param {boolean} again */
  async open(again) {
    const wasIdle = again && this.#users === 0;
    this.#users++;
    this.#saver.poll(true);
    const syncing = again && this.#saver.sync();
    if (wasIdle) await syncing;
  }

  /** When its last user has gone, the store stops polling. It goes on saving. */
  close() {
    this.#users = Math.max(this.#users - 1, 0);
    if (this.#users) return;
    this.#subscribers.clear();
    this.#saver.poll(false);
  }

  /** @param {number} start @param {number} end @param {string} label */
  relabel(start, end, label) {
    return this.#make("relabel", operations.relabel(this.spans, round(start), round(end), label));
  }

  /** @param {number} start @param {number} end */
  confirm(start, end) {
    return this.#make("confirm", operations.confirm(this.spans, round(start), round(end)));
  }

  /** @param {number} at */
  boundaryLimits(at) {
    return this.recording.readOnly ? null : operations.boundaryLimits(this.spans, at);
  }

  /** @param {number} at @param {number} to */
  moveBoundary(at, to) {
    return this.#make("move", operations.moveBoundary(this.spans, at, round(to), this.labels));
  }

  /** @param {number} at */
  split(at) {
    return this.#make("split", operations.split(this.spans, round(at)));
  }

  /** @param {number} at */
  merge(at) {
    return this.#make("merge", operations.merge(this.spans, at));
  }

  /** @param {number} at */
  insertTransition(at) {
    return this.#make("transition", operations.insertTransition(this.spans, at, this.labels));
  }

  /** @param {Span[]} spans @param {{keepChecked?: boolean}} [options] */
  take(spans, { keepChecked = false } = {}) {
    return this.#make("take", operations.take(this.spans, spans, keepChecked));
  }

  /** Makes one edit of many spans. @param {string} kind @param {operations.Change} change */
  apply(kind, change) {
    return this.#make(kind, change);
  }

  /** @param {number} from @param {number} to @param {string} words */
  addNote(from, to, words) {
    const { durationMs } = this.recording;
    const [start, end] = [from, to].map((ms) => Math.min(Math.max(round(ms), 0), durationMs));
    const text = words.trim();
    return text !== "" && this.#make("note", { added: [{ uid: newUid(), start, end, text }] });
  }

  /** @param {string} uid */
  removeNote(uid) {
    return this.#make("note", { removed: this.notes.filter((note) => note.uid === uid) });
  }

  undo() {
    const top = this.#replica.shown.done;
    return top && this.#undoRedo("undo", invert(top.edit));
  }

  redo() {
    const top = this.#replica.shown.undone;
    return top && this.#undoRedo("redo", top.edit);
  }

  /**
   * Settles a conflict. For a refused edit, "mine" tries again and "theirs" discards it.
   * @param {"mine" | "theirs"} winner
   */
  resolve(winner) {
    this.#saver.resolve(winner);
    this.#notify();
  }

  /** @param {number} ms */
  setVideoOffset(ms) {
    if (this.recording.readOnly) return;
    this.#saver.offset = round(ms);
    this.recording = { ...this.recording, videoOffsetMs: round(ms) };
    this.#saver.saveSoon();
    this.#notify();
  }

  /** @param {number} start @param {number} end @param {number} points @param {AbortSignal} [abort] */
  signal(start, end, points, abort) {
    return this.#api.signal(this.recording.channels, start, end, points, abort);
  }

  /** @param {number} start @param {number} end @returns {Promise<Span[]>} */
  async suggest(start, end) {
    await this.#saver.flush();
    return (await this.#api.get("suggestion", { start, end })).map(readSpan);
  }

  /** Changes whenever the saved edits, or the names of their labels, do. */
  get historyStamp() {
    return JSON.stringify(this.#replica.position);
  }

  /** Returns saved edits, newest first. @param {number} newest @returns {Promise<HistoryEntry[]>} */
  async history(newest) {
    if (this.status.pending) await this.#saver.flush().catch(() => {});
    return this.#api.get("history", { labels: this.#api.labels, newest });
  }

  /** @param {number} revision 0 for the start @returns {Promise<boolean>} whether anything changed */
  async restore(revision) {
    await this.#saver.flush();
    const changed = await this.#api.post("restore", { revision });
    await this.#saver.flush();
    return changed;
  }

  /** @param {string} kind @param {Partial<Edit>} change */
  #make(kind, change) {
    const blank = { target: null, before: [], after: [], removed: [], added: [], tiers: {} };
    const edit = { ...blank, uid: newUid(), kind, base: this.#replica.base.id, ...change };
    if (this.recording.readOnly || isEmpty(edit)) return false;
    this.#add(edit);
    return true;
  }

  /** @param {"undo" | "redo"} kind @param {Edit} target @returns {Range | null} */
  #undoRedo(kind, target) {
    const { edit } = rebase(this.#replica.shown, this.#replica.base, target);
    this.#add({ ...edit, uid: newUid(), kind, target: target.uid });
    const ofTiers = Object.values(target.tiers).flatMap(({ before, after }) => [
      ...before,
      ...after,
    ]);
    return extent(changedRanges(edit)) ?? extent([...target.after, ...ofTiers]);
  }

  /** @param {Edit} edit */
  #add(edit) {
    this.#replica.add(edit);
    this.#saver.saveSoon();
    this.#notify();
  }

  /** @param {any} update */
  #answered(update) {
    const { recording, labels, tiers } = update ?? this;
    const videoOffsetMs = this.#saver.offset ?? recording.videoOffsetMs;
    const details = [{ ...recording, videoOffsetMs }, labels, tiers];
    const differ =
      JSON.stringify(details) !== JSON.stringify([this.recording, this.labels, this.tiers]);
    if (differ) [this.recording, this.labels, this.tiers] = details;
    const shownChanged = this.#replica.shown !== this.#lastShown;
    if (differ || shownChanged || JSON.stringify(this.status) !== this.#lastStatus) this.#notify();
  }

  #notify() {
    this.#lastShown = this.#replica.shown;
    this.#lastStatus = JSON.stringify(this.status);
    for (const subscriber of [...this.#subscribers]) subscriber();
  }

  /** @param {(span: Span) => boolean} counts */
  #total(counts) {
    return this.spans.reduce((sum, span) => (counts(span) ? sum + lengthOf(span) : sum), 0);
  }
}
