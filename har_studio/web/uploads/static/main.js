/** The drop zone. Its sender outlives it, so an upload goes on while other pages are open. */

import { element, memoizedFill } from "../../editor/static/dom.js";
import { dismissConnectionDialog } from "../../editor/static/host.js";
import { chosenFiles, droppedFiles } from "./dropped.js";
import { Sender } from "./sender.js";

/** @import { Held, Sizes } from "./sender.js" */
/** @typedef {{rootPath: string, sizes: Sizes, unfinished: Held[]}} Data */

const MOST_ROWS = 4;

/** @type {Sender | undefined} */
let theSender;
/** @type {{parent: HTMLElement, data: Data, draw: () => void, end: AbortController} | undefined} */
let shown;

addEventListener("beforeunload", (event) => {
  if (theSender?.isBusy) event.preventDefault();
});

/**
 * Streamlit calls this again whenever `data` changes.
 * @param {HTMLElement} parent @param {Data} data @param {(news: object) => void} tell
 */
export function mount(parent, data, tell) {
  theSender ??= new Sender(new URL(data.rootPath, location.origin).href, data.sizes);
  const sender = theSender;
  if (shown?.parent !== parent) {
    sender.dropped = [];
    const list = element("div", "transfers");
    const sheet = element("link");
    Object.assign(sheet, { rel: "stylesheet", href: `${sender.rootUrl}static/upload.css` });
    parent.append(sheet, element("div", "uploader", dropZone(sender), list));
    const draw = transferList(list, sender, () => shown?.data.unfinished ?? []);
    shown?.end.abort();
    shown = { parent, data, draw, end: new AbortController() };
    dismissConnectionDialog(shown.end.signal, () => sender.isBusy);
  }
  shown.data = data;
  sender.onChange = shown.draw;
  sender.onNews = () => tell({ dropped: [...sender.dropped], at: Date.now() });
  shown.draw();
}

/** @param {HTMLElement} parent */
export function unmount(parent) {
  if (shown?.parent !== parent || !theSender) return;
  shown.end.abort();
  shown = undefined;
  parent.replaceChildren();
  theSender.onChange = theSender.onNews = () => {};
}

/** @param {Sender} sender */
function dropZone(sender) {
  const choosers = ["Choose files", "Choose a folder"].flatMap((title, isFolder) => {
    const input = element("input");
    Object.assign(input, { type: "file", multiple: true, hidden: true });
    input.webkitdirectory = Boolean(isFolder);
    input.addEventListener("change", () => {
      if (input.files) sender.add(chosenFiles(input.files));
      input.value = ""; // So that the same file can be chosen again.
    });
    const opener = element("button", "", title);
    opener.addEventListener("click", () => input.click());
    return [input, opener];
  });
  const prompt = element("p", "", "Drop recordings here, as your app or device exported them");
  const zone = element("div", "drop-zone", prompt, element("div", "", ...choosers));
  for (const type of ["dragover", "dragleave", "drop"]) {
    zone.addEventListener(type, (event) => {
      event.preventDefault();
      zone.classList.toggle("is-over", type === "dragover");
    });
  }
  zone.addEventListener("drop", ({ dataTransfer }) => {
    if (!dataTransfer) return;
    droppedFiles(dataTransfer).then(
      (files) => sender.add(files),
      () => sender.refuse("The browser cannot read all of that folder, so nothing was sent."),
    );
  });
  return zone;
}

/**
 * Returns a function that shows the files being sent, and those that stopped part of the way.
 * @param {HTMLElement} list @param {Sender} sender @param {() => Held[]} unfinished
 */
function transferList(list, sender, unfinished) {
  const fill = memoizedFill(list);
  return () => {
    const sending = sender.transfers.map(({ held }) => held);
    const stopped = unfinished().filter(({ id }) => !sender.hasSent(id));
    const waiting = sending.slice(MOST_ROWS);
    fill(
      [sending.slice(0, MOST_ROWS), waiting.length, stopped, sender.status, sender.notes],
      () => [
        ...sending.slice(0, MOST_ROWS).map((held) => row(held)),
        ...(waiting.length ? [element("p", "", `and ${waiting.length} more to send`)] : []),
        ...stopped.map((held) => row(held, "Drop the same file again to go on from there.")),
        ...[sender.status, ...sender.notes]
          .filter(Boolean)
          .map((text) => element("p", "note", text)),
      ],
    );
  };
}

/** @param {Held} held @param {string} [advice] Given for a file that this tab is not sending. */
function row({ name, size, received }, advice) {
  const bar = element("progress");
  Object.assign(bar, { max: size, value: received, ariaLabel: name });
  const amount = `${sizeText(received)} of ${sizeText(size)}`;
  const state = element("span", "", advice ? `Stopped at ${amount}` : amount);
  const heading = element("div", "", element("b", "", name), state);
  return element("div", advice ? "transfer is-stopped" : "transfer", heading, bar, advice ?? "");
}

/** @param {number} bytes */
function sizeText(bytes) {
  if (bytes >= 1e9) return `${(bytes / 1e9).toFixed(2)} GB`;
  return bytes >= 1e6 ? `${Math.round(bytes / 1e6)} MB` : `${Math.round(bytes / 1e3)} kB`;
}
