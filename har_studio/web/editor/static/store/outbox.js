/**
 * The edits that the server has not yet acknowledged, kept in the browser too.
 *
 * Each has an item of its own, so tabs never write over each other's. A tab that opens takes up all
 * that it finds; if their own tab sends them as well, the server knows them by their uids.
 * `localStorage` is used because it is written before the action returns.
 */

import { readEdit, writeEdit } from "./api.js";

/** @typedef {import("./edits.js").Edit} Edit */

export class Outbox {
  /** @type {Edit[]} */
  edits = [];
  #prefix;
  /** @type {Map<string, number>} */
  #ranks = new Map();
  #lastRank = 0;
  /** @type {Set<string>} */
  #unkept = new Set();

  /** @param {string} key names the annotation across databases */
  constructor(key) {
    this.#prefix = `har-studio:outbox:1:${key}:`;
    for (const { rank, edit } of this.#stored().sort((one, other) => one.rank - other.rank)) {
      this.edits.push(edit);
      this.#ranks.set(edit.uid, rank);
      this.#lastRank = rank;
    }
  }

  /** Whether every edit would outlive the tab. */
  get durable() {
    return this.#unkept.size === 0;
  }

  /** @param {Edit} edit */
  add(edit) {
    this.#lastRank = Math.max(this.#lastRank + 1, Date.now() * 1000);
    this.#ranks.set(edit.uid, this.#lastRank);
    this.edits.push(edit);
    this.#keep(edit);
  }

  /** @param {Edit[]} edits those that remain, in order; some may have a new form */
  set(edits) {
    const [old, remaining] = [new Set(this.edits), new Set(edits.map((edit) => edit.uid))];
    for (const edit of edits) if (!old.has(edit)) this.#keep(edit);
    for (const { uid } of old) if (!remaining.has(uid)) this.#forget(uid);
    this.edits = edits;
  }

  /** @param {Edit} edit */
  #keep(edit) {
    const item = { rank: this.#ranks.get(edit.uid), edit: writeEdit(edit) };
    try {
      localStorage.setItem(this.#prefix + edit.uid, JSON.stringify(item));
      this.#unkept.delete(edit.uid);
    } catch {
      this.#unkept.add(edit.uid);
    }
  }

  /** @param {string} uid */
  #forget(uid) {
    this.#ranks.delete(uid);
    this.#unkept.delete(uid);
    storage()?.removeItem(this.#prefix + uid);
  }

  /** @returns {{rank: number, edit: Edit}[]} */
  #stored() {
    return Object.entries(storage() ?? {})
      .filter(([name]) => name.startsWith(this.#prefix))
      .map(([, text]) => JSON.parse(text))
      .map(({ rank, edit }) => ({ rank, edit: readEdit(edit) }));
  }
}

/** A browser that blocks site data throws when its storage is so much as named. */
function storage() {
  try {
    return localStorage;
  } catch {
    return null;
  }
}
