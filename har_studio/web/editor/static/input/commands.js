/** What keys, buttons and the mouse do to the track. Each says why, if it can do nothing. */

import { spanAt } from "../spans.js";
import { lengthOf, NO_DATA } from "../store/spans.js";
import { clamp } from "../view.js";

/** @import { Editor } from "../editor.js" */
/** @import { Item } from "../queue.js" */
/** @import { Range } from "../view.js" */

// Debounces the request, so that a series of quick edits asks for one suggestion.
const SUGGEST_AFTER_MS = 150;
const SNAP_REACH_MS = 1500;
const ITEM_MARGIN = 0.1;
const FIXED_EDGE = "The edge of a gap or of the recording cannot move.";
const NEEDS_SPAN = "Select first: click a span, or drag across the signal.";
const NEEDS_BOUNDARY = "Pick a boundary first: click it, or press [ or ].";
const PLAYING = "To confirm a label while it plays, press that label's key.";
const ALONE = "This tier has no span on that side to merge with.";
const STAY_APART = "The longer span is unchecked, so the two stay apart. Confirm it to join them.";

/** @param {Editor} editor @param {string} name */
export function relabel(editor, name) {
  const label = editor.tiers.withAmount(name);
  if (editor.playback.takesLabels) return editor.playback.startLabel(label);
  const range = editor.selection;
  if (!range) return editor.showMessage(NEEDS_SPAN);
  if (editor.track.relabel(range.start, range.end, label)) suggestAround(editor, range);
  else if (isGap(editor, range)) editor.showMessage("A gap has no data to label.");
}

/** Takes a tier's labels off the selection. @param {Editor} editor */
export function erase(editor) {
  const { selection, playback, tiers } = editor;
  if (!tiers.active) return editor.showMessage("An activity cannot be erased. Label it unknown.");
  if (playback.takesLabels) return playback.endLabel();
  if (!selection) return editor.showMessage(NEEDS_SPAN);
  if (!tiers.active.erase(selection.start, selection.end)) {
    editor.showMessage("There is no label here to erase.");
  }
  editor.boundary = null;
}

/** Takes the offer if there is one; else confirms, and moves on in the queue. @param {Editor} editor */
export function accept(editor) {
  const { offer, selection, track } = editor;
  if (offer) {
    const taken = track.take(offer.spans, { keepChecked: offer.method === null });
    editor.setOffer(null);
    if (taken && offer.method !== null && selection) suggestAround(editor, selection);
    return;
  }
  if (!selection) return editor.showMessage(editor.playback.takesLabels ? PLAYING : NEEDS_SPAN);
  const item = selectedItem(editor);
  const { start, end } = confirmsItem(editor) && item ? item : selection;
  track.confirm(start, end);
  if (!item) return;
  if (editor.queue.isDone(item) || (start <= item.start && item.end <= end)) nextItem(editor);
  else editor.select(item.start, item.end);
}

/**
 * Whether Enter confirms the queue's current item, of which a part has just been corrected.
 * @param {Editor} editor
 */
export function confirmsItem(editor) {
  const { selection, boundary, track } = editor;
  const item = selectedItem(editor);
  if (!item || !selection || editor.queue.isDone(item)) return false;
  return boundary !== null || track.isChecked(selection.start, selection.end);
}

/** The queue's current item, if the selection reaches into it. @param {Editor} editor */
function selectedItem({ queue: { current }, selection, tiers }) {
  if (!current || !selection || current.tier !== tiers.active?.tier.key) return null;
  return current.start < selection.end && selection.start < current.end ? current : null;
}

/** @param {Editor} editor */
export function dismiss(editor) {
  if (editor.playback.running) editor.playback.endLabel();
  else if (editor.playback.takesLabels) editor.playback.stop();
  else if (editor.offer) editor.setOffer(null);
  else if (editor.boundary !== null) editor.boundary = null;
  else editor.selection = null;
  editor.showMessage("");
}

/** @param {Editor} editor @param {number} fromMs @param {number} toMs */
export function moveBoundary(editor, fromMs, toMs) {
  const limits = editor.track.boundaryLimits(fromMs);
  if (!limits) return editor.showMessage(FIXED_EDGE);
  const to = clamp(Math.round(toMs), limits[0], limits[1]);
  if (!editor.track.moveBoundary(fromMs, to)) return;
  const [before, after] = [to - 1, to].map((ms) => spanAt(editor.track.spans, ms));
  if (!before || !after) return;
  const onEarlier = editor.selection?.end === fromMs;
  editor.select(to, onEarlier ? before.start : after.end);
  if (editor.track.boundaryLimits(to)) editor.pickBoundary(to);
  editor.view.reveal({ start: to, end: to });
  suggestAround(editor, lengthOf(before) < lengthOf(after) ? before : after);
}

/**
 * Moves the picked boundary; with none, selects the next span that way. From a selection that is
 * not one whole span, such as an item of the queue, that is the first or the last span in it.
 * @param {Editor} editor @param {number} byMs
 */
