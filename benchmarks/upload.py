"""Upload a week in Chromium: its preview's time against ten minutes', and the server's memory.

It reads the memory from /proc, so it needs Linux.
"""

import argparse
import os
import statistics
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright
from sqlalchemy import select

from benchmarks.support.common import publish, table
from benchmarks.support.day_file import day_csv
from db.models import JobRow
from db.queue import UNFINISHED
from har_engine.utils.formatting import size_text
from har_studio.services.recordings.recordings import list_recordings
from har_studio.services.uploads.transfers import remove_files
from har_studio.services.uploads.waiting import list_waiting
from tests.support.browser.harness import Server, button, enter, launch_chromium

_TIMEOUT_MS = 600_000
_SAMPLE_S = 0.05
_REST_S = 25

# Resolves with the time from the choice of a file to the frame in which its chart is drawn.
_WATCH = """
window.previewed = new Promise((resolve) => {
  addEventListener("change", () => {
    const began = performance.now();
    const look = () => document.querySelector("[class*=st-key-preview] .scatterlayer path")
      ? resolve(performance.now() - began) : requestAnimationFrame(look);
    look();
  }, { capture: true, once: true });
});
"""


class Memory(threading.Thread):
    """Samples the resident memory of the web process and of its workers, in MB."""

    def __init__(self, pid: int) -> None:
        super().__init__(daemon=True)
        self._pid = pid
        self._samples: list[tuple[float, float]] = []

    def now(self) -> tuple[float, float]:
        workers = []
        for children in Path(f"/proc/{self._pid}/task").glob("*/children"):
            with suppress(OSError):  # The thread has ended.
                workers += children.read_text().split()
        return _resident_mb(self._pid), sum(_resident_mb(int(pid)) for pid in workers)

    def run(self) -> None:
        while Path(f"/proc/{self._pid}").exists():
            self._samples.append(self.now())
            time.sleep(_SAMPLE_S)

    def peaks(self) -> list[float]:
        """Return the peaks since the last call: of the web process, the workers, and both."""
        samples, self._samples = [*self._samples, self.now()], []
        return [*map(max, zip(*samples, strict=True)), max(map(sum, samples))]

    def at_rest(self) -> list[float]:
        time.sleep(_REST_S)
        self._samples = []
        return self.peaks()


def _resident_mb(pid: int) -> float:
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6
    return 0


def drop(page: Page, server: Server, file: Path) -> float:
    """Open Upload afresh and choose a file. Return the seconds until its preview is drawn."""
    page.goto(f"{server.url}/upload")
    page.get_by_role("button", name="Store and analyse").wait_for()
    page.wait_for_timeout(500)
    page.locator("input[type=file]").first.set_input_files(file)
    return float(page.evaluate("window.previewed")) / 1000


def open_tab(browser: Browser) -> Page:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(_TIMEOUT_MS)
    page.add_init_script(_WATCH)
    return page


def time_previews(browser: Browser, server: Server, files: list[Path], runs: int) -> list[float]:
    page = open_tab(browser)
    times_s: list[list[float]] = [[] for _ in files]
    for _ in range(1 + runs):  # The first loads the server's modules and fills the browser's cache.
        for own, file in zip(times_s, files, strict=True):
            own.append(drop(page, server, file))
            page.goto("about:blank")
            remove_files(server.studio, [each.id for each in list_waiting(server.studio).files])
    page.close()
    return [statistics.median(own[1:]) for own in times_s]


def store(browser: Browser, server: Server, file: Path) -> None:
    """Ask for a file to be stored once it has a preview. Close the tab when it has arrived."""
    page = open_tab(browser)
    drop(page, server, file)
    enter(page, "Patient", file.stem)
    page.get_by_text("waist", exact=True).click()
    button(page, "Store and analyse").click()
    while not (
        any(each.job_id for each in list_waiting(server.studio).uploads)
        or list_recordings(server.studio, file.stem)
    ):
        page.wait_for_timeout(200)
    page.close()


def wait_until_stored(server: Server) -> None:
    while (waiting := list_waiting(server.studio)).files:
        if held := [each.held_because for each in waiting.uploads if each.held_because]:
            raise SystemExit(f"The upload was held: {held[0]}")
        time.sleep(0.5)


def wait_for_jobs(server: Server, *, until_labelled: bool = False) -> None:
    """Wait until every method has run, or only until the default labels are stored."""
    pending = select(JobRow.state).where(JobRow.state != "done")
    while True:
        with server.studio.reading() as session:
            states = set(
                session.scalars(pending.where(~JobRow.labelled) if until_labelled else pending)
            )
        if not states:
            return
        if not states <= set(UNFINISHED):
            raise SystemExit(f"A job has not finished: {states}")
        time.sleep(0.5)


def measure_memory(browser: Browser, server: Server, short: Path, long: Path) -> str:
    memory = Memory(server.process.pid)
    memory.start()
    store(browser, server, short)
    wait_until_stored(server)
    wait_for_jobs(server)
    rows = {"Idle, after a 10-minute upload": memory.at_rest()}
    store(browser, server, long)
    rows["Peak while it arrives"] = memory.peaks()
    wait_until_stored(server)
    rows["Peak while it is stored"] = memory.peaks()
    wait_for_jobs(server, until_labelled=True)
    rows["Peak until its default labels"] = memory.peaks()
    if server.env["HAR_STUDIO_METHODS"] == "all":
        wait_for_jobs(server)
        rows["Peak while the other methods run"] = memory.peaks()
    rows[f"{_REST_S} s later"] = memory.at_rest()
    cells = [(name, *(f"{mb:.0f} MB" for mb in each)) for name, each in rows.items()]
    return table(("Resident memory", "Web process", "Workers", "Together"), cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=7, help="Only 7 is published.")
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--only", choices=("preview", "memory"))
    parser.add_argument("--methods", choices=("default", "all"), default="all")
    given = parser.parse_args()
    short, long = day_csv(10 / 1440), day_csv(given.days)
    sizes, sections = [size_text(file.stat().st_size) for file in (short, long)], {}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        server = Server(Path(folder), env={"HAR_STUDIO_METHODS": given.methods}).start()
        try:
            if given.only != "preview":
                sections["upload memory"] = measure_memory(browser, server, short, long)
            if given.only != "memory":
                times_s = time_previews(browser, server, [short, long], given.runs)
                rows = [
                    (name, size, f"{time_s:.2f} s", f"{time_s / times_s[0]:.2f}")
                    for name, size, time_s in zip(
                        ("10 minutes", f"{given.days:g} days"), sizes, times_s, strict=True
                    )
                ]
                sections["upload preview"] = table(
                    ("File", "Size", "To the preview", "Ratio"), rows
                )
        finally:
            server.stop()
    for name, text in sections.items():
        if given.days == 7:
            publish("speed.md", name, text)
        else:
            print(text, end="\n\n")


if __name__ == "__main__":
    main()
