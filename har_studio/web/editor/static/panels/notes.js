/** Writing and listing notes. */

import { button, element, memoizedFill } from "../dom.js";

/** @import { Editor } from "../editor.js" */

const MAX_NOTE_LENGTH = 10_000;

/** @param {Editor} editor */
export function notesPanel(editor) {
  const { store } = editor;
  const { readOnly } = store.recording;
  const none = readOnly ? "There are no notes." : "Select a span and press A.";
  const field = element("input");
  Object.assign(field, {
    hidden: readOnly,
    maxLength: MAX_NOTE_LENGTH,
    placeholder: "Note on the selection, then Enter",
  });
  field.setAttribute("aria-label", "Note");
  field.addEventListener("keydown", (event) => {
    if (event.key === "Escape") field.blur();
    if (event.key !== "Enter" || event.isComposing || !field.value.trim()) return;
    if (!editor.selection)
      return editor.showMessage("Select what the note is about, then press Enter.");
    if (!store.addNote(editor.selection.start, editor.selection.end, field.value.trim())) return;
    field.value = "";
    field.blur();
  });
  const list = element("div", "list");
  const fill = memoizedFill(list);
  const entries = () =>
    [...store.notes]
      .sort((one, other) => one.start - other.start)
      .map((note) => {
        const when = element("small", "", editor.time.moment(note.start, 1000));
        const open = button(
          "Go there",
          () => editor.goTo(note),
          when,
          element("span", "", note.text),
        );
        open.className = "entry";
        if (readOnly) return element("div", "row", open);
        return element(
          "div",
          "row",
          open,
          button("", () => store.removeNote(note.uid), "Remove"),
        );
      });
  return {
    element: element("div", "panel", field, list),
    field,
    update() {
      fill([store.notes, editor.time.onClock], () =>
        store.notes.length ? entries() : [element("p", "empty", none)],
      );
    },
  };
}
