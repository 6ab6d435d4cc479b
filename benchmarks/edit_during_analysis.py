"""Time edits in Chromium while the server stores and analyses an upload, against an idle server."""

import argparse
import tempfile
import time
import zlib
from collections import defaultdict
from itertools import cycle
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright
from sqlalchemy import select

from benchmarks.editor import EDIT, open_editor
from benchmarks.support.common import publish, table
from benchmarks.support.day_file import day_csv
from db.models import JobRow
from har_engine.reading import ReadOptions
from har_engine.reading.first_part import END_BYTES
from har_studio.core.studio import Studio
from har_studio.services.jobs.control import cancel_job
from har_studio.services.uploads.grouping import Group
from har_studio.services.uploads.plans import Plan, StoreRequest
from har_studio.services.uploads.previews import read_whole
from har_studio.services.uploads.transfers import MAX_PIECE_BYTES, NewFile, add_piece, begin_files
from har_studio.services.uploads.waiting import ask_to_store
from tests.support.browser.harness import Server, launch_chromium

IDLE, STORING, DEFAULT, OTHERS = "No job", "Storing", "The default method", "The other methods"
SHORT, OWN = "10 minutes", "The upload"
IDLE_S, OTHERS_S = 12, 25
_SHORT_DAYS = 600 / 86_400
_PAUSE_S = 0.15
_LABELS = ("lying", "running", "cycling")


class Annotator:
    """Edits each open recording in turn, and keeps the times by recording and phase."""

    def __init__(self) -> None:
        self.tabs: dict[str, Page] = {}
        self.times_ms: dict[tuple[str, str], list[float]] = defaultdict(list)
        self._labels = defaultdict(lambda: cycle(_LABELS))

    def edit(self, phase: str) -> None:
        for name, page in self.tabs.items():
            self.times_ms[name, phase].append(page.evaluate(EDIT, next(self._labels[name])))
            time.sleep(_PAUSE_S)


def _upload(studio: Studio, days: float) -> None:
    """Hand a file to the server's workers, as the Upload page does."""
    path = day_csv(days)
    with path.open("rb") as source:
        size = source.seek(-END_BYTES, 2) + END_BYTES
        (file,) = begin_files(studio, [NewFile(path.name, size, zlib.crc32(source.read()))])
        source.seek(0)
        while piece := source.read(MAX_PIECE_BYTES):
            file = add_piece(studio, file.id, file.received, piece)
    # The job stops to ask about any warning that the user has not seen.
    seen = read_whole(studio, (file,), ReadOptions(), "HAPT")[1]
    ask_to_store(studio, Group((file,)), StoreRequest((Plan("HAPT", "waist", seen=seen),)))


def _phase(studio: Studio) -> tuple[str, JobRow | None]:
    with studio.reading() as session:
        jobs = session.scalars(select(JobRow).where(JobRow.state != "done")).all()
    if failed := [job.message for job in jobs if job.state == "failed"]:
        raise SystemExit(f"A job failed: {failed}")
    for job in jobs:
        if job.state != "cancelled":
            return STORING if job.kind != "analysis" else OTHERS if job.labelled else DEFAULT, job
    return IDLE, None


def _cancel_job(studio: Studio) -> None:
    if job := _phase(studio)[1]:
        cancel_job(studio, job.id)


def measure(browser: Browser, server: Server, days: float, share: float) -> list[list[str]]:
    """Return a row for each edited recording and phase. `share` shortens the timed periods."""
    studio, annotator = server.studio, Annotator()
    _upload(studio, _SHORT_DAYS)
    while _phase(studio)[0] in (STORING, DEFAULT):
        time.sleep(0.2)
    _cancel_job(studio)
    annotator.tabs[SHORT] = open_editor(browser, server, 1)[0]
    _upload(studio, days)
    while _phase(studio)[0] == STORING:
        annotator.edit(STORING)
    # This page shows the job's progress, so Streamlit runs a part of it each second.
    own = open_editor(browser, server, 2)[0]
    while _phase(studio)[0] == DEFAULT:
        annotator.edit(DEFAULT)
    own.wait_for_function("window.timed.editor.queue.all?.length", timeout=120_000)
    annotator.tabs[OWN], until = own, time.monotonic() + share * OTHERS_S
    while _phase(studio)[1] and time.monotonic() < until:
        annotator.edit(OTHERS)
    _cancel_job(studio)
    time.sleep(5)  # The worker stops, and the page is drawn without its progress.
    until = time.monotonic() + share * IDLE_S
    while time.monotonic() < until:
        annotator.edit(IDLE)
    for page in annotator.tabs.values():
        page.close()
    rows = []
    for name, phase in sorted(annotator.times_ms, key=lambda key: (key[0], key[1] != IDLE)):
        times_ms = annotator.times_ms[name, phase]
        own_ms, idle_ms = (
            np.percentile(annotator.times_ms[name, p], [50, 95]) for p in (phase, IDLE)
        )
        cells = [f"{ms:.0f} ms ({ms / idle:.1f})" for ms, idle in zip(own_ms, idle_ms, strict=True)]
        rows.append([f"{24 * days:g} h", name, phase, str(len(times_ms)), *cells])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trial", type=float, metavar="DAYS", help="one upload; publish nothing")
    trial_days = parser.parse_args().trial
    rows = []
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        for days in [trial_days] if trial_days else [1, 7]:
            with tempfile.TemporaryDirectory() as folder:
                server = Server(Path(folder), env={"HAR_STUDIO_METHODS": "all"}).start()
                try:
                    rows += measure(browser, server, days, 0.4 if trial_days else 1)
                finally:
                    server.stop()
    figures = table(["Upload", "Edited", "Meanwhile", "Edits", "Median", "95%"], rows)
    if trial_days:
        print(figures)
    else:
        publish("speed.md", "edit during analysis", figures)


if __name__ == "__main__":
    main()
