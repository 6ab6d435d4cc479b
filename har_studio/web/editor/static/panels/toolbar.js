/** Above the timeline: what to show, and whether the work is saved. */

import { button, element, memoizedFill, setPressed } from "../dom.js";
import { MAX_COMPARED } from "../editor.js";
import { undoRedo, zoom } from "../input/commands.js";
import { channelOf } from "../signals.js";
import { playControls } from "./play-controls.js";

/** @import { Editor } from "../editor.js" */
/** @import { PanelActions } from "../input/keys.js" */

/** @param {Editor} editor @param {PanelActions} actions */
export function toolbar(editor, { video, help }) {
  const { store, view, time } = editor;
  const undo = button("Undo (Z)", () => undoRedo(editor, "undo"), "Undo");
  const redo = button("Redo (Y)", () => undoRedo(editor, "redo"), "Redo");
  const channels = element("span", "group");
  const fixed = button(
    "Keep the y ranges as they are. Scroll or drag on a scale to set it.",
    () => {
      editor.fixed = new Set(editor.fixed.size ? [] : editor.channels);
      editor.redraw(true);
    },
    "Fix y",
  );
  const clock = button(
    time.hasClock ? "Clock time, or time from the start" : "The recording's start is not known",
    () => editor.setPreferences({ clock: !time.onClock }),
    "Clock",
  );
  clock.disabled = !time.hasClock;
  const methods = element("select");
  methods.setAttribute("aria-label", "Compare with a method");
  methods.addEventListener("change", () => {
    editor.toggleCompared(methods.value);
    methods.value = "";
    methods.blur();
  });
  const play = playControls(editor, video);
  const saved = element("span", "saved");
  saved.setAttribute("role", "status");
  const [fillChannels, fillMethods, fillSaved] = [channels, methods, saved].map(memoizedFill);
  return {
    element: element(
      "div",
      "bar",
      ...(store.recording.readOnly ? [] : [element("span", "group", undo, redo)]),
      element(
        "span",
        "group",
        button("Zoom out (-)", () => zoom(editor, 2), "−"),
        button("Zoom in (+)", () => zoom(editor, 0.5), "+"),
        button("Show everything (Home)", () => view.show(0, view.durationMs), "All"),
      ),
      channels,
      element("span", "group", fixed, clock),
      methods,
      play.element,
      button("List the keys (?)", help, "Keys"),
      saved,
    ),
    update() {
      play.update();
      undo.disabled = !store.canUndo;
      redo.disabled = !store.canRedo;
      setPressed(fixed, editor.fixed.size > 0);
      setPressed(clock, time.onClock);
      fillChannels([editor.channels, store.recording.linked, editor.preferences.hidden], () =>
        editor.channels.map((name) => channelToggle(editor, name)),
      );
      const methodCount = store.recording.methods.length;
      methods.hidden = !methodCount;
      fillMethods([methodCount, ...editor.compared.keys()], () => methodOptions(editor));
      const text = savedText(editor);
      fillSaved(text, () => [text]);
    },
  };
}

/** @param {Editor} editor @param {string} name */
function channelToggle(editor, name) {
  const { hidden } = editor.preferences;
  const others = hidden.filter((other) => other !== name);
  const { title, short } = channelOf(editor.store.recording, name);
  const toggle = button(
    `Show or hide: ${title}`,
    () => editor.setPreferences({ hidden: hidden.includes(name) ? others : [...others, name] }),
    short,
  );
  setPressed(toggle, !hidden.includes(name));
  return toggle;
}

/** @param {Editor} editor */
function methodOptions({ store, compared }) {
  const titles = store.recording.methodTitles;
  const others = store.recording.methods.filter((name) => !compared.has(name));
  return [
    new Option("Compare with…", ""),
    ...[...compared.keys()].map((name) => new Option(`Hide ${titles[name]}`, name)),
    ...others.map((name) =>
      Object.assign(new Option(titles[name], name), { disabled: compared.size >= MAX_COMPARED }),
    ),
  ];
}

/** @param {Editor} editor */
function savedText({ store: { status, recording } }) {
  if (recording.readOnly) return status.state === "offline" ? "Offline" : "Read only";
  if (status.state === "saved") return "Saved";
  if (status.state === "saving") return "Saving…";
  const unsaved = `${status.pending} ${status.pending === 1 ? "edit" : "edits"} not saved`;
  if (status.state !== "offline") return status.pending ? unsaved : "Not saved";
  return status.pending ? `Offline: ${unsaved} yet` : "Offline";
}
