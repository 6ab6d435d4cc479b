"""Time the editor in Chromium with a long edit log: opening it, and editing beside History."""

import json
import tempfile
from pathlib import Path
from uuid import uuid4

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.editor import EDIT, open_editor
from benchmarks.support.common import data_file, publish, table
from har_engine.datasets.hapt import load_hapt
from har_engine.recording import Recording
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import Studio, open_studio
from har_studio.services.annotation.edits import Edit
from har_studio.services.annotation.syncing import MAX_BATCH, apply_edits, read_update
from har_studio.services.recordings.importing import import_recording
from tests.support.browser.harness import Server, launch_chromium

EDITS = 20_000
OPENINGS = 5
ROUNDS = 4
EDITS_A_ROUND = 15
_SPAN_MS = 1000
_LABELS = ("sitting", "standing", "walking")

# Resolves when the edit is saved and drawn, after which a panel may ask for more.
_EDIT = f"""async (label) => {{
  const began = performance.now();
  await ({EDIT})(label);
  await new Promise(requestAnimationFrame);
  return performance.now() - began;
}}"""


def _fill(studio: Studio, recording_id: int, count: int) -> None:
    """Cut the recording into seconds, and relabel random ones until the log has `count` edits."""
    opened, random = read_update(studio, recording_id), np.random.default_rng(0)
    assert opened.snapshot
    [whole], base = opened.snapshot.base, opened.position.base
    spans = [
        whole._replace(start_ms=ms, end_ms=min(ms + _SPAN_MS, whole.end_ms))
        for ms in range(0, whole.end_ms, _SPAN_MS)
    ]
    edits = [Edit(uuid4().hex, "split", base, [whole], list(spans))]
    for row in random.integers(len(spans), size=count - 1):
        label = random.choice([each for each in _LABELS if each != spans[row].label])
        old, spans[row] = spans[row], spans[row]._replace(label=str(label), origin="corrected")
        edits.append(Edit(uuid4().hex, "relabel", base, [old], [spans[row]]))
    for first in range(0, count, MAX_BATCH):
        assert not apply_edits(studio, recording_id, opened.key, edits[first : first + MAX_BATCH])


def _opening_kb(page: Page) -> float:
    entries = page.evaluate("JSON.stringify(performance.getEntriesByType('resource'))")
    first = next(each for each in json.loads(entries) if each["name"].endswith("/sync"))
    return float(first["decodedBodySize"]) / 1000


def _editing_ms(page: Page) -> list[float]:
    """Return the median time of an edit with Notes open and with History, taken by turns."""
    times: dict[str, list[float]] = {"Notes": [], "History": []}
    for _ in range(ROUNDS):
        for panel, taken in times.items():
            page.get_by_test_id("editor").get_by_role("button", name=panel, exact=True).click()
            for number in range(EDITS_A_ROUND):
                taken.append(page.evaluate(_EDIT, ("lying", "running", "cycling")[number % 3]))
                page.wait_for_timeout(100)  # As quick as a person who holds two keys ready.
    return [float(np.median(each)) for each in times.values()]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        Path(folder, "home").mkdir()
        studio = open_studio(f"sqlite:///{Path(folder, 'home', DATABASE_FILE)}")
        source = load_hapt(data_file("hapt.zip"))[0].source
        ids = {}
        for count, sensors in ((1, ("acc", "gyro")), (EDITS, ("acc",))):
            recording = Recording({name: source.streams[name] for name in sensors})
            where = {"patient_code": f"P-{count}", "placement": "other"}
            ids[count] = import_recording(studio, recording, name="HAPT", **where).id
            _fill(studio, ids[count], count)
        browser, server, rows = launch_chromium(playwright), Server(Path(folder)).start(), []
        try:
            open_editor(browser, server, ids[1])[0].close()  # The server imports its modules.
            for count, recording_id in ids.items():
                opening_ms = []
                for turn in range(1, OPENINGS + 1):
                    page, took_ms = open_editor(browser, server, recording_id)
                    opening_ms.append(took_ms)
                    if turn < OPENINGS:
                        page.close()
                size = f"{_opening_kb(page):,.0f} kB"
                edits = (f"{ms:.0f} ms" for ms in _editing_ms(page))
                rows.append((f"{count:,}", size, f"{np.median(opening_ms) / 1000:.2f} s", *edits))
                page.close()
        finally:
            server.stop()
    header = ("Edits in the log", "Labels loaded", "Open", "An edit", "An edit with History open")
    publish("speed.md", "edit log", table(header, rows))


if __name__ == "__main__":
    main()
