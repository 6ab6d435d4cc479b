/** Below the timeline: what is selected, what can be done to it, and the labels with their keys. */

import { button, element, keycap, memoizedFill, swatch } from "../dom.js";
import { spanText } from "../draw/marks.js";
import * as commands from "../input/commands.js";
import { keyedLabels } from "../input/keys.js";
import { labelText } from "../spans.js";
import { NO_DATA, within } from "../store/spans.js";
import { formatDuration } from "../time.js";
import { playbackText } from "./play-controls.js";
import { rowChoice, tierExtras } from "./tier-controls.js";

/** @import { Editor, Offer } from "../editor.js" */
/** @import { PanelActions } from "../input/keys.js" */

const HINT = "Click a span or drag across the signal, then press a label's key. Scroll to zoom.";
const READ_ONLY_HINT = "Click a span or drag across the signal to select it. Scroll to zoom.";
const MAX_NAMED = 3;

/** @param {Editor} editor @param {PanelActions} actions */
export function actionBar(editor, { note }) {
  const text = element("span", "selected");
  text.setAttribute("aria-live", "polite");
  /** @type {(name: string, key: string, title: string, run: (editor: Editor) => unknown) => HTMLButtonElement} */
  const action = (name, key, title, run) => button(title, () => run(editor), name, keycap(key));
  const [confirm, take] = ["Confirm", "Accept"].map((name) => {
    const one = action(name, "↵", `${name} (Enter)`, commands.accept);
    one.className = "primary";
    return one;
  });
  const snap = action("Snap", "G", "Move the boundary to the nearest change", commands.snap);
  const transition = action(
    "Transition",
    "I",
    "Insert a transition at the boundary",
    commands.insertTransition,
  );
  const onSelection = [
    confirm,
    action("Split", "S", "Split at the cursor", commands.split),
    action("Merge", "M", "Merge across the boundary, or with the span before", commands.merge),
    transition,
    action("Note", "A", "Add a note to the selection", note),
  ];
  const edits = element("span", "buttons", ...onSelection, snap);
  const answers = element("span", "buttons", take, action("Dismiss", "Esc", "", commands.dismiss));
  const bar = element("div", "bar actions", text);
  const choice = rowChoice(editor);
  if (!editor.store.recording.readOnly) bar.replaceChildren(choice.element, text, edits, answers);
  const [fill, fillConfirm] = [text, confirm].map(memoizedFill);
  return {
    element: bar,
    update() {
      const { offer, message } = editor;
      choice.update();
      const said =
        message ||
        (offer ? offerText(editor, offer) : playbackText(editor) || selectionText(editor));
      fill(said, () => [said]);
      text.title = said;
      bar.dataset.mood = message ? "message" : offer ? "offer" : "";
      [edits.hidden, answers.hidden] = [offer !== null, offer === null];
      for (const one of onSelection) one.disabled = !editor.selection;
      transition.disabled ||= editor.tiers.active !== undefined;
      const name = commands.confirmsItem(editor) ? "Confirm item" : "Confirm";
      fillConfirm(name, () => [name, keycap("↵")]);
      // On a suggested place, Enter keeps the suggestion.
      confirm.hidden = editor.suggestions.isAtCurrent;
      snap.disabled = editor.boundary === null;
    },
  };
}

/** @param {Editor} editor */
export function palette(editor) {
  const [activity, tier] = [element("div", "palette"), element("div", "palette")];
  const [fillActivity, fillTier] = [activity, tier].map(memoizedFill);
  /** @param {Editor["track"]} track */
  const chips = (track) =>
    keyedLabels(editor, track).map(({ name, colour, key }) =>
      button(
        `Label the selection ${labelText(name)}`,
        () => commands.relabel(editor, name),
        swatch(colour),
        labelText(name),
        key ? keycap(key.toUpperCase()) : "",
      ),
    );
  return {
    element: element("div", "palettes", activity, tier),
    update() {
      const { active } = editor.tiers;
      fillActivity(editor.store.labels, () => chips(editor.store));
      fillTier(active?.tier, () => (active ? [...chips(active), ...tierExtras(editor)] : []));
      // It keeps its room, so that the rows do not move under the mouse.
      activity.style.visibility = active ? "hidden" : "";
      tier.hidden = !active;
    },
  };
}

/** In the palette's place where nothing can be edited: the labels in use. @param {Editor} editor */
export function legend({ store }) {
  const list = element("div", "palette");
  const fill = memoizedFill(list);
  /** @type {unknown} */
  let spans = null;
  let used = new Set();
  const update = () => {
    // Once a track, and not once a frame: a week has many spans.
    if (spans !== store.spans)
      [spans, used] = [store.spans, new Set(store.spans.map((s) => s.label))];
    const shown = store.labels.filter(({ name }) => used.has(name) && name !== NO_DATA);
    fill(shown, () =>
      shown.map(({ name, colour }) => element("span", "legend", swatch(colour), labelText(name))),
    );
  };
  return { element: list, update };
}

/** @param {Editor} editor @param {Offer} offer */
function offerText({ store }, { spans, method }) {
  const named = spans
    .slice(0, MAX_NAMED)
    .map((span) => `${labelText(span.label)} for ${formatDuration(span.end - span.start)}`);
  if (spans.length > MAX_NAMED) named.push(`and ${spans.length - MAX_NAMED} more`);
  const title = method && (store.recording.methodTitles[method] ?? method);
  return `${title ? `Take from ${title}` : "Your correction also suggests"}: ${named.join(", ")}`;
}

/** @param {Editor} editor */
function selectionText({ selection, boundary, dragged, store, time, track }) {
  if (boundary !== null) {
    return `Boundary at ${time.moment(dragged?.to ?? boundary)} · drag it, or nudge with ← →`;
  }
  if (!selection) return store.recording.readOnly ? READ_ONLY_HINT : HINT;
  const { start, end } = selection;
  const [first, ...more] = within(track.spans, start, end);
  const what = more.length
    ? `${more.length + 1} spans · ${formatDuration(end - start)}`
    : spanText({ ...first, start, end }, track !== store);
  return `${what} · ${time.moment(start)} to ${time.text(end)}`;
}
