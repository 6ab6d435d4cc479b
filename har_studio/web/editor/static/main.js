/** The entry point. Streamlit's component calls `mount` again when its data or theme changes. */

import { element } from "./dom.js";
import { addEarlyHost } from "./early-host.js";
import { openStore } from "./store/index.js";
import { Workspace } from "./workspace.js";

/**
 * @typedef {object} MountOptions
 * @property {string} rootPath of the editor's routes
 * @property {number} recordingId
 * @property {string} labels
 * @property {[number, number] | null} pair
 */

/** @type {WeakMap<ShadowRoot, Promise<Workspace | null>>} */
const mounted = new WeakMap();
/** The editor that was opened ahead of the component. */
/** @type {{parent: ShadowRoot, remove(): void, options: MountOptions} | null} */
let early = null;

/**
 * Opens the editor before Streamlit has started.
 * @param {MountOptions} options @param {string} style
 * @param {import("./early-host.js").Themes} themes
 */
export function mountEarly(options, style, themes) {
  if (document.querySelector("[class*='st-key-editor-']")) return;
  early = { ...addEarlyHost(themes, closeEarly), options };
  mounted.set(early.parent, open(early.parent, options, style));
}

/** @param {ShadowRoot} parent @param {MountOptions} options @param {string} style */
export async function mount(parent, options, style) {
  const known = mounted.get(parent);
  if (known) (await known)?.editor.redraw(true);
  else mounted.set(parent, takeOverOrOpen(parent, options, style));
  return (await mounted.get(parent))?.editor;
}

/** @param {ShadowRoot} parent */
export async function unmount(parent) {
  const known = mounted.get(parent);
  mounted.delete(parent);
  (await known)?.close();
}

async function closeEarly() {
  const closing = early;
  early = null;
  if (!closing) return;
  await unmount(closing.parent);
  closing.remove();
}

/** @param {MountOptions} options */
const subjectOf = ({ recordingId, labels, pair }) => `${recordingId} ${labels} ${pair}`;

/** @param {ShadowRoot} parent @param {MountOptions} options @param {string} style */
async function takeOverOrOpen(parent, options, style) {
  const taken = early && subjectOf(early.options) === subjectOf(options) ? early : null;
  if (taken) early = null;
  else await closeEarly();
  const workspace = taken && (await mounted.get(taken.parent));
  if (workspace) {
    parent.append(element("style", "", style));
    await workspace.moveTo(parent);
  }
  taken?.remove();
  return workspace ?? open(parent, options, style);
}

/** @param {ShadowRoot} parent @param {MountOptions} options @param {string} style */
async function open(parent, { rootPath, recordingId, labels, pair }, style) {
  const notice = element("p", "", "Opening the recording…");
  parent.append(element("style", "", style), notice);
  try {
    const workspace = new Workspace(await openStore(rootPath, recordingId, labels), parent, pair);
    notice.remove();
    workspace.open();
    return workspace;
  } catch (error) {
    const cause = error instanceof Error ? error.message : "";
    notice.textContent = `The recording could not be opened. Reload the page. ${cause}`;
    parent.append(notice);
    return null;
  }
}
