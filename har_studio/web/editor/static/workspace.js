/** Puts the editor together, and draws it at most once a frame. */

import { element } from "./dom.js";
import { Timeline } from "./draw/timeline.js";
import { Editor } from "./editor.js";
import { dismissConnectionDialog, fillWindow, followLink, keepLink, rangeText } from "./host.js";
import { holdFocus, listenToKeys, shortcuts } from "./input/keys.js";
import { listenToPointer } from "./input/pointer.js";
import { actionBar, legend, palette } from "./panels/actions.js";
import { banner } from "./panels/banner.js";
import { helpDialog } from "./panels/help.js";
import { sidePanel } from "./panels/side.js";
import { toolbar } from "./panels/toolbar.js";
import { createVideo } from "./video/player.js";
import { clamp } from "./view.js";

/** @import { Store } from "./spans.js" */

export class Workspace {
  root = element("div", "editor");
  #lifetime = new AbortController();
  // In the next frame, since resizing what is observed from inside its callback is an error.
  #sizes = new ResizeObserver(() => requestAnimationFrame(() => this.#resized()));
  #frame = 0;
  #plotsStale = true;
  #extrasLoaded = false;
  /** The cursor that the video was last told of. @type {number | null} */
  #videoMs = null;

  /** @param {Store} store @param {ShadowRoot} parent @param {[number, number] | null} pair */
  constructor(store, parent, pair) {
    const { signal } = this.#lifetime;
    const editor = new Editor(store, (plotsToo) => this.#schedule(plotsToo), pair);
    this.editor = editor;
    this.parent = parent;
    this.timeline = new Timeline(editor);
    this.video = createVideo({
      offsetMs: store.recording.videoOffsetMs,
      onSeek: (ms) => this.#followVideo(ms),
      onOffset: (ms) => store.setVideoOffset(ms),
      onPlay: () => editor.playback.toggle(),
    });
    editor.playback.video = this.video;
    // Nobody watches a hidden tab, and a closing one must keep the label that was running.
    document.addEventListener("visibilitychange", () => editor.playback.pause(), { signal });
    // A dialog would hide a label that runs on, and Submit or Export would miss its last part.
    /** @param {Event} event */
    const pauseIfOutside = (event) =>
      event.composedPath().includes(this.root) || editor.playback.pause();
    document.addEventListener("click", pauseIfOutside, { capture: true, signal });
    this.side = sidePanel(editor, this.video.element);
    const showHelp = () => {
      editor.playback.pause();
      help.showModal();
    };
    const actions = { video: this.video, note: this.side.writeNote, help: showHelp };
    const keys = shortcuts(editor, actions);
    /** @type {HTMLDialogElement} */
    const help = helpDialog(keys, store.recording.readOnly);
    const above = [toolbar(editor, actions), banner(editor)];
    const below = [
      actionBar(editor, actions),
      (store.recording.readOnly ? legend : palette)(editor),
    ];
    this.panels = [...above, ...below, this.side];
    const column = [...above, this.timeline, ...below].map((part) => part.element);
    this.root.append(element("div", "work", ...column), this.side.element, help);
    this.root.dataset.testid = "editor";
    Object.assign(this.root, { editor });

    holdFocus(this.root);
    listenToPointer(editor, this.timeline.element);
    listenToKeys(editor, Object.values(keys).flat(), signal);
    dismissConnectionDialog(signal);
    keepLink(editor, signal);
    this.#watchStore();
    window.addEventListener("resize", () => this.#resized(), { signal });
    signal.addEventListener("abort", () => this.#sizes.disconnect());
  }

  open() {
    this.#attach();
    followLink(this.editor);
    this.#draw();
    this.root.focus({ preventScroll: true });
  }

  /** Goes on in another place, as it is. @param {ShadowRoot} parent */
  async moveTo(parent) {
    // Moving would break off a drag, and take the list of keys out of the foreground.
    while (this.root.matches(":active, :has(dialog[open])")) {
      await new Promise(requestAnimationFrame);
    }
    const focused = this.parent.activeElement;
    this.parent = parent;
    this.#attach();
    this.#schedule(true);
    if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
  }

  close() {
    this.editor.playback.pause();
    this.#lifetime.abort();
    cancelAnimationFrame(this.#frame);
    const { feed, queue, suggestions, store } = this.editor;
    for (const part of [feed, queue, suggestions, store]) part.close();
    this.video.destroy();
    this.root.remove();
  }

  #watchStore() {
    const { editor } = this;
    const { store } = editor;
    const signals = () => JSON.stringify([store.recording.channels, store.recording.linked]);
    let shown = signals();
    let { baseId, labels } = store;
    const unsubscribe = store.subscribe(() => {
      this.root.dataset.saveState = store.status.state;
      if (signals() !== shown) editor.feed.reset();
      if (store.baseId !== baseId && this.#extrasLoaded) this.#loadExtras();
      if (labels !== store.labels && this.#extrasLoaded) {
        const names = new Set(store.labels.map(({ name }) => name));
        // What was fetched before a rename or a merge holds a name that is gone.
        if (labels.some(({ name }) => !names.has(name))) this.#loadExtras();
      }
      shown = signals();
      ({ baseId, labels } = store);
      editor.queue.follow();
      editor.suggestions.follow();
      editor.redraw(true);
    });
    this.#lifetime.signal.addEventListener("abort", () => unsubscribe());
  }

  #attach() {
    const { parent, root } = this;
    parent.append(root);
    fillWindow(root, parent.host);
    this.#sizes.observe(this.timeline.element);
    this.#sizes.observe(parent.host.closest("[data-testid=stMainBlockContainer]") ?? document.body);
  }

  #resized() {
    fillWindow(this.root, this.parent.host);
    this.#schedule(true);
  }

  /** @param {number} ms */
  #followVideo(ms) {
    const { editor } = this;
    const at = Math.round(clamp(ms, 0, editor.view.durationMs));
    editor.cursor = this.#videoMs = at;
    editor.view.reveal({ start: at, end: at });
    editor.redraw(false);
  }

  /** @param {boolean} plotsToo */
  #schedule(plotsToo) {
    this.#plotsStale ||= plotsToo;
    if (!this.#lifetime.signal.aborted) this.#frame ||= requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const { editor, root } = this;
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    for (const panel of this.panels) panel.update();
    this.timeline.draw(this.#plotsStale);
    this.#plotsStale = false;
    const shownMs = editor.dragged?.to ?? editor.cursor;
    if (shownMs !== null && shownMs !== this.#videoMs) this.video.show(shownMs);
    this.#videoMs = shownMs;
    root.dataset.saveState = editor.store.status.state;
    root.dataset.view = rangeText(editor.view);
    root.dataset.detail = editor.feed.isDetailed ? root.dataset.view : "";
    if ((editor.feed.isDetailed || editor.feed.fault) && !this.#extrasLoaded) this.#loadExtras();
  }

  /** Loads the queue and the compared methods, once the signal is on screen. */
  #loadExtras() {
    const { editor } = this;
    this.#extrasLoaded = true;
    editor.compared.clear();
    if (!editor.store.recording.readOnly) editor.queue.load();
    editor.suggestions.askSoon();
    for (const method of editor.preferences.compared) {
      if (editor.store.recording.methods.includes(method)) editor.toggleCompared(method);
    }
  }
}
