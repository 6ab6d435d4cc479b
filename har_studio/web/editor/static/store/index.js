/** Opens a recording's store. A tab has one for each recording, however often it is opened. */

import { Api } from "./api.js";
import { Outbox } from "./outbox.js";
import { reachOf } from "./replica.js";
import { Store } from "./store.js";

/**
 * @typedef {import("./spans.js").Span} Span
 * @typedef {import("./spans.js").Range} Range
 * @typedef {import("./edits.js").Note} Note
 * @typedef {import("./api.js").Envelope} Envelope
 */

/** @type {Map<string, Promise<Store>>} */
const stores = new Map();

/**
 * Returns the store, loaded. Call its `close` once for each call of this.
 * @param {string | URL} rootUrl ends in `editor/` @param {number} recordingId
 * @param {string} labels names labels to show read-only, in place of the user's own
 */
export async function openStore(rootUrl, recordingId, labels = "") {
  const url = new URL(`recordings/${recordingId}/`, new URL(rootUrl, location.href));
  if (labels) url.searchParams.set("labels", labels);
  const loading = stores.get(url.href) ?? load(new Api(url));
  const isNew = !stores.has(url.href);
  stores.set(url.href, loading);
  loading.catch(() => stores.delete(url.href));
  const store = await loading;
  await store.open(!isNew);
  return store;
}

/** @param {Api} api @returns {Promise<Store>} */
async function load(api) {
  const update = await api.post("sync", { reach: reachOf([]) });
  const outbox = new Outbox(update.key);
  if (outbox.edits.length === 0) return new Store(api, update, outbox);
  // Sync again: another tab may just have saved edits that those left in the outbox build on.
  const later = await api.post("sync", { reach: reachOf(outbox.edits) });
  return later.key === update.key ? new Store(api, later, outbox) : load(api);
}
