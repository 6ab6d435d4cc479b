import assert from "node:assert/strict";
import { test } from "node:test";
import { corrections, OFFLINE, ONLINE, setUp } from "../../../support/editor/environment.js";

test("two tabs that close unsaved both keep their edits", async (t) => {
  const { server, openTab, closeTabs, wait } = setUp(t);
  const [one, other] = [await openTab(), await openTab()];
  one.relabel(1000, 1500, "lying");
  other.relabel(5000, 5500, "lying");
  closeTabs();
  assert.deepEqual(server.log, []);
  await openTab();
  await wait();
  assert.deepEqual(corrections(server), [
    [1000, 1500, "lying"],
    [5000, 5500, "lying"],
  ]);
  assert.deepEqual(Object.keys(localStorage), []);
});

test("unsaved edits are not offered to another database", async (t) => {
  const { server, openTab, wait } = setUp(t);
  const store = await openTab();
  server.key = "another";
  store.relabel(0, 500, "lying");
  await wait();
  assert.equal(store.status.state, "refused");
  assert.equal((await openTab()).status.pending, 0);
});

test("with full storage the user is told to keep the tab open, and the edit is saved", async (t) => {
  const { server, openTab, wait } = setUp(t);
  const store = await openTab();
  t.mock.method(Object.getPrototypeOf(localStorage), "setItem", () => {
    throw new Error("QuotaExceededError");
  });
  server.network = OFFLINE;
  store.relabel(0, 500, "lying");
  await wait();
  assert.match(store.status.message, /keep this tab open/);
  server.network = ONLINE;
  await wait(250);
  assert.deepEqual(corrections(server), [[0, 500, "lying"]]);
});
