/** Who changed what, newest first, and the way back to any point. */

import { button, element } from "../dom.js";

/** @import { Editor } from "../editor.js" */
/** @typedef {Awaited<ReturnType<import("../spans.js").Store["history"]>>[number]} Change */

const PAGE = 50;
const WHEN = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** @param {Editor} editor */
export function historyPanel(editor) {
  const { store } = editor;
  const list = element("div", "list");
  let [stale, loading, listed] = [true, false, PAGE];

  /** @param {number} revision */
  const restore = (revision) =>
    store.recording.readOnly
      ? ""
      : button(
          "Go back to this point. It can be undone.",
          () => editor.request(store.restore(revision)),
          "Restore",
        );

  /** @param {Change} change */
  const row = (change) => {
    const who = element("small", "", `${change.author} · ${WHEN.format(new Date(change.at))}`);
    const open = button(
      "Go there",
      () => editor.goTo(change),
      element("span", "", change.summary),
      who,
    );
    open.className = "entry";
    return element("div", "row", open, restore(change.revision));
  };

  /** @param {Change[]} changes */
  const show = (changes) => {
    list.replaceChildren(...changes.slice(0, listed).map(row));
    const more = () => {
      listed += 4 * PAGE;
      show(changes);
    };
    if (changes.length > listed) list.append(button("", more, "Show older changes"));
    else if (!changes.length) list.append(element("p", "empty", "Nothing has been changed yet."));
    else
      list.append(element("div", "row", element("span", "entry", "Before any change"), restore(0)));
  };

  return {
    element: element("div", "panel", list),
    invalidate() {
      stale = true;
    },
    async update() {
      if (!stale || loading || store.status.state === "saving") return;
      [stale, loading] = [false, true];
      const changes = await store.history().catch(() => null);
      loading = false;
      if (changes) show([...changes].sort((one, other) => other.revision - one.revision));
      else list.replaceChildren(element("p", "empty", "The history needs the server."));
      editor.redraw(false);
    },
  };
}
