/** Places whose signal is like the person's corrections, in a group for each label. */

import { change, seenParts } from "./store/bulk.js";
import { byPerson, isChecked, lengthOf, mask } from "./store/spans.js";

/** @import { Editor } from "./editor.js" */
/** @import { Span } from "./spans.js" */
/**
 * @typedef {object} Group
 * @property {string} label
 * @property {number} examples how many places were corrected to the label
 * @property {Span[]} members the likeliest first
 */

// Asking costs the server up to seconds, so wait for a pause in the work.
const ASK_AFTER_MS = 500;
const RETRY_MS = 5000;

/** @param {Span[]} spans */
const inOrder = (spans) => [...spans].sort((one, other) => one.start - other.start);

export class Suggestions {
  /** Replaced whenever it changes. @type {Group[]} */
  groups = [];
  /** The member that is being looked at. @type {Span | null} */
  current = null;
  /** The members that were looked at. @type {Set<Span>} */
  seen = new Set();
  /** How many rejected spans the server remembers. */
  rejected = 0;
  #editor;
  #spans;
  /** What the groups were found for. @type {string | null} */
  #asked = null;
  #asking = false;
  #rejections = 0;
  #timer = 0;
  #closed = false;

  /** @param {Editor} editor */
  constructor(editor) {
    this.#editor = editor;
    this.#spans = editor.store.spans;
  }

  /** The group that is being looked through. */
  get open() {
    const { current } = this;
    return (current && this.groups.find(({ members }) => members.includes(current))) ?? null;
  }

  /** Whether the current member is still what is selected. */
  get isAtCurrent() {
    const { selection } = this.#editor;
    const { current } = this;
    return current !== null && selection?.start === current.start && selection.end === current.end;
  }

  /** The open group's members that are on screen, in order of time. */
  get inView() {
    const { start, end } = this.#editor.view;
    return inOrder((this.open?.members ?? []).filter((one) => one.end > start && one.start < end));
  }

