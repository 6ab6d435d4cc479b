"""Time the editor in Chromium: opening it against an empty Streamlit page, zooming and panning."""

import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.support.common import publish, table
from benchmarks.support.editor_data import LENGTHS_S, cached_database
from tests.support.browser.harness import Server, launch_chromium

OPENINGS = 7
MOVES = 200
_NARROWEST_MS = 2000
_TIMEOUT_MS = 120_000

# Resolves with the page's clock in the frame after the view is drawn at full detail.
_WATCH = """
window.drawn = (wanted) => new Promise((resolve) => {
  const find = (root) => root.querySelector('[data-testid="editor"]')
    ?? [...root.querySelectorAll("*")].map((one) => one.shadowRoot && find(one.shadowRoot))
      .find(Boolean);
  const look = () => {
    if (!window.timed?.isConnected) window.timed = find(document);
    const { view, detail } = window.timed?.dataset ?? {};
    if (view && view === detail && view === (wanted ?? view)) resolve(performance.now());
    else requestAnimationFrame(look);
  };
  requestAnimationFrame(look);
});
window.opened = window.drawn();
window.headed = window.opened.then(async () => {
  while (!window.timed.getRootNode().host.closest("[data-testid=stMain]")) {
    await new Promise(requestAnimationFrame);
  }
  return window.drawn();
});
"""
_WATCH_TEXT = """
window.opened = new Promise((resolve) => {
  const look = () => {
    if (document.querySelector("[data-testid=stMarkdown] p")) resolve(performance.now());
    else requestAnimationFrame(look);
  };
  requestAnimationFrame(look);
});
"""
#: Resolves with the milliseconds until an edit is saved.
EDIT = """async (label) => {
  const { store } = window.timed.editor;
  const began = performance.now();
  if (!store.relabel(0, 1000, label)) throw new Error("The edit changed nothing.");
  await new Promise((resolve) => {
    const stop = store.subscribe(() => store.status.state === "saved" && resolve(stop()));
  });
  return performance.now() - began;
}"""
_MOVE = """async ([startMs, endMs]) => {
  const began = performance.now();
  window.timed.editor.view.show(startMs, endMs);
  return (await window.drawn(`${startMs}-${endMs}`)) - began;
}"""


class EmptyApp(Server):
    """Streamlit with its default settings, and a page of one line."""

    def launch(self) -> subprocess.Popen[bytes]:
        Path(self.folder, "empty.py").write_text("import streamlit\nstreamlit.write('Empty')\n")
        flags = ["--server.headless=true", "--browser.gatherUsageStats=false"]
        flags += ["--server.address=127.0.0.1", f"--server.port={self.port}"]
        command = [sys.executable, "-m", "streamlit", "run", "empty.py", *flags]
        with self.log.open("a") as log:
            return subprocess.Popen(
                command, cwd=self.folder, stdout=log, stderr=log, start_new_session=True
            )


def moves(duration_ms: int, count: int) -> Iterator[tuple[int, int]]:
    """Yield zooms to a random place and width, each followed by a pan of half that width."""
    random = np.random.default_rng(0)
    for _ in range(count // 2):
        width = int(np.exp(random.uniform(np.log(_NARROWEST_MS), np.log(duration_ms / 1.5))))
        start = int(random.integers(duration_ms - width - width // 2))
        yield start, start + width
        yield start + width // 2, start + width // 2 + width


def _open(browser: Browser, url: str, watch: str) -> tuple[Page, float]:
    """Open a tab with an empty cache, and return it with the milliseconds until it is drawn."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.add_init_script(watch)
    page.goto(url)
    return page, page.wait_for_function("window.opened", timeout=_TIMEOUT_MS).json_value()


def open_editor(browser: Browser, server: Server, recording_id: int) -> tuple[Page, float]:
    page, took_ms = _open(browser, f"{server.url}/review?recording={recording_id}", _WATCH)
    page.wait_for_function("window.headed", timeout=_TIMEOUT_MS)
    # The queue loads afterwards. Left running, a week's would slow the next opening down.
    page.evaluate("async () => void (await window.timed.editor.store.assistant.queue())")
    return page, took_ms


def measure(browser: Browser, server: Server, empty: Server, openings: int, n_moves: int) -> str:
    # The servers import their modules.
    open_editor(browser, server, 1)[0].close()
    _open(browser, empty.url, _WATCH_TEXT)[0].close()
    opening_ms: dict[str, list[float]] = {name: [] for name in LENGTHS_S}
    headed_ms: dict[str, list[float]] = {name: [] for name in LENGTHS_S}
    empty_ms, moving_ms, spans = [], {}, {}
    for turn in range(1, openings + 1):
        page, took_ms = _open(browser, empty.url, _WATCH_TEXT)
        empty_ms.append(took_ms)
        page.close()
        for recording_id, (name, length_s) in enumerate(LENGTHS_S.items(), 1):
            page, took_ms = open_editor(browser, server, recording_id)
            opening_ms[name].append(took_ms)
            headed_ms[name].append(page.evaluate("window.headed"))
            if turn == openings:
                spans[name] = page.evaluate("window.timed.editor.store.spans.length")
                views = moves(length_s * 1000, n_moves)
                moving_ms[name] = [page.evaluate(_MOVE, view) for view in views]
            page.close()
    short_ms, long_ms = map(np.median, opening_ms.values())
    header = (
        "Recording",
        "Spans",
        "Open, median",
        "Open, slowest",
        "Times the empty page",
        "With the heading",
        "Redraw, median",
        "Redraw, 95%",
    )
    rows = [
        (
            name,
            f"{spans[name]:,}",
            *(f"{ms / 1000:.2f} s" for ms in np.percentile(opening_ms[name], [50, 100])),
            f"{np.median(opening_ms[name]) / np.median(empty_ms):.2f}",
            f"{np.median(headed_ms[name]) / 1000:.2f} s",
            *(f"{ms:.0f} ms" for ms in np.percentile(moving_ms[name], [50, 95])),
        )
        for name in LENGTHS_S
    ]
    return (
        f"{table(header, rows)}\n\nThe empty page takes {np.median(empty_ms) / 1000:.2f} s. "
        f"The week takes {long_ms / short_ms:.2f} times as long to open as the 10 minutes."
        f"\n\nMeasured on {_processor()}, {os.cpu_count()} cores shared by server and browser, "
        f"{platform.system()}, headless Chromium {browser.version}."
    )


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.machine()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trial", action="store_true", help="fewer turns, and publish nothing")
    is_trial = parser.parse_args().trial
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "home").symlink_to(cached_database())
        browser = launch_chromium(stack.enter_context(sync_playwright()))
        servers = Server(folder), EmptyApp(folder)
        for server in servers:
            stack.callback(server.start().stop)
        if is_trial:
            print(measure(browser, *servers, 3, 10))
        else:
            publish("speed.md", "editor", measure(browser, *servers, OPENINGS, MOVES))


if __name__ == "__main__":
    main()
