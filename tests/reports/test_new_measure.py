"""A row in the table of measures is all that a new measure takes."""

import csv
import io
from datetime import UTC, datetime
from typing import get_args

import pypdfium2
import pytest
from streamlit.testing.v1 import AppTest

from har_engine.clinical.measures import MEASURES, Group, Measure, needs
from har_engine.recording import Recording
from har_engine.segments import Segment, Track
from har_engine.simulation import simulate
from har_studio import api
from har_studio.reports import days_csv, patient_pdf, summary_json
from har_studio.services.samples.movement import ensure_movement
from har_studio.services.summaries.patient import patient_summary
from tests.conftest import ROOT
from tests.support.browser.harness import write_csv

GROUPS = get_args(Group)


@pytest.fixture(autouse=True)
def _new_rows(monkeypatch):
    """A measure in each group, and one whose need is not met."""
    for group in GROUPS:
        row = Measure(
            f"new_{group}", f"New {group}", "count", group, "", lambda p: 7 * p.label_s("lying")
        )
        monkeypatch.setitem(MEASURES, row.key, row)
    unmet = Measure("unmet", "Unmet", "count", "rising", "", len, (needs.minutes_of_wear(9999),))
    monkeypatch.setitem(MEASURES, unmet.key, unmet)


@pytest.mark.only_on("sqlite")
def test_it_is_on_the_page_and_in_every_export(studio, store, monkeypatch):
    hours = simulate([("walking", 11 * 3600)], rate_hz=1, gyro=False)
    day = Recording(hours.streams, datetime(2026, 5, 4, 8, tzinfo=UTC))
    labels = Track.of([Segment(0, 111_000, "lying", 1, "imported")])
    ensure_movement(studio, store(day, placement="wrist", timezone="UTC", labels=labels).id)
    report = patient_summary(studio, "P1")

    [row] = csv.DictReader(io.StringIO(days_csv([report])))
    assert list(row.items())[-len(GROUPS) - 1 :] == [
        *((f"new_{group}", "777") for group in GROUPS),
        ("unmet", ""),
    ]
    average = summary_json(report)["average"]
    assert [average[f"new_{group}"] for group in GROUPS] == [777] * len(GROUPS)
    assert average["unavailable"]["unmet"] == "It takes 9999 min of wear."

    pages = pypdfium2.PdfDocument(patient_pdf(report))
    printed = " ".join(" ".join(page.get_textpage().get_text_range() for page in pages).split())
    monkeypatch.setattr("streamlit.page_link", lambda *_, **__: None)  # It needs app.py's pages.
    page = AppTest.from_file(ROOT / "pages" / "patient.py", default_timeout=90)
    page.query_params["patient"] = str(report.patient.id)
    shown, captions = {}, []
    for topic in [tab.label for tab in page.run().tabs]:
        page.session_state[f"topics-of-{report.patient.id}"] = topic
        assert not page.run().exception
        shown |= {title: text for table in page.table for title, text in table.value.itertuples()}
        captions += [caption.value.replace("\\", "") for caption in page.caption]
    for group in GROUPS:
        assert f"new {group} 777" in printed.lower().replace(":", "")
        assert shown[f"New {group}"] == "777"
    assert "Unavailable: unmet. It takes 9999 min of wear." in printed
    assert any("Unavailable: unmet" in caption for caption in captions)


@pytest.mark.filterwarnings("ignore::har_studio.api.DataWarning")
def test_it_is_in_the_apis_tables(tmp_path):
    write_csv(tmp_path / "lying.csv", simulate([("lying", 10)]), labelled=True)
    labels = api.read_recording(tmp_path / "lying.csv").labels
    found = api.summarise(
        api.read_recording(tmp_path / "lying.csv"), placement="wrist", labels=labels
    )
    assert found.sessions["new_walking"][0] == pytest.approx(70, abs=1)
    assert found.sessions["unmet"].isna().all()
    assert "new_walking" in found.days
    assert "new_walking" in found.average
