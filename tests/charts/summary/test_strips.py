"""The rows of a summary keep time, lead to the right signal, and stay light."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.intensity_strip import with_levels
from har_engine.clinical.movement.intensity import Enmo
from har_engine.clinical.summary import Strip, SummaryInput, summarise
from har_engine.labels import BUILTIN_LABELS, Label, LabelSet
from har_engine.placements import HILDEBRAND_WRIST
from har_engine.segments import Segment, Track
from har_studio.charts.summary.strips import day_rows

HOUR_MS = 3_600_000


def days_of(segments, start, zone="UTC"):
    recording = SummaryInput(7, start, "waist", Track.of(segments), None)
    return summarise([recording], zone, Definitions()).days


def test_a_crowded_day_is_drawn_in_few_bars_that_keep_each_share():
    segments = [
        Segment(at + first, at + last, label)
        for at in range(0, 24 * HOUR_MS, 5000)
        for first, last, label in ((0, 4000, "sitting"), (4000, 5000, "walking"))
    ]
    *seen, clicks = day_rows(
        days_of(segments, datetime(2025, 3, 3, tzinfo=UTC)), BUILTIN_LABELS
    ).data
    assert sum(len(trace.x) for trace in (*seen, clicks)) <= 3 * 144
    areas = {trace.name: np.dot(trace.width, trace.y) for trace in seen}
    assert areas["Sitting"] / areas["Walking"] == pytest.approx(4)


@pytest.mark.parametrize("month_and_day", [(3, 30), (6, 1), (10, 26)])
def test_a_click_at_noon_finds_noon_also_when_the_clocks_change(month_and_day):
    start = datetime(2025, *month_and_day, 11, 55, tzinfo=ZoneInfo("Europe/Berlin"))
    days = days_of([Segment(0, HOUR_MS, "walking")], start, "Europe/Berlin")
    clicks = day_rows(days, BUILTIN_LABELS).data[-1]
    assert len(clicks.x) == 7
    assert list(clicks.customdata[0]) == [7, 0, 300_000]
    assert (clicks.x[1], list(clicks.customdata[1])) == (12, [7, 300_000, 900_000])
    assert "12:00 to 12:10" in clicks.hovertext[1]


def test_levels_take_the_place_of_unknown_time_alone():
    edges, labels = np.array([0, 1000, 13_000, 20_000]), ("no_data", "unknown", "non_wear")
    keys, at_ms = np.array([-1, 7, 7]), np.array([-1, 2000, 14_000])
    strip = Strip(edges[:-1], edges[1:], np.arange(3), labels, keys, at_ms)
    enmo = Enmo(np.array([0, 10_000]), np.array([5000, 15_000]), np.array([5.0, 150.0]))
    assert list(with_levels(strip, {7: (enmo, HILDEBRAND_WRIST)})) == [
        (0, 1000, "no_data", None, None),
        (1000, 4000, "Inactive", 7, 2000),
        (4000, 9000, "unknown", 7, 5000),
        (9000, 13_000, "Moderate activity", 7, 10_000),
        (13_000, 20_000, "non_wear", 7, 14_000),
    ]


def test_own_labels_are_stacked_by_what_they_count_as():
    labels = LabelSet([Label("armchair", "static", "#123456", "sedentary"), Label("a", "other")])
    names = ["a", "walking", "cycling", "armchair", "sit_to_stand", "sitting", "lying"]
    segments = [Segment(1000 * at, 1000 * (at + 1), name) for at, name in enumerate(names)]
    *bars, _ = day_rows(days_of(segments, datetime(2025, 3, 3, tzinfo=UTC)), labels).data
    assert [bar.name for bar in bars] == [
        *("Lying", "Sitting", "armchair", "Cycling", "Walking"),
        *("Changing posture", "Nothing recorded", "a"),
    ]
    assert bars[2].marker.color == "#123456"
