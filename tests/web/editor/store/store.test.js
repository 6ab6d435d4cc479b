import assert from "node:assert/strict";
import { test } from "node:test";
import { PREDICTION, rows, setUp, UNLABELLED } from "../../../support/editor/environment.js";
import { playRandomEdits } from "../../../support/editor/random-edits.js";

for (let seed = 0; seed < 40; seed++) {
  test(`random edits, undos and reloads agree with the reference model, seed ${seed}`, async (t) => {
    const { server, openTab, closeTabs, wait } = setUp(t, seed % 4 ? PREDICTION : UNLABELLED);
    let reloads = 0;
    const reload = async () => {
      // Every other reload finds its edits unsaved, in the browser's storage.
      if (reloads++ % 2) await wait();
      closeTabs();
      return openTab();
    };
    const store = await playRandomEdits(await openTab(), { seed, steps: 120, reload });
    await wait();
    assert.equal(store.status.state, "saved");
    assert.deepEqual(rows(server), rows(store));
  });
}

test("undo and redo return the range that changed, and null when there is none", async (t) => {
  const store = await setUp(t).openTab();
  assert.equal(store.undo(), null);
  store.relabel(1000, 2000, "lying");
  assert.deepEqual(store.undo(), { start: 1000, end: 2000 });
  assert.deepEqual(store.redo(), { start: 1000, end: 2000 });
  assert.equal(store.redo(), null);
});

test("checked time leaves out gaps and what is labelled unknown", async (t) => {
  const store = await setUp(t).openTab();
  store.confirm(38_000, 45_000);
  store.relabel(0, 1000, "unknown");
  assert.deepEqual([store.checkedMs, store.labelledMs], [3000, 56_000]);
  assert.equal(store.isChecked(38_000, 45_000), true);
  assert.equal(store.isChecked(37_999, 45_000), false);
});

test("a note is trimmed and kept within the recording, and a blank one is not added", async (t) => {
  const store = await setUp(t).openTab();
  assert.equal(store.addNote(0, 500, " \n"), false);
  store.addNote(-5, 99_000, " limps ");
  const [{ uid, ...note }] = store.notes;
  assert.deepEqual(note, { start: 0, end: 60_000, text: "limps" });
  store.removeNote(uid);
  assert.deepEqual(store.notes, []);
});

test("a read-only store changes and sends nothing", async (t) => {
  const { server, openTab, wait } = setUp(t);
  server.recording.readOnly = true;
  const store = await openTab();
  assert.deepEqual([store.relabel(0, 500, "lying"), store.boundaryLimits(10_000)], [false, null]);
  store.setVideoOffset(500);
  await wait(2000);
  assert.deepEqual(rows(store), rows({ spans: PREDICTION }));
  assert.deepEqual([server.log, server.recording.videoOffsetMs], [[], 0]);
});

test("subscribers hear of changes, and not of polls that bring none", async (t) => {
  const { openTab, wait } = setUp(t);
  const store = await openTab();
  await wait(2000);
  const heard = [];
  store.subscribe(() => heard.push(store.status.state));
  store.split(5000);
  await wait();
  await wait(2000);
  assert.deepEqual(heard, ["saving", "saved"]);
});
