"""Time label downloads in Chromium against `har-studio export`, for 40,000 spans."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.support.common import publish, table
from benchmarks.support.day_file import day_csv
from har_engine.exchange.formats import EXPORTS
from har_engine.reading import read_recording
from har_engine.segments import Segment, Track
from har_studio.core.studio import Studio
from har_studio.services.jobs.control import finish_analyses
from har_studio.services.recordings.importing import import_recording
from tests.support.browser.harness import Server, launch_chromium

SPANS = 40_000
TURNS = 3
_LABELS = ("sitting", "sit_to_stand", "walking", "standing", "stand_to_sit")
_CLICK = """(href) => Object.assign(document.createElement("a"), { href, download: "" }).click()"""


def _store(studio: Studio, days: float) -> None:
    """Store the day file with labels of equal length, under a placement that has no model."""
    edges_ms = np.linspace(0, days * 86_400_000, SPANS + 1).astype(int).tolist()
    spans = (Segment(*edges_ms[i : i + 2], _LABELS[i % len(_LABELS)]) for i in range(SPANS))
    details = {"name": "HAPT", "patient_code": "HAPT", "placement": "other"}
    import_recording(studio, read_recording(day_csv(days)), labels=Track.of(spans), **details)
    finish_analyses(studio, lambda _: None)


def _download(page: Page, format: str) -> tuple[float, int]:
    """Return the seconds from the click until the file is on disk, and its size."""
    began = time.perf_counter()
    with page.expect_download(timeout=0) as started:
        page.evaluate(_CLICK, f"/download/labels?recording=1&format={format}")
    size = started.value.path().stat().st_size
    took_s = time.perf_counter() - began
    started.value.delete()
    return took_s, size


def _export(server: Server, format: str) -> tuple[float, int]:
    file, began = server.folder / "exported", time.perf_counter()
    command = [sys.executable, "-m", "har_studio", "export", "1", "--format", format]
    with file.open("wb") as output:
        streams = {"stdout": output, "stderr": subprocess.DEVNULL}
        subprocess.run(command, env=server.environment, check=True, **streams)
    return time.perf_counter() - began, file.stat().st_size


def _row(page: Page, server: Server, format: str, turns: int) -> list[str]:
    pairs = [(*_download(page, format), *_export(server, format)) for _ in range(turns)]
    page_s, size, command_s, command_size = map(median, zip(*pairs, strict=True))
    if size != command_size:
        raise SystemExit(f"The two {format} files differ in size.")
    times = f"{page_s:.2f} s", f"{command_s:.2f} s", f"{page_s / command_s:.2f}"
    return [f"`{format}`", f"{size / 1e6:.1f} MB", *times]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trial", action="store_true", help="6 hours, once; publish nothing")
    is_trial = parser.parse_args().trial
    days, turns = (0.25, 1) if is_trial else (1, TURNS)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(Path(folder))
        _store(server.studio, days)
        page = launch_chromium(playwright).new_page()
        server.start()
        try:
            page.goto(f"{server.url}/_stcore/health")
            rows = [_row(page, server, format, turns) for format in EXPORTS]
        finally:
            server.stop()
    figures = table(["Format", "File", "Download", "`har-studio export`", "Ratio"], rows)
    if is_trial:
        print(figures)
    else:
        publish("speed.md", "downloads", figures)


if __name__ == "__main__":
    main()
