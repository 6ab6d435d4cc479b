/** Says when edits cannot be saved as they are, and asks what to do. */

import { button, element, memoizedFill } from "../dom.js";

const CONFLICT = "These labels were changed elsewhere, in a place that you have edited too.";

/** @param {import("../editor.js").Editor} editor */
export function banner({ store }) {
  const box = element("div", "banner");
  box.setAttribute("role", "alert");
  const fill = memoizedFill(box);
  return {
    element: box,
    update() {
      const { state, message } = store.status;
      const conflict = state === "conflict";
      box.hidden = !conflict && state !== "refused";
      fill([state, message], () => [
        element("span", "", conflict ? CONFLICT : message),
        button("", () => store.resolve("mine"), conflict ? "Keep mine" : "Try again"),
        button("", () => store.resolve("theirs"), conflict ? "Take theirs" : "Discard the edit"),
      ]);
    },
  };
}