export function nudge(editor, byMs) {
  const { boundary, selection, view } = editor;
  if (boundary !== null) return moveBoundary(editor, boundary, boundary + byMs);
  let at = view.start + view.length / 2;
  if (selection) {
    const { start, end } = selection;
    const first = spanAt(editor.track.spans, start);
    if (first?.start === start && first.end === end) at = byMs > 0 ? end : start - 1;
    else at = byMs > 0 ? start : end - 1;
  }
  const span = spanAt(editor.track.spans, at);
  if (!span) return;
  editor.select(span.start, span.end);
  view.reveal(span);
}

/** @param {Editor} editor @param {"start" | "end"} side */
export function pickEdge(editor, side) {
  const { selection, track } = editor;
  if (!selection) return editor.showMessage(NEEDS_SPAN);
  const span = spanAt(track.spans, side === "start" ? selection.start : selection.end - 1);
  if (!span || !track.boundaryLimits(span[side])) return editor.showMessage(FIXED_EDGE);
  editor.select(span.start, span.end);
  editor.pickBoundary(span[side]);
  editor.view.reveal({ start: span[side], end: span[side] });
}

/** @param {Editor} editor */
export function split(editor) {
  editor.playback.stop();
  const at = editor.cursor;
  if (at === null || !editor.track.split(at)) {
    return editor.showMessage("Click inside a span, where it should be split.");
  }
  editor.selectAt(at);
}

/** Removes the picked boundary, or else the selection's first. @param {Editor} editor */
export function merge(editor) {
  const at = editor.boundary ?? editor.selection?.start;
  if (at === undefined || !editor.track.boundaryLimits(at))
    return editor.showMessage(NEEDS_BOUNDARY);
  editor.track.merge(at);
  if (editor.track.boundaryLimits(at)) editor.showMessage(editor.tiers.active ? ALONE : STAY_APART);
  else editor.selectAt(at);
}

/** @param {Editor} editor */
export function insertTransition(editor) {
  const at = editor.boundary ?? editor.selection?.start;
  if (at === undefined) return editor.showMessage(NEEDS_BOUNDARY);
  if (editor.tiers.active || !editor.store.insertTransition(at)) {
    return editor.showMessage("A transition goes at a boundary between two activities.");
  }
  editor.selectAt(at);
  if (editor.selection) suggestAround(editor, editor.selection);
}

/** @param {Editor} editor */
export async function snap(editor) {
  const { boundary, generation } = editor;
  if (boundary === null) return editor.showMessage(NEEDS_BOUNDARY);
  const found = await editor.request(
    editor.store.assistant.snap(boundary, SNAP_REACH_MS).then((ms) => ({ ms })),
  );
  if (!found || editor.generation !== generation || editor.boundary !== boundary) return;
  if (found.ms === null) editor.showMessage("The signal has no clear change near this boundary.");
  else if (found.ms === boundary) editor.showMessage("The boundary is on the change already.");
  else moveBoundary(editor, boundary, found.ms);
}

/** @param {Editor} editor @param {"undo" | "redo"} action */
export async function undoRedo(editor, action) {
  const { store, playback } = editor;
  playback.pause();
  playback.endLabel();
  if (store.mustLoad(action) && (await editor.request(store.load(action))) === null) return;
  const range = store[action]();
  if (!range) return editor.showMessage(`There is nothing to ${action}.`);
  editor.boundary = null;
  editor.setOffer(null);
  editor.view.reveal(range);
}

/** @param {Editor} editor @param {Item} item */
export function visit(editor, item) {
  editor.tiers.activate(item.tier ?? null);
  editor.queue.current = item;
  editor.goTo(item, ITEM_MARGIN);
}

/** @param {Editor} editor */
export function nextItem(editor) {
  const [item] = editor.queue.ahead(1);
  if (item) visit(editor, item);
  else
    editor.showMessage(
      editor.queue.all ? "Nothing is left in the queue." : "The queue is on its way.",
    );
}

/** @param {Editor} editor */
export function previousItem(editor) {
  const item = editor.queue.behind();
  if (item) visit(editor, item);
  else editor.showMessage("There is no earlier item in the queue.");
}

/** Zooms around the cursor if it is on screen. @param {Editor} editor @param {number} factor */
export function zoom({ view, cursor }, factor) {
  const onScreen = cursor !== null && cursor >= view.start && cursor <= view.end;
  view.zoom(factor, onScreen ? cursor : view.start + view.length / 2);
}

/** @param {Editor} editor @param {Range} range */
function isGap({ track }, range) {
  const span = spanAt(track.spans, range.start);
  return span?.label === NO_DATA && span.end >= range.end;
}

/** Offers a new decoding around a correction. @param {Editor} editor @param {Range} range */
function suggestAround(editor, { start, end }) {
  editor.setOffer(null);
  const { store, generation } = editor;
  if (!store.recording.baseMethod || editor.tiers.active) return;
  setTimeout(async () => {
    if (editor.generation !== generation) return;
    // Suggestions are optional, so editing goes on when the server cannot be reached.
    const spans = await store.suggest(start, end).catch(() => []);
    if (editor.generation === generation && spans.length) editor.setOffer({ spans, method: null });
  }, SUGGEST_AFTER_MS);
}
