/** Rows of labels: the track being edited, other methods' tracks, and the offer. */

import { drawable, labelText } from "../spans.js";
import { isChecked, NO_DATA } from "../store/spans.js";
import { GUTTER_PX } from "../view.js";
import { textColourOn } from "./pen.js";

/** @import { Editor } from "../editor.js" */
/** @import { Row } from "./layout.js" */
/** @import { Span } from "../spans.js" */
/** @import { Pen } from "./pen.js" */

const CONFIDENCE_PX = 14;
const NAMED_FROM_PX = 26;
const ROOMY_PX = 80;
const SHORT_NAME = 8;
const THINNEST_PX = 3;

/**
 * The spans in view, with a boundary that is being dragged at its new place.
 * @param {Editor} editor @param {Editor["track"]} track @param {Span[]} all @returns {Span[]}
 */
export function spansInView(editor, track = editor.store, all = track.spans) {
  const { view, dragged } = editor;
  const spans = drawable(all, view, view.msPerPx);
  if (!dragged || track !== editor.track) return spans;
  /** @param {number} ms */
  const moved = (ms) => (ms === dragged.from ? dragged.to : ms);
  return spans.map((span) => ({ ...span, start: moved(span.start), end: moved(span.end) }));
}

/**
 * Checked spans are solid and ticked. The model's are pale, on a bar of their confidence. Those
 * changed unseen are pale too, on a dotted bar.
 * @param {Pen} pen @param {Editor} editor @param {Row} row @param {Span[]} spans
 */
export function drawTrack(pen, editor, row, spans) {
  const { top, height } = row;
  const middle = top + (height - CONFIDENCE_PX) / 2;
  rowCaption(pen, "Labels", middle, editor.tiers.shown.length > 0 && !editor.tiers.active);
  pen.caption("Confidence", top + height - CONFIDENCE_PX / 2);
  eachSpan(pen, editor, row, spans, (span, left, right, colour) => {
    if (isChecked(span)) {
      pen.box(left, right, top, height, colour);
      const style = { colour: textColourOn(colour), bold: true };
      wrappedName(pen, span, left, right, middle, style);
      if (right - left > 16) name(pen, "✓", left, right + 30, top + height - 8, style);
      return;
    }
    pen.box(left, right, top, height - CONFIDENCE_PX - 1, colour, 0.4);
    const bar = CONFIDENCE_PX * (span.confidence || 0);
    if (span.origin === "unseen") pen.dots(left, right, top + height - CONFIDENCE_PX / 2, colour);
    else if (bar) pen.box(left, right, top + height - bar, bar, colour, 0.75);
    wrappedName(pen, span, left, right, middle);
  });
}

/** A tier's checked spans are solid, and detected ones pale. @param {Pen} pen @param {Editor} editor @param {Row} row */
export function drawTier(pen, editor, row) {
  const tier = editor.tiers.track(row.name);
  if (!tier) return;
  const middle = row.top + row.height / 2;
  rowCaption(pen, labelText(tier.tier.name), middle, tier === editor.tiers.active);
  pen.box(GUTTER_PX, pen.width, row.top, row.height, pen.theme.panel);
  // A blank must not hide a span that is thinner than a pixel, such as a test in a week.
  const spans = spansInView(editor, tier, tier.labelled);
  eachSpan(pen, editor, row, spans, (span, left, right) => {
    const [colour, checked] = [editor.colourOf(span.label, tier), isChecked(span)];
    pen.box(
      left,
      Math.max(right, left + THINNEST_PX),
      row.top,
      row.height,
      colour,
      checked ? 1 : 0.4,
    );
    const style = checked ? { colour: textColourOn(colour), bold: true } : {};
    name(pen, `${checked ? "✓ " : ""}${labelText(span.label)}`, left, right, middle, style);
  });
}

/** @param {Pen} pen @param {Editor} editor @param {Row} row */
export function drawMethod(pen, editor, row) {
  const { view } = editor;
  const middle = row.top + row.height / 2;
  const spans = drawable(editor.spansOf(row), view, view.msPerPx);
  eachSpan(pen, editor, row, spans, (span, left, right, colour) => {
    pen.box(left, right, row.top, row.height, colour, 0.4);
    name(pen, labelText(span.label), left, right, middle);
  });
  const title = editor.store.recording.methodTitles[row.name] ?? row.name;
  pen.caption(title.split(" + ")[0], middle);
  // The margin holds only a short name whole.
  if (title.length <= SHORT_NAME) return;
  pen.write(title, pen.width - 4, middle, { align: "right", backed: true });
}

