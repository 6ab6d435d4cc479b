/** This tab's copy of an annotation: what the server holds, with the unsaved edits over it. */

import { readEdit, readNote, readSpan } from "./api.js";
import { applyEdit, isEmpty, rebase, renameLabels, sortNotes, updateStacks } from "./edits.js";
import { overlay } from "./spans.js";

/**
 * @typedef {import("./edits.js").Edit} Edit
 * @typedef {import("./edits.js").State} State
 */

/** @type {State} */
const BLANK = { spans: [], notes: [], done: null, undone: null };

export class Replica {
  /** @type {import("./edits.js").Base} */
  base = { id: null, spans: [] };
  shown = BLANK;
  /** How many edits, from the first, can be sent. The one after them conflicts. */
  sendable = 0;
  #saved = BLANK;
  /** The current name of each label that was renamed or merged. @type {Map<string, string>} */
  #aliases = new Map();

  /** @param {any} update the server's first answer @param {import("./outbox.js").Outbox} outbox */
  constructor(update, outbox) {
    /** @type {string} */
    this.key = update.key;
    this.position = update.position;
    this.outbox = outbox;
    this.applyUpdate(update);
  }

  get conflicted() {
    return this.sendable < this.outbox.edits.length;
  }

  /** @param {Edit} made on what is shown */
  add(made) {
    const edit = renameLabels(made, this.#aliases);
    if (!this.conflicted) this.sendable++;
    this.outbox.add(edit);
    this.shown = applyEdit(this.shown, edit);
  }

  /**
   * Applies the server's update, and returns whether it held any change. An edit leaves the outbox
   * when it comes back in the log.
   * @param {any} update
   */
  applyUpdate({ position, snapshot, entries }) {
    if (!snapshot && entries.length === 0) return false;
    /** @type {Edit[]} */
    const log = entries.map(readEdit);
    this.position = position;
    if (snapshot) {
      this.#aliases = new Map(Object.entries(snapshot.aliases ?? {}));
      this.base = { id: position.base, spans: snapshot.base.map(readSpan) };
      const spans = overlay(this.base.spans, snapshot.painted.map(readSpan));
      const notes = sortNotes(snapshot.notes.map(readNote));
      this.#saved = log.reduce(updateStacks, { ...BLANK, spans, notes });
    } else {
      this.#saved = log.reduce(applyEdit, this.#saved);
    }
    const logged = new Set(log.map((edit) => edit.uid));
    const unsaved = this.outbox.edits.filter((edit) => !logged.has(edit.uid));
    this.#replay(unsaved.map((edit) => renameLabels(edit, this.#aliases)));
    return true;
  }

  /** @param {"mine" | "theirs"} winner of every conflict */
  resolve(winner) {
    this.#replay(this.outbox.edits, winner);
  }

  /** Drops an unsaved edit. Later ones that built on it conflict. @param {string} uid */
  discard(uid) {
    this.#replay(this.outbox.edits.filter((edit) => edit.uid !== uid && edit.target !== uid));
  }

  /**
   * Rebases the unsaved edits on the saved state. From a conflict on they are kept unchanged, so
   * that it is found again, also after a reload, until the person decides.
   * @param {Edit[]} edits @param {"mine" | "theirs"} [winner]
   */
  #replay(edits, winner) {
    const [kept, dropped] = [/** @type {Edit[]} */ ([]), new Set()];
    let [state, held] = [this.#saved, false];
    this.sendable = 0;
    for (const made of edits) {
      const { edit, conflicts } = rebase(state, this.base, made);
      const needless = !held && isEmpty(edit) && !edit.target;
      if (needless || dropped.has(edit.target) || (conflicts && winner === "theirs")) {
        dropped.add(edit.uid);
        continue;
      }
      held ||= conflicts && !winner;
      if (!held) this.sendable++;
      kept.push(held ? made : edit);
      state = applyEdit(state, edit);
    }
    this.outbox.set(kept);
    this.shown = state;
  }
}