  /** What a key does while a group is open, if it differs from usual. @param {string} key */
  commandOf(key) {
    if (!this.current || this.#editor.tiers.active) return undefined;
    if (key === "n" || key === "p") return () => this.step(key === "n" ? 1 : -1);
    if (key === "delete" || key === "backspace")
      return this.isAtCurrent ? () => this.drop() : undefined;
    if (this.#editor.offer) return undefined;
    // Enter would otherwise confirm the very label that the suggestion replaces.
    if (key === "enter" && this.isAtCurrent) return () => this.step(1);
    return key === "escape" ? () => this.leave() : undefined;
  }

  /** Drops what has been checked meanwhile, and asks again after new corrections. */
  follow() {
    const { spans } = this.#editor.store;
    if (spans === this.#spans) return;
    this.#spans = spans;
    const before = this.open?.members ?? [];
    const count = () => this.groups.reduce((sum, { members }) => sum + members.length, 0);
    const listed = count();
    this.#set(this.groups);
    // An undo must bring back what goes here.
    if (count() < listed) this.#asked = null;
    if (this.current && !this.open) this.current = this.#successor(before);
    this.askSoon();
  }

  askSoon(waitMs = ASK_AFTER_MS) {
    clearTimeout(this.#timer);
    const { store, disputes } = this.#editor;
    if (this.#closed || store.recording.readOnly || disputes) return;
    this.#timer = window.setTimeout(() => this.#ask(), waitMs);
  }

  close() {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  /** @param {Span} member */
  visit(member) {
    this.#editor.tiers.activate(null);
    this.current = member;
    this.#editor.tiers.activate(null);
    this.#editor.goTo(member);
    if (seenParts([member], this.#editor.view).length) this.seen.add(member);
  }

  /** Goes to the next or the previous member, or back to the current one. @param {1 | -1} by */
  step(by) {
    const members = this.open?.members ?? [];
    const next =
      this.current && members[members.indexOf(this.current) + (this.isAtCurrent ? by : 0)];
    if (next) this.visit(next);
    else this.#editor.showMessage(`This is the ${by > 0 ? "last" : "first"} place of the group.`);
  }

  leave() {
    this.current = null;
    this.askSoon();
    this.#editor.redraw(false);
  }

  /** Rejects the current member, and goes on to the next. */
  drop() {
    const { current, open } = this;
    if (!current || !open) return;
    this.#reject([current]);
    const next = this.#successor(open.members);
    if (next) this.visit(next);
    else this.leave();
  }

  /** Rejects every member of a group. @param {Group} group */
  reject({ members }) {
    this.#reject(members);
    if (!this.open) this.leave();
  }

  /** Labels the members as one edit. Those not looked at become `unseen`. @param {Span[]} members */
  accept(members) {
    const { store, playback } = this.#editor;
    playback.stop();
    const seen = members.filter((member) => this.seen.has(member));
    this.leave();
    store.apply("accept", change(store.spans, inOrder(members), inOrder(seen)));
  }

  async forgetRejections() {
    const forgotten = this.#editor.store.assistant.forgetRejections().then(() => true);
    if (!(await this.#editor.request(forgotten))) return;
    [this.rejected, this.#asked] = [0, null];
    this.leave();
  }

  /** @param {Span[]} members */
  async #reject(members) {
    const gone = new Set(members);
    this.#rejections++;
    this.#set(this.groups, (member) => !gone.has(member));
    try {
      await this.#editor.store.assistant.rejectSuggestions(members);
      this.rejected += members.length;
    } catch (error) {
      const why =
        error instanceof TypeError ? "The server cannot be reached." : Object(error).message;
      this.#editor.showMessage(`The rejection was not saved, so it may be suggested again. ${why}`);
    }
    this.#editor.redraw(false);
  }

  /** Returns the member to go on to, when the current one has gone. @param {Span[]} before */
  #successor(before) {
    const left = new Set(this.groups.flatMap(({ members }) => members));
    const at = this.current ? before.indexOf(this.current) : 0;
    const ranked = [...before.slice(at + 1), ...before.slice(0, at).reverse()];
    return ranked.find((member) => left.has(member)) ?? null;
  }

  /** @param {Group[]} groups @param {(member: Span) => boolean} [keep] */
  #set(groups, keep = () => true) {
    const { spans } = this.#editor.store;
    /** @param {Span} member */
    const isOpen = (member) =>
      mask(spans, [member], (under) => !isChecked(under) && under.label !== member.label).length;
    this.groups = groups
      .map((group) => ({ ...group, members: group.members.filter(keep).filter(isOpen) }))
      .filter(({ members }) => members.length);
  }

  /** A text that changes when the person's changes of label do. Confirming leaves it as it is. */
  #work() {
    const { spans, baseId } = this.#editor.store;
    const changed = spans.filter((span) => byPerson(span) && span.origin !== "confirmed");
    return `${baseId} ${changed.map((span) => `${span.start} ${lengthOf(span)} ${span.label}`)}`;
  }

  async #ask() {
    // A group must not change while it is looked through.
    if (this.current || this.#asking) return;
    // The server suggests from what it has stored.
    if (this.#editor.store.status.pending) return this.askSoon();
    const [work, rejections] = [this.#work(), this.#rejections];
    if (work === this.#asked) return;
    this.#asking = true;
    const found = await this.#editor.store.assistant.suggestions().catch(() => null);
    this.#asking = false;
    if (found && !this.current && rejections === this.#rejections) {
      [this.#asked, this.rejected] = [work, found.rejected];
      const seen = new Set([...this.seen].map(keyOf));
      this.#set(found.groups);
      const members = this.groups.flatMap((group) => group.members);
      this.seen = new Set(members.filter((member) => seen.has(keyOf(member))));
      this.#editor.redraw(false);
    }
    this.askSoon(found ? ASK_AFTER_MS : RETRY_MS);
  }
}

/** @param {Span} span */
const keyOf = ({ start, end, label }) => `${start} ${end} ${label}`;