/** One of two people's labels. @param {Pen} pen @param {Editor} editor @param {Row} row */
export function drawPerson(pen, editor, row) {
  const { view } = editor;
  const middle = row.top + row.height / 2;
  const spans = drawable(editor.spansOf(row), view, view.msPerPx);
  eachSpan(pen, editor, row, spans, (span, left, right, colour) => {
    pen.box(left, right, row.top, row.height, colour, 0.55);
    name(pen, labelText(span.label), left, right, middle);
  });
  pen.caption(row.name === editor.disputes?.people[0].name ? "First ↑" : "Second ↓", middle);
  pen.write(row.name, pen.width - 4, middle, { align: "right", backed: true, bold: true });
}

/**
 * The row under the track: notes, and over them a preview of the offer or of suggestions.
 * @param {Pen} pen @param {Editor} editor @param {Row} row
 */
export function drawOffer(pen, editor, row) {
  const { offer, suggestions, view, store } = editor;
  const middle = row.top + row.height / 2;
  if (offer || suggestions.open) {
    pen.write(offer ? "Offer" : "Alike", GUTTER_PX - 7, middle, { align: "right", bold: true });
    const spans = drawable(offer?.spans ?? suggestions.inView, view, view.msPerPx);
    eachSpan(pen, editor, row, spans, (span, left, right, colour) => {
      pen.box(left, right, row.top, row.height, colour, 0.4);
      pen.outline(left, right, row, pen.theme.text, true);
      const beside = right - left < ROOMY_PX && span === spans.at(-1);
      const [from, to] = beside ? [right, pen.width] : [left, right];
      name(pen, labelText(span.label), from, to, middle, { bold: true });
    });
    return;
  }
  pen.caption("Notes", middle);
  pen.inside(row, () => {
    const notes = store.notes.filter((note) => note.end >= view.start && note.start <= view.end);
    for (const note of notes.sort((one, other) => one.start - other.start)) {
      const left = Math.max(view.nearX(note.start), GUTTER_PX);
      pen.write(note.text, left + 6, middle + 1, { room: 280, backed: true });
      pen.box(left, view.nearX(note.end), row.top, 2, pen.theme.text, 0.6);
      pen.box(left, left + 2, row.top, row.height, pen.theme.text, 0.6);
    }
  });
}

/** @param {Pen} pen @param {string} text @param {number} y @param {boolean} isActive */
function rowCaption(pen, text, y, isActive) {
  const style = { colour: pen.theme.accent, bold: true, room: GUTTER_PX - 7 };
  if (isActive) pen.write(text, GUTTER_PX - 7, y, { ...style, align: "right" });
  else pen.caption(text, y);
}

/**
 * @param {Pen} pen @param {Editor} editor @param {Row} row @param {Span[]} spans
 * @param {(span: Span, left: number, right: number, colour: string) => void} draw
 */
function eachSpan(pen, editor, row, spans, draw) {
  const tier = ["person", "offer"].includes(row.kind) ? editor.tiers.active : undefined;
  pen.inside(row, () => {
    for (const span of spans) {
      const [left, right] = [editor.view.nearX(span.start), editor.view.nearX(span.end)];
      if (span.label === NO_DATA) {
        pen.hatch(left, right, row);
        name(pen, "no data", left, right, row.top + row.height / 2, { backed: true });
      } else draw(span, left, right, editor.colourOf(span.label, tier));
      if (right - left > 4) pen.box(left, left + 1, row.top, row.height, pen.theme.back);
    }
  });
}

/**
 * Writes a label, on two lines in a narrow span: a transition's name needs both its ends.
 * @param {Pen} pen @param {Span} span @param {number} left @param {number} right
 * @param {number} y @param {Parameters<Pen["write"]>[3]} style
 */
function wrappedName(pen, span, left, right, y, style = {}) {
  if (right - left < NAMED_FROM_PX) return;
  const text = labelText(span.label);
  const [first, last] = [text.indexOf(" "), text.lastIndexOf(" ")];
  if (first < 0 || right - left >= ROOMY_PX) return name(pen, text, left, right, y, style);
  const cut = first < text.length - last - 1 ? last : first;
  name(pen, text.slice(0, cut), left - 2, right + 2, y - 7, style);
  name(pen, text.slice(cut + 1), left - 2, right + 2, y + 7, style);
}

/**
 * @param {Pen} pen @param {string} text @param {number} left @param {number} right
 * @param {number} y @param {Parameters<Pen["write"]>[3]} style
 */
function name(pen, text, left, right, y, style = {}) {
  const x = Math.max(left, GUTTER_PX) + 5;
  if (right - left >= NAMED_FROM_PX) pen.write(text, x, y, { ...style, room: right - x - 2 });
}
