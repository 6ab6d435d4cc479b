/** The queue as a list, with the progress through it and the estimate of accuracy. */

import { button, element, keycap, memoizedFill, setPressed, swatch } from "../dom.js";
import { GOAL } from "../estimate.js";
import { nextItem, previousItem, visit } from "../input/commands.js";
import { labelText } from "../spans.js";
import { within } from "../store/spans.js";
import { formatDuration } from "../time.js";
import { counted } from "./suggestions.js";

/** @import { Editor } from "../editor.js" */
/** @import { Item } from "../queue.js" */

const MAX_LISTED = 30;
const MAX_NAMED = 3;
const NOTABLE_SURPRISE = 1.3;
const COMBINED = "That is for the linked sensors together. The verdict is for this sensor alone.";
const KEYS =
  "Enter confirms all of it. To correct a span, click it or press →, then a label's key.";

/** @param {Editor} editor */
export function queuePanel(editor) {
  const { queue, store, disputes } = editor;
  const filter = button(
    "List only transitions and suspected falls, one at a time",
    () => queue.toggleFilter(),
    "Transitions only",
  );
  const previous = button("Previous item (P)", () => previousItem(editor), "Back", keycap("P"));
  const next = button("Next item (N)", () => nextItem(editor), "Next", keycap("N"));
  const sides = ["↑", "↓"].map((key, side) =>
    button(
      "Take this person's label, and go on",
      () => disputes?.choose(editor, side),
      side ? "Take second" : "Take first",
      keycap(key),
    ),
  );
  const bar = element("progress");
  bar.setAttribute("aria-label", "Queue items checked");
  const count = element("div", "count");
  const advice = element("div", "estimate");
  advice.setAttribute("role", "status");
  const list = element("div", "list");
  const hint = element("small", "hint");
  /** @type {unknown[]} */
  let shown = [];
  const [fillCount, fillAdvice] = [count, advice].map(memoizedFill);
  return {
    element: element(
      "div",
      "panel",
      element("div", "bar", previous, next, filter),
      ...(disputes ? [element("div", "bar", ...sides)] : []),
      bar,
      count,
      advice,
      hint,
      list,
    ),
    update() {
      const state = [queue.items, queue.current, editor.time.onClock];
      if (state.every((part, index) => part === shown[index])) return;
      shown = state;
      setPressed(filter, queue.transitionsOnly);
      const { done } = queue;
      const toGoal = queue.basis === "sound" && !queue.transitionsOnly && queue.estimate;
      const max = toGoal ? done + toGoal.toGo : queue.items.length;
      Object.assign(bar, { max: max || 1, value: done });
      bar.hidden = Boolean(toGoal && !max); // A full bar over "0 done" would puzzle.
      const [lead, ...more] = disputes ? [] : estimateTexts(editor);
      advice.hidden = !lead;
      advice.dataset.canStop = String(queue.canStop);
      fillAdvice([lead, more], () => [element("b", "", lead), element("span", "", more.join(" "))]);
      const texts = [
        `${done.toLocaleString("en")} of ${queue.items.length.toLocaleString("en")} done`,
        store.recording.baseMethod
          ? `${shareText(store.checkedShare)} of the time checked`
          : `${shareText(store.checkedMs / (store.labelledMs || 1))} of the time labelled`,
      ];
      fillCount(texts, () => texts.map((text) => element("span", "", text)));
      const items = new Set(queue.current ? [queue.current] : []);
      for (const item of queue.ahead(MAX_LISTED)) items.add(item);
      list.replaceChildren(...[...items].map((item) => entry(editor, item)));
      if (done === queue.items.length) list.append(element("p", "empty", emptyText(editor)));
      list.scrollTop = 0;
      hint.hidden = disputes !== null || done === queue.items.length;
      hint.textContent = queue.current ? KEYS : "Press N to go to the first item.";
    },
  };
}

/** A percentage that is never rounded to 0% or 100%, as on the pages. @param {number} share */
function shareText(share) {
  if (share > 0 && share < 0.01) return "<1%";
  return share > 0.99 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`;
}

/** Rounded down and never 100%, as in the verdict above the editor. @param {number} share */
const accuracyText = (share) => `${Math.min(Math.floor(100 * share + 1e-9), 99)}%`;

/** What to do next, and then the figures behind it. @param {Editor} editor */
function estimateTexts({ queue, store }) {
  const { estimate, all, basis } = queue;
  if (!all?.length || estimate?.rest === null) return [];
  if (!estimate) {
    return ["No estimate of accuracy", "Go on until the items have stopped showing errors."];
  }
  const { whole, rest, toGo, falls, surprise } = estimate;
  const [ofAll, ofRest] = [whole, rest ?? whole].map(accuracyText);
  const unchecked = ofRest === ofAll ? "" : `, and ${ofRest} of what is unchecked`;
  const figures = [`About ${ofAll} of the worn time should be right${unchecked}.`];
  if (store.recording.baseMethod === "combined") figures.push(COMBINED);
  if (surprise > NOTABLE_SURPRISE) figures.push("You find more errors than the model expected.");
  if (falls) return [`Check ${counted(falls, "suspected fall")} first`, ...figures];
  if (basis === "doubtful") {
    const doubt = "The verdict above gives a reason to expect less.";
    return ["Go on while you find errors", ...figures, doubt];
  }
  if (toGo) return [`Check ${counted(toGo, "item")} to reach ${accuracyText(GOAL)}`, ...figures];
  return ["You can stop here", ...figures, "Go on if you still find errors."];
}

/** @param {Editor} editor @param {Item} item */
function entry(editor, item) {
  const { queue, disputes } = editor;
  const when = `${editor.time.moment(item.start, 1000)} · ${formatDuration(item.end - item.start)}`;
  const labels = queue.labelsOf(item);
  const names = labels
    .slice(0, MAX_NAMED)
    .map((label) => element("b", "", swatch(editor.colourOf(label)), labelText(label)));
  if (labels.length > MAX_NAMED) names.push(element("b", "", `+${labels.length - MAX_NAMED}`));
  const one = button(
    "",
    () => visit(editor, item),
    ...(disputes
      ? [element("b", "", when)]
      : [element("span", "head labels", ...names), element("small", "", when)]),
    ...details(editor, item).map((text) => element("small", "", text)),
  );
  one.className = "entry";
  one.setAttribute("aria-current", String(item === queue.current));
  return one;
}

/** Why an item is listed. Only the current one says so, to keep the list short. @param {Editor} editor @param {Item} item */
function details({ queue, store, disputes }, item) {
  const done = queue.isDone(item);
  if (disputes) return done ? [`✓ ${labelText(queue.labelsOf(item)[0])}`] : item.reasons;
  if (done) return ["✓ Checked"];
  if (item !== queue.current) return [];
  const unseen = within(store.spans, item.start, item.end).some((span) => span.origin === "unseen");
  return [[...(unseen ? ["Changed unseen"] : []), ...item.reasons].join(" · ")];
}

/** @param {Editor} editor */
function emptyText({ queue, store, disputes }) {
  if (queue.failed) return "The queue could not be loaded. Trying again…";
  if (disputes) return queue.all ? "No disagreement is left. You can approve these labels." : "";
  if (!queue.all) return "Looking for the likeliest errors…";
  if (queue.items.length) return "Everything in the queue is checked.";
  if (store.recording.baseMethod) return "There is nothing to list.";
  return "No model has labelled this recording. Drag across the signal and press a label's key.";
}
