/** The simulated annotator. docs/validation/annotation.md states these rules. */

import { isCloseMatch } from "../../har_studio/web/editor/static/panels/suggestions.js";
import { absorb, relabelAll } from "../../har_studio/web/editor/static/store/bulk.js";
import { clip, isChecked, isGap, overlay } from "../../har_studio/web/editor/static/store/spans.js";
import { nextFrame } from "./headless.js";
import { totalMs } from "./reference.js";

/** The editor shows at least this much on each side of an item. */
const MARGIN_MS = 4000;
const SMALLEST_ERROR_MS = 500;
/** After so many wrong suggestions in a row, the rest of their group is rejected. */
const PATIENCE = 2;
const ABSORBED_UNDER_MS = [2000, 5000];
const PLOT_PX = 900;
const FRAME_MS = 250;

export class Person {
  looks = 0;
  edits = 0;
  /** After each step: the looks and edits so far, the agreement, and the editor's estimate. */
  steps = [];
  /** The suggestions that were turned down. */
  rejected = [];

  constructor({ editor, commands }, reference, lookMs, aids) {
    Object.assign(this, { editor, commands, reference, lookMs, aids });
    editor.view.widthPx = PLOT_PX;
    this.record();
  }

  get spans() {
    return this.editor.store.spans;
  }

  /** Works through the whole queue, in its order. */
  async workThroughQueue() {
    const { editor, commands } = this;
    commands.nextItem(editor);
    while (editor.queue.ahead(1).length) {
      const item = editor.queue.current;
      const { edits } = this;
      this.judge(item);
      if (this.aids.includes("suggestions") && this.edits > edits) await this.takeSuggestions();
      editor.select(item.start, item.end);
      commands.accept(editor);
      this.record();
      // Time that is `unknown` cannot be confirmed, so the queue would come back to it for ever.
      for (const { start, end, label } of this.unchecked([item])) {
        editor.store.relabel(start, end, label);
      }
    }
  }

  /** Plays the whole recording, and presses a key where each error starts and where it ends. */
  labelWhilePlaying() {
    const { editor } = this;
    const { playback, view } = editor;
    const playTo = (ms) => {
      while (editor.cursor < ms)
        nextFrame(Math.min(FRAME_MS, (ms - editor.cursor) / playback.speed));
      this.looks = Math.ceil(totalMs(this.unchecked([{ start: 0, end: ms }], start)) / this.lookMs);
    };
    const start = this.spans;
    playback.setSpeed(8);
    playback.toggle();
    const errors = this.errors({ start: 0, end: view.durationMs });
    for (const [index, error] of errors.entries()) {
      playTo(error.start);
      playback.startLabel(error.label);
      playTo(Math.min(error.end, view.durationMs));
      playback.endLabel();
      // The key of the next label ends this one too.
      this.edited(errors[index + 1]?.start === error.end ? 1 : 2);
    }
    playback.stop();
  }

  /** Looks at a range, follows the errors in and beside it to their ends, and mends them. */
  judge({ start, end }) {
    const shown = { start: start - MARGIN_MS, end: end + MARGIN_MS };
    const errors = this.errors(shown);
    const beyond = errors
      .flatMap((error) => error.runs)
      .flatMap((run) => [
        { start: run.start, end: Math.min(run.end, shown.start) },
        { start: Math.max(run.start, shown.end), end: run.end },
      ]);
    this.look([{ start, end }, ...beyond]);
    if (this.aids.includes("many")) this.mendManyAtOnce(shown);
    for (const error of this.errors(shown)) {
      this.editor.select(error.start, error.end);
      this.commands.relabel(this.editor, error.label);
      this.edited();
    }
  }

  /** Relabels all of a label in the range, or absorbs its short spans, while that saves an edit. */
  mendManyAtOnce(range) {
    const { store, view } = this.editor;
    for (;;) {
      const { spans } = this;
      const errors = this.errors(range);
      const edits = [
        ...errors.map(({ label, runs }) => [
          "relabel_all",
          relabelAll(spans, runs[0].label, label, range, view),
        ]),
        ...ABSORBED_UNDER_MS.map((ms) => ["absorb", absorb(spans, ms, range, view, store.labels)]),
      ];
      const saves = ([, { after }]) =>
        this.errors(range, overlay(spans, after)).length < errors.length - 1 &&
        this.isRight(after.filter((span) => span.origin !== "model"));
      const edit = edits.find(saves);
      if (!edit) return;
      store.apply(...edit);
      this.edited();
    }
  }

  /** Looks through each group, drops the wrong places, and accepts the others as one edit. */
  async takeSuggestions() {
    const { suggestions, store } = this.editor;
    suggestions.groups = (await store.assistant.suggestions()).groups;
    for (const { members } of suggestions.groups) {
      if (this.aids.includes("close") && !isCloseMatch(members)) continue;
      const right = [];
      let misses = 0;
      for (const member of members) {
        suggestions.visit(member);
        this.look([member]);
        misses = this.isRight([member]) ? 0 : misses + 1;
        if (misses === 0) right.push(member);
        if (misses === PATIENCE) break;
      }
      this.rejected.push(...members.filter((member) => !right.includes(member)));
      if (right.length) suggestions.accept(right);
      this.edited((right.length > 0) + (misses === PATIENCE));
    }
    suggestions.leave();
  }

  errors(range, spans = this.spans) {
    return this.reference.errors(spans, range).filter((one) => one.wrongMs >= SMALLEST_ERROR_MS);
  }

  isRight(spans) {
    return totalMs(this.reference.wrong(spans)) < SMALLEST_ERROR_MS;
  }

  unchecked(ranges, spans = this.spans) {
    const parts = ranges.flatMap(({ start, end }) => clip(spans, start, end));
    return parts.filter((span) => !isChecked(span) && !isGap(span));
  }

  /** Counts the looks that the unchecked time in these ranges takes, and at least one. */
  look(ranges) {
    this.looks += Math.max(Math.ceil(totalMs(this.unchecked(ranges)) / this.lookMs), 1);
  }

  edited(count = 1) {
    this.edits += count;
    this.record();
  }

  record() {
    const { estimate, canStop = false } = this.editor.queue;
    const whole = estimate?.whole ?? null;
    this.steps.push([this.looks, this.edits, this.reference.agreement(this.spans), whole, canStop]);
  }
}
