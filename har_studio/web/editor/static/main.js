/** The entry point. Streamlit's component calls `mount` again when its data or theme changes. */

import { element } from "./dom.js";
import { openStore } from "./store/index.js";

/** @type {WeakMap<ShadowRoot, Promise<import("./workspace.js").Workspace | null>>} */
const mounted = new WeakMap();

/** @typedef {{recordingId: number, labels: string, pair: [number, number] | null}} MountOptions */

/** @param {ShadowRoot} parent @param {string} rootUrl @param {MountOptions} options */
export async function mount(parent, rootUrl, options) {
  const known = mounted.get(parent);
  if (known) (await known)?.editor.redraw(true);
  else mounted.set(parent, open(parent, rootUrl, options));
}

/** @param {ShadowRoot} parent */
export async function unmount(parent) {
  const known = mounted.get(parent);
  mounted.delete(parent);
  (await known)?.close();
}

/** @param {ShadowRoot} parent @param {string} rootUrl @param {MountOptions} options */
async function open(parent, rootUrl, { recordingId, labels, pair }) {
  const notice = element("p", "", "Opening the recording…");
  const sheet = element("link");
  Object.assign(sheet, { rel: "stylesheet", href: `${rootUrl}static/editor.css` });
  const styled = new Promise((settled) => {
    sheet.onload = sheet.onerror = settled;
  });
  parent.append(sheet, notice);
  try {
    // The server reads the track while the browser loads the rest of the editor.
    const [store, { Workspace }] = await Promise.all([
      openStore(rootUrl, recordingId, labels),
      import("./workspace.js"),
      styled,
    ]);
    const workspace = new Workspace(store, parent.host, pair);
    notice.remove();
    workspace.open(parent);
    return workspace;
  } catch (error) {
    const cause = error instanceof Error ? error.message : "";
    notice.textContent = `The recording could not be opened. Reload the page. ${cause}`;
    parent.append(notice);
    return null;
  }
}
