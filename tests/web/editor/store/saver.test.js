import assert from "node:assert/strict";
import { test } from "node:test";
import {
  corrections,
  OFFLINE,
  ONLINE,
  response,
  rows,
  setUp,
} from "../../../support/editor/environment.js";

test("quick edits arrive in order, in batches of at most 200", async (t) => {
  const { server, openTab, wait } = setUp(t);
  const store = await openTab();
  const starts = Array.from({ length: 250 }, (_, i) => 100 * i);
  for (const start of starts) store.relabel(start, start + 150, start % 200 ? "running" : "lying");
  await wait();
  assert.deepEqual(
    server.requests.slice(1).map(({ edits }) => edits.length),
    [200, 50],
  );
  assert.deepEqual(
    corrections(server).map(([start]) => start),
    starts,
  );
  assert.deepEqual(rows(server), rows(store));
});

test("an edit made while a request is under way follows it", async (t) => {
  const { server, openTab, wait } = setUp(t);
  const store = await openTab();
  server.network = (respond) => {
    server.network = ONLINE;
    store.relabel(200, 900, "running");
    return respond();
  };
  store.relabel(0, 500, "lying");
  await wait();
  assert.deepEqual(corrections(server), [
    [0, 200, "lying"],
    [200, 900, "running"],
  ]);
});

test("retries back off from 250 ms to 4 s, and leaving warns until the edit is saved", async (t) => {
  const { server, openTab, wait, warnsOnLeaving } = setUp(t);
  const store = await openTab();
  server.network = OFFLINE;
  store.split(5000);
  await wait();
  for (const ms of [250, 500, 1000, 2000, 4000, 4000]) {
    const count = server.requests.length;
    await wait(ms - 1);
    assert.equal(server.requests.length, count);
    await wait(1);
    assert.equal(server.requests.length, count + 1);
  }
  assert.deepEqual([store.status.state, warnsOnLeaving()], ["offline", true]);
  server.network = ONLINE;
  await wait(4000);
  assert.deepEqual([store.status.state, warnsOnLeaving(), server.log.length], ["saved", false, 1]);
});

test("a proxy's error is retried, and signing out keeps the edit without a warning", async (t) => {
  const { server, openTab, wait, warnsOnLeaving } = setUp(t);
  const store = await openTab();
  server.network = () => response(502);
  store.split(5000);
  await wait();
  assert.match(store.status.message, /does not answer/);
  server.network = () => response(401);
  await wait(250);
  assert.match(store.status.message, /signed out/);
  assert.deepEqual([store.status.pending, warnsOnLeaving()], [1, false]);
});

test("a refused edit holds back later ones until it is discarded", async (t) => {
  const { server, openTab, wait } = setUp(t);
  const store = await openTab();
  store.split(2000);
  store.relabel(0, 500, "typo");
  store.relabel(5000, 6000, "lying");
  await wait();
  const message = "Not saved. There is no label typo.";
  assert.deepEqual(store.status, { state: "refused", pending: 2, message });
  store.resolve("theirs");
  await wait();
  assert.deepEqual([corrections(server), server.log.length], [[[5000, 6000, "lying"]], 2]);
});

test("a batch that is refused whole is resent singly, so the good edits are saved", async (t) => {
  const { server, openTab, wait } = setUp(t);
  const store = await openTab();
  server.network = (respond) =>
    server.requests.at(-1).edits.some((edit) => edit.kind === "note")
      ? response(400, { message: "Malformed." })
      : respond();
  store.split(2000);
  store.addNote(0, 500, "bad");
  await wait();
  assert.deepEqual(
    [store.status.state, store.status.pending, server.log.length],
    ["refused", 1, 1],
  );
});

test("a closed store goes on saving, and then stops polling", async (t) => {
  const { server, openTab, wait } = setUp(t);
  const store = await openTab();
  store.close();
  store.setVideoOffset(-1500);
  await wait();
  assert.equal(server.recording.videoOffsetMs, -1500);
  await wait(60_000);
  assert.equal(server.requests.length, 2);
});
