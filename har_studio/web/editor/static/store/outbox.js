/**
 * The edits that the server has not yet acknowledged, kept in the browser too.
 *
 * Each edit has its own storage key, so tabs never overwrite each other's. A new tab adopts all the
 * edits that it finds. If their first tab sends them too, the server drops the repeats by uid.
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
  #unstored = new Set();

  /** @param {string} key names the annotation across databases */
  constructor(key) {
    this.#prefix = `har-studio:outbox:1:${key}:`;
    for (const { rank, edit } of this.#readAll().sort((one, other) => one.rank - other.rank)) {
      this.edits.push(edit);
      this.#ranks.set(edit.uid, rank);
      this.#lastRank = rank;
    }
  }

  /** Whether every edit is in storage, and so would survive closing the tab. */
  get durable() {
    return this.#unstored.size === 0;
  }

  /** @param {Edit} edit */
  add(edit) {
    this.#lastRank = Math.max(this.#lastRank + 1, Date.now() * 1000);
    this.#ranks.set(edit.uid, this.#lastRank);
    this.edits.push(edit);
    this.#store(edit);
  }

  /** @param {Edit[]} edits those that remain, in order; some may have a new form */
  set(edits) {
    const [old, remaining] = [new Set(this.edits), new Set(edits.map((edit) => edit.uid))];
    for (const edit of edits) if (!old.has(edit)) this.#store(edit);
    for (const { uid } of old) if (!remaining.has(uid)) this.#remove(uid);
    this.edits = edits;
  }

  /** @param {Edit} edit */
  #store(edit) {
    const item = { rank: this.#ranks.get(edit.uid), edit: writeEdit(edit) };
    try {
      localStorage.setItem(this.#prefix + edit.uid, JSON.stringify(item));
      this.#unstored.delete(edit.uid);
    } catch {
      this.#unstored.add(edit.uid);
    }
  }

  /** @param {string} uid */
  #remove(uid) {
    this.#ranks.delete(uid);
    this.#unstored.delete(uid);
    storage()?.removeItem(this.#prefix + uid);
  }

  /** @returns {{rank: number, edit: Edit}[]} */
  #readAll() {
    return Object.entries(storage() ?? {})
      .filter(([name]) => name.startsWith(this.#prefix))
      .map(([, text]) => JSON.parse(text))
      .map(({ rank, edit }) => ({ rank, edit: readEdit(edit) }));
  }
}

/** Returns null in a browser that blocks site data, where reading `localStorage` throws. */
function storage() {
  try {
    return localStorage;
  } catch {
    return null;
  }
}
