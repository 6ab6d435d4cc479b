/** Edits: applying one, reversing it, and carrying it over to a track that has changed. */

import {
  alike,
  allSame,
  byPerson,
  clip,
  difference,
  extent,
  firstAfter,
  isGap,
  masked,
  overlay,
  replaced,
  UNKNOWN,
  within,
} from "./spans.js";

/**
 * @typedef {import("./spans.js").Span} Span
 * @typedef {{uid: string, start: number, end: number, text: string}} Note
 *
 * @typedef {object} Edit
 * @property {string} uid
 * @property {string} kind
 * @property {number | null} base the prediction that it was made on
 * @property {string | null} target the edit that an undo or a redo replays
 * @property {Span[]} before
 * @property {Span[]} after
 * @property {Note[]} removed
 * @property {Note[]} added
 *
 * @typedef {{edit: Edit, below: Stack} | null} Stack
 * @typedef {{spans: Span[], notes: Note[], done: Stack, undone: Stack}} State
 * @typedef {{id: number | null, spans: Span[]}} Base
 */

/** `crypto.randomUUID` is missing on plain HTTP to another machine. */
export const newUid = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) =>
    byte.toString(16).padStart(2, "0"),
  ).join("");

/** @param {Edit} edit */
export const isEmpty = (edit) => edit.after.length + edit.added.length + edit.removed.length === 0;

/** @param {Edit} edit @returns {Edit} */
export const reversed = (edit) => ({
  ...edit,
  before: edit.after,
  after: edit.before,
  removed: edit.added,
  added: edit.removed,
});

/** @param {State} state @param {Edit} edit @returns {State} */
export function applied(state, edit) {
  const gone = new Set(edit.removed.map((note) => note.uid));
  const notes =
    gone.size + edit.added.length === 0
      ? state.notes
      : inOrder(state.notes.filter((note) => !gone.has(note.uid)).concat(edit.added));
  return { ...stacked(state, edit), spans: replaced(state.spans, edit.after), notes };
}

/** @param {Note[]} notes */
export const inOrder = (notes) =>
  [...notes].sort((one, other) => one.start - other.start || (one.uid < other.uid ? -1 : 1));

/**
 * The stacks of undo and redo follow from the log alone.
 * @param {State} state @param {Edit} edit @returns {State}
 */
export function stacked(state, edit) {
  if (edit.target === null) {
    return isEmpty(edit) ? state : { ...state, done: { edit, below: state.done }, undone: null };
  }
  if (edit.kind === "undo") {
    const { found, rest } = without(state.done, edit.target);
    return found ? { ...state, done: rest, undone: { edit: found, below: state.undone } } : state;
  }
  const { found, rest } = without(state.undone, edit.target);
  return found ? { ...state, done: { edit: found, below: state.done }, undone: rest } : state;
}

/**
 * The target is on top, unless another tab's edits came between.
 * @param {Stack} stack @param {string | null} uid @returns {{found?: Edit, rest: Stack}}
 */
function without(stack, uid) {
  const above = [];
  for (let level = stack; level; level = level.below) {
    if (level.edit.uid === uid) {
      let rest = level.below;
      for (const edit of above.reverse()) rest = { edit, below: rest };
      return { found: level.edit, rest };
    }
    above.push(level.edit);
  }
  return { rest: stack };
}

/**
 * Where an edit changes a label or an origin, with what it puts there.
 * @param {Edit} edit
 */
export const reallyChanged = ({ before, after }) =>
  after.flatMap((span) => masked(before, [span], (old) => !alike(old, span)));

/**
 * The edit as it applies to `state`, changing only what it really changed. It `clashes` if it would
 * replace something that its author never saw, other than a newer prediction.
 * @param {State} state @param {Base} base @param {Edit} edit
 * @returns {{edit: Edit, clashes: boolean}}
 */
export function carriedOver(state, base, edit) {
  const held = new Set(state.notes.map((note) => note.uid));
  const notes = {
    removed: edit.removed.filter((note) => held.has(note.uid)),
    added: edit.added.filter((note) => !held.has(note.uid)),
  };
  const range = extent(edit.before);
  const here = range ? within(state.spans, range.start, range.end) : [];
  const rebased = edit.base !== base.id;
  if (!rebased && allSame(here, edit.before)) {
    const fits =
      notes.removed.length === edit.removed.length && notes.added.length === edit.added.length;
    return { edit: fits ? edit : { ...edit, ...notes }, clashes: false };
  }
  const wanted = reallyChanged(edit).flatMap((span) =>
    rebased && !byPerson(span) ? fromBase(base, span) : [span],
  );
  const top = masked(here, wanted, (under) => !isGap(under));
  const clashes = top.some((span) =>
    clip(here, span.start, span.end).some(
      (now) =>
        !alike(now, span) &&
        (byPerson(now) || !rebased) &&
        clip(edit.before, now.start, now.end).some((seen) => !alike(seen, now)),
    ),
  );
  const change = difference(here, withEdges(overlay(here, top), edit, rebased));
  return { edit: { ...edit, ...notes, ...change, base: base.id }, clashes };
}

/**
 * What the present prediction has in place of an earlier one's span.
 * @param {Base} base @param {Span} span
 */
const fromBase = (base, span) =>
  clip(base.spans, span.start, span.end).map((part) =>
    isGap(part) ? { ...part, label: UNKNOWN } : part,
  );

/**
 * Makes again the splits of an edit, and joins spans that are alike where it took an edge away.
 * @param {Span[]} spans @param {Edit} edit @param {boolean} rebased
 */
function withEdges(spans, { before, after }, rebased) {
  const [old, kept] = [before, after].map((run) => new Set(run.map((span) => span.start)));
  const cuts = after.filter(
    (span, i) => i > 0 && !old.has(span.start) && (byPerson(span) || !rebased),
  );
  /** @type {Span[]} */
  const result = [];
  for (const span of spans) {
    const last = result[result.length - 1];
    let rest = span;
    if (last && old.has(span.start) && !kept.has(span.start) && alike(last, span)) {
      rest = { ...last, end: span.end };
      result.pop();
    }
    for (let i = firstAfter(cuts, span.start); cuts[i]?.start < span.end; i++) {
      if (cuts[i].start <= span.start || !alike(cuts[i], span)) continue;
      result.push({ ...rest, end: cuts[i].start });
      rest = { ...rest, start: cuts[i].start };
    }
    result.push(rest);
  }
  return result;
}
