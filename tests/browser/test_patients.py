"""From the table of patients to a summary, to the signal behind it, and back."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from har_engine.recording import GRAVITY_MS2, Recording, Stream
from har_engine.segments import Segment, Track
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import open_studio
from har_studio.services.annotation.flags import list_flags
from har_studio.services.jobs.control import finish_analyses
from har_studio.services.recordings.importing import import_recording
from tests.support.browser.harness import button, chart, download, enter, expect_absent, settle

HOUR_MS = 3_600_000
NOTE = "Was this *really* walking?"


@pytest.fixture
def studio(tmp_path):
    """A labelled day from 08:00 to 20:00, and a minute with no clock time. No model runs."""
    (tmp_path / "home").mkdir()
    studio = open_studio(f"sqlite:///{tmp_path / 'home' / DATABASE_FILE}")
    for code, unit_ms, start in (
        ("P-01", HOUR_MS, datetime(2025, 3, 3, 8, tzinfo=UTC)),
        ("P-02", 5000, None),
    ):
        time_s = np.arange(12 * unit_ms // 100) / 10
        values = np.random.default_rng(0).normal([0, 0, GRAVITY_MS2], 0.5, (len(time_s), 3))
        script = [(0, 5, "sitting"), (5, 7, "walking"), (7, 12, "lying")]
        import_recording(
            studio,
            Recording({"acc": Stream(time_s, values.astype(np.float32))}, start),
            name="worn",
            patient_code=code,
            placement="other",
            labels=Track.of(Segment(a * unit_ms, b * unit_ms, label) for a, b, label in script),
            timezone="UTC",
        )
    finish_analyses(studio, lambda _: None)
    yield studio
    studio.database.engine.dispose()


def figure(page, title):
    return page.get_by_test_id("stMetric").filter(has_text=title).get_by_test_id("stMetricValue")


def test_a_summary_leads_to_its_signal_and_follows_a_correction(studio, page, server):
    page.goto(f"{server.url}/patients")
    expect(page.locator(".st-key-patient-1")).to_contain_text("2 h 00 min")
    page.get_by_role("link", name="P-01").click()
    expect(figure(page, "Walking time")).to_have_text("2 h 00 min")
    expect(page.get_by_text("not a medical device")).to_be_visible()
    settle(page)

    area = chart(page, "day-rows").locator(".nsewdrag")
    box = area.bounding_box()
    at_13_35 = {"x": box["width"] * (13 + 35 / 60) / 24, "y": box["height"] / 2}
    area.hover(position=at_13_35)
    expect(page.get_by_text("13:30 to 13:40")).to_be_visible()
    area.click(position=at_13_35)
    editor = page.get_by_test_id("editor")
    expect(editor).to_have_attribute("data-save-state", "saved")
    assert editor.evaluate("(root) => root.editor.selection") == {
        "start": 19_800_000,
        "end": 20_400_000,
    }

    editor.evaluate("(root) => root.editor.select(18_000_000, 21_600_000)")
    button(page, "Flag").click()
    page.get_by_label("What should be checked?").fill(NOTE)
    button(page, "Add flag").click()
    expect(button(page, "1 open flag")).to_be_visible()
    [flag] = list_flags(studio)
    assert (flag.start_ms, flag.end_ms, flag.text) == (5 * HOUR_MS, 6 * HOUR_MS, NOTE)
    editor.evaluate("(root) => root.editor.select(0, 1000)")
    button(page, "1 open flag").click()
    button(page, "Show").click()
    page.wait_for_function(
        "(root) => root.editor.selection.end === 21_600_000", arg=editor.element_handle()
    )
    editor.evaluate("(root) => root.editor.store.relabel(18_000_000, 21_600_000, 'sitting')")
    expect(editor).to_have_attribute("data-save-state", "saved")

    page.go_back()
    expect(figure(page, "Walking time")).to_have_text("1 h 00 min")
    expect(page.get_by_text(NOTE)).to_be_visible()
    button(page, "Resolve").click()
    expect_absent(page.get_by_text(NOTE))
    button(page, "Edit details").click()
    page.get_by_label("Name", exact=True).fill("*Test* 試験")
    button(page, "Save").click()
    expect(page.get_by_role("heading", name="*Test* 試験")).to_be_visible()
    button(page, "Download").click()
    report = download(page, "Report (PDF)")
    assert report.suggested_filename == "P-01_2025-02-25_2025-03-03_summary.pdf"
    assert report.path().read_bytes().startswith(b"%PDF")

    page.get_by_role("link", name="Patients").click()
    button(page, "Download all patients").click()
    assert list(pd.read_csv(download(page, "Days (CSV)").path()).walking_s) == [3600, 10]
    page.keyboard.press("Escape")
    enter(page, "Search", "p-02")
    expect_absent(page.get_by_role("link", name="P-01"))
    page.get_by_role("link", name="P-02").click()
    expect(figure(page, "Walking time")).to_have_text("10 s")
    expect_absent(page.get_by_text("Day by day"))
