/** Says when edits cannot be saved as they are, and asks what to do. */

import { button, element, filler } from "../dom.js";

const CONFLICT = "These labels were changed elsewhere, in a place that you have edited too.";

/** @param {import("../editor.js").Editor} editor */
export function banner({ store }) {
  const box = element("div", "banner");
  box.setAttribute("role", "alert");
  const fill = filler(box);
  return {
    element: box,
    update() {
      const { state, message } = store.status;
      const clash = state === "conflict";
      box.hidden = !clash && state !== "refused";
      fill([state, message], () => [
        element("span", "", clash ? CONFLICT : message),
        button("", () => store.resolve("mine"), clash ? "Keep mine" : "Try again"),
        button("", () => store.resolve("theirs"), clash ? "Take theirs" : "Discard the edit"),
      ]);
    },
  };
}
