"""Time the editor in Chromium: opening a week against ten minutes, and zooming and panning."""

import os
import platform
import re
import tempfile
from collections.abc import Iterator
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
"""
_MOVE = """async ([startMs, endMs]) => {
  const began = performance.now();
  window.timed.editor.view.show(startMs, endMs);
  return (await window.drawn(`${startMs}-${endMs}`)) - began;
}"""


def moves(duration_ms: int) -> Iterator[tuple[int, int]]:
    """Yield zooms to a random place and width, each followed by a pan of half that width."""
    random = np.random.default_rng(0)
    for _ in range(MOVES // 2):
        width = int(np.exp(random.uniform(np.log(_NARROWEST_MS), np.log(duration_ms / 1.5))))
        start = int(random.integers(duration_ms - width - width // 2))
        yield start, start + width
        yield start + width // 2, start + width // 2 + width


def open_editor(browser: Browser, server: Server, recording_id: int) -> tuple[Page, float]:
    """Open a tab with an empty cache, and return it with the milliseconds until it is drawn."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.add_init_script(_WATCH)
    page.goto(f"{server.url}/review?recording={recording_id}")
    took_ms = page.wait_for_function("window.opened", timeout=_TIMEOUT_MS).json_value()
    # The queue loads afterwards. Left running, a week's would slow the next opening down.
    page.evaluate("async () => void (await window.timed.editor.store.queue())")
    return page, took_ms


def measure(browser: Browser, server: Server) -> str:
    open_editor(browser, server, 1)[0].close()  # The server imports its modules.
    opening_ms: dict[str, list[float]] = {name: [] for name in LENGTHS_S}
    moving_ms, spans = {}, {}
    for turn in range(1, OPENINGS + 1):
        for recording_id, (name, length_s) in enumerate(LENGTHS_S.items(), 1):
            page, took_ms = open_editor(browser, server, recording_id)
            opening_ms[name].append(took_ms)
            if turn == OPENINGS:
                spans[name] = page.evaluate("window.timed.editor.store.spans.length")
                moving_ms[name] = [page.evaluate(_MOVE, view) for view in moves(length_s * 1000)]
            page.close()
    short_ms, long_ms = map(np.median, opening_ms.values())
    header = (
        "Recording",
        "Spans",
        "Open, median",
        "Open, slowest",
        "Redraw, median",
        "Redraw, 95%",
    )
    rows = [
        (
            name,
            f"{spans[name]:,}",
            *(f"{ms / 1000:.2f} s" for ms in np.percentile(opening_ms[name], [50, 100])),
            *(f"{ms:.0f} ms" for ms in np.percentile(moving_ms[name], [50, 95])),
        )
        for name in LENGTHS_S
    ]
    return (
        f"{table(header, rows)}\n\nThe week takes {long_ms / short_ms:.2f} times as long to open."
        f"\n\nMeasured on {_processor()}, {os.cpu_count()} cores shared by server and browser, "
        f"{platform.system()}, headless Chromium {browser.version}."
    )


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.machine()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        Path(folder, "home").symlink_to(cached_database())
        browser = launch_chromium(playwright)
        server = Server(Path(folder)).start()
        try:
            publish("speed.md", "editor", measure(browser, server))
        finally:
            server.stop()


if __name__ == "__main__":
    main()
