"""Faults, the wear period and the quality table, as they reach labels, summaries and lists."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from har_engine.clinical.movement import measuring
from har_engine.errors import InputError
from har_engine.notices import Notice
from har_engine.recording import Recording, Stream
from har_engine.segments import Segment, Track
from har_engine.signal.screening import Screening
from har_engine.simulation import simulate
from har_studio.reports.quality import quality_csv
from har_studio.services.accounts.administration import add_account
from har_studio.services.annotation.labelling import get_annotation
from har_studio.services.annotation.syncing import read_update
from har_studio.services.maintenance.integrity import find_damage
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.quality.table import dismiss_warnings, quality_table
from har_studio.services.recordings.quality.wear_period import (
    WearPeriod,
    moment_text,
    set_wear_period,
)
from har_studio.services.recordings.recordings import get_recording
from har_studio.services.samples.movement import ensure_movement
from har_studio.services.summaries.patient import patient_summary
from har_studio.services.team.assignments import assign
from har_studio.services.team.tasks import my_work
from har_studio.ui.common.status import badge
from tests.support.annotated import add_prediction
from tests.support.labelling import relabel

START = datetime(2025, 3, 14, 9, 30, tzinfo=ZoneInfo("Europe/Berlin"))
SITTING = Track.of([Segment(0, 100_000, "sitting", 0.9)])
GAP = Track.of([Segment(5000, 10_000, "no_data")])


def stored(studio, name, *, zeros_s=(0, 0), gaps_s=(), warnings=(), prediction=SITTING):
    """100 s of sitting, under a prediction that takes no notice of its faults."""
    acc = simulate([("sitting", 100)], seed=sum(name.encode())).streams["acc"]
    acc.values[50 * zeros_s[0] : 50 * zeros_s[1]] = 0
    kept = np.ones(5000, bool)
    for start_s, end_s in gaps_s:
        kept[50 * start_s : 50 * end_s] = False
    streams = {"acc": Stream(acc.time_s[kept], acc.values[kept])}
    recording = Recording(streams, START, warnings=warnings)
    key = import_recording(studio, recording, name=name, patient_code=name, placement="other").id
    if prediction:
        add_prediction(studio, key, prediction)
    ensure_movement(studio, key)
    return key


def spans(studio, key):
    track = get_annotation(studio, key).track.merged()
    return [(each.start_ms / 1000, each.end_ms / 1000, each.label) for each in track]


def test_a_fault_reaches_a_stored_recording_and_can_be_corrected(studio, monkeypatch):
    measure = measuring.measure_movement
    with monkeypatch.context() as older:
        older.setattr(measuring, "VERSION", 2)
        blind = lambda *given: replace(measure(*given), screening=Screening())  # noqa: E731
        older.setattr(measuring, "measure_movement", blind)
        key = stored(studio, "a", zeros_s=(20, 50))
    assert spans(studio, key) == [(0, 100, "sitting")]
    ensure_movement(studio, key)
    assert spans(studio, key) == [
        (0, 20, "sitting"),
        (20, 50, "sensor_fault"),
        (50, 100, "sitting"),
    ]
    assert "only zeros from 20 to 50 s" in get_recording(studio, key).warnings[0]
    relabel(studio, key, 20_000, 30_000, "lying")
    assert spans(studio, key)[1:3] == [(20, 30, "lying"), (30, 50, "sensor_fault")]
    assert get_recording(studio, key).checked_share == 10 / 80


def test_marking_most_of_a_recording_as_non_wear_does_not_check_the_rest(studio):
    key = stored(studio, "a")
    relabel(studio, key, 4000, 100_000, "non_wear")
    assert get_recording(studio, key).checked_share == 0


def test_a_fault_is_missing_time_without_a_model_too(studio):
    key = stored(studio, "a", zeros_s=(20, 50), prediction=None)
    relabel(studio, key, 90_000, 100_000, "sensor_fault")
    figures = patient_summary(studio, "a").summary.sessions[0].figures
    assert (figures["wear_s"], figures["missing_s"]) == (60, 30)
    assert figures["enmo_mg"] < 20
    stored(studio, "b", zeros_s=(0, 100), prediction=None)
    assert patient_summary(studio, "b").summary.sessions == ()


def test_stored_idle_sleep_is_rest_in_the_last_posture(studio):
    gaps_s = [(10, 25), (40, 55), (70, 85)]
    gaps = Track.of(Segment(1000 * start, 1000 * end, "no_data") for start, end in gaps_s)
    key = stored(studio, "a", gaps_s=gaps_s, prediction=SITTING.overlay(gaps))
    assert spans(studio, key) == [(0, 100, "sitting")]
    assert get_recording(studio, key).quality.gap_ms == 0


@pytest.mark.both_databases
def test_a_wear_period_can_be_set_changed_and_cleared_under_edits(studio):
    key = stored(studio, "a", gaps_s=[(5, 10)], prediction=SITTING.overlay(GAP))
    opened = read_update(studio, key)
    set_wear_period(studio, key, WearPeriod("2025-03-14 09:30:20", "80"))
    assert read_update(studio, key, opened.position).snapshot is not None
    worn = [(10, 20, "non_wear"), (20, 80, "sitting"), (80, 100, "non_wear")]
    assert spans(studio, key) == [(0, 5, "non_wear"), (5, 10, "no_data"), *worn]
    relabel(studio, key, 70_000, 90_000, "lying")
    info = get_recording(studio, key)
    assert (info.quality.worn_ms, info.quality.gap_ms) == (60_000, 5000)
    assert "labelled 10 s" in set_wear_period(studio, key, WearPeriod(end="80"))[-1]
    assert "labelled 20 s" in set_wear_period(studio, key, WearPeriod(end="60"))[-1]
    set_wear_period(studio, key, WearPeriod())
    assert spans(studio, key)[2:] == [(10, 70, "sitting"), (70, 90, "lying"), (90, 100, "sitting")]
    assert get_recording(studio, key).checked_share == 20 / 95
    with studio.reading() as session:
        assert [each for each in find_damage(session) if "annotation" in each] == []


@pytest.mark.parametrize(
    ("period", "start", "cause"),
    [
        (WearPeriod("60", "30"), START, "does not end after"),
        (WearPeriod("2025-03-15 09:30"), START, "from 2025-03-14 09:30:00 to 2025-03-14 09:31:40"),
        (WearPeriod(end="2025-03-14 09:31"), None, "no clock time"),
        (WearPeriod("2025-03-14T09:31Z"), START.replace(tzinfo=None), "no time zone"),
        (WearPeriod("03/04/2025 09:30"), START, "not one date"),
        (WearPeriod("nan"), START, "not one date"),
    ],
)
def test_a_wear_period_that_cannot_be_placed_is_refused(period, start, cause):
    with pytest.raises(InputError, match=cause):
        period.bounds_ms(start, 100_000)


def test_a_wear_period_counts_elapsed_time_when_the_clocks_go_back():
    start, hour_ms = datetime(2025, 10, 26, tzinfo=START.tzinfo), 3_600_000
    assert WearPeriod("26.10.2025 04:00").bounds_ms(start, 9 * hour_ms) == (5 * hour_ms, None)
    ends_ms = 2 * hour_ms, 3 * hour_ms
    typed = WearPeriod(*(moment_text(ms, start) for ms in ends_ms))
    assert typed.bounds_ms(start, 9 * hour_ms) == ends_ms


@pytest.mark.both_databases
def test_the_table_puts_the_worst_first_and_warnings_can_be_dismissed(studio):
    clock = Notice("clock_set_back", "The clock went back.", at_s=41.0)
    stored(studio, "sound", warnings=(Notice("footer", "Skipped a footer."),))
    stored(studio, "=zeros", zeros_s=(20, 50))
    key = stored(studio, "clock", warnings=(clock,))
    table = quality_table(studio)
    assert [(each.name, each.grade, each.findings[0].span_ms) for each in table] == [
        ("=zeros", "poor", (20_000, 50_000)),
        ("clock", "check", (41_000, 42_000)),
        ("sound", "good", None),
    ]
    badges = [badge(replace(each, status="ready")) for each in table]
    assert ["green" in each for each in badges] == [False, False, True]
    assert "Check the signal" in badges[1]
    assert ",'=zeros,false,other,2025-03-14T09:30:00.000+01:00,poor,100,70,0,0,30,0," in (
        quality_csv(table)
    )
    dismiss_warnings(studio, key, ["clock_set_back"])
    assert get_recording(studio, key).grade == "good"
    dismiss_warnings(studio, key, ["clock_set_back"], dismissed=False)
    assert get_recording(studio, key).grade == "check"
    with pytest.raises(InputError, match="no such warning"):
        dismiss_warnings(studio, key, ["footer"])


def test_a_large_calibration_error_that_was_corrected_is_only_a_note(studio):
    acc = simulate([("sitting", 60), ("lying", 60), ("standing", 60)], seed=1).streams["acc"]
    recording = Recording({"acc": Stream(acc.time_s, acc.values * 1.07)})
    key = import_recording(studio, recording, name="a", patient_code="a", placement="other").id
    ensure_movement(studio, key)
    info = get_recording(studio, key)
    assert [(each.code, each.weight) for each in info.findings] == [
        ("calibration_corrected", "note")
    ]
    assert info.grade == "good"


def test_my_work_leaves_gaps_out_of_the_checked_share(studio):
    key = stored(studio, "a", gaps_s=[(5, 10)], prediction=SITTING.overlay(GAP))
    add_account(studio, "root@example.org", "administrator", None)
    annotator = studio.acting_as(add_account(studio, "ann@example.org", "annotator", None))
    assign(studio, [key], [annotator.user_id])
    relabel(annotator, key, 81_000, 100_000, "lying")
    assert my_work(annotator).assigned.listed[0].checked_share == 0.2


def test_a_spreadsheets_count_of_days_is_not_taken_for_seconds():
    with pytest.raises(InputError, match="count of days for 2025-03-14 12:00:00"):
        WearPeriod("45730.5").bounds_ms(START, 86_400_000)
    assert WearPeriod("43200").bounds_ms(START, 86_400_000) == (43_200_000, None)


def test_a_signal_without_gravity_is_doubtful(studio):
    key = stored(studio, "a", warnings=(Notice("no_gravity", "It has no gravity."),))
    assert get_recording(studio, key).grade == "check"
