from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from har_engine.labels import BUILTIN_LABELS
from har_engine.recording import Stream
from har_engine.segments import Segment, Track
from har_engine.signal.pyramid import envelope
from har_studio.charts.recording.stack import stacked_figure
from har_studio.charts.time_axis import TimeAxis
from har_studio.charts.timelines import MOST_BARS, commonest_labels

WEEK_MS = 7 * 86_400_000


@given(st.lists(st.sampled_from(["a", "b", "c", None]), min_size=60, max_size=60).filter(any))
def test_each_bin_gets_a_label_that_fills_most_of_it(by_ms):
    track = Track.of(Segment(ms, ms + 1, name) for ms, name in enumerate(by_ms) if name).merged()
    binned = commonest_labels(track, 0, 60, bins=12)
    for start in range(0, 60, 5):
        counts = Counter(filter(None, by_ms[start : start + 5]))
        drawn = [segment.label for segment in binned.clip(start, start + 5)]
        assert [counts[name] for name in drawn] == sorted(counts.values())[-1:]


def test_a_week_of_segments_stays_light_and_zooming_shows_them_exactly():
    names = np.random.default_rng(0).choice(["sitting", "walking", "lying"], 60_480).tolist()
    track = Track.of(Segment(i * 10_000, (i + 1) * 10_000, name) for i, name in enumerate(names))
    whole = stacked_figure(TimeAxis(0, WEEK_MS, WEEK_MS), {}, {"svm": track}, BUILTIN_LABELS)
    assert sum(len(bars.x) for bars in whole.data) <= MOST_BARS
    assert sum(sum(bars.x) for bars in whole.data) == WEEK_MS / 1000

    near = stacked_figure(TimeAxis(15_000, 40_000, WEEK_MS), {}, {"svm": track}, BUILTIN_LABELS)
    drawn = sorted((*bar, b.name) for b in near.data for bar in zip(b.base, b.x, strict=True))
    assert drawn == [(15, 5, names[1]), (20, 10, names[2]), (30, 10, names[3])]


def test_a_single_peak_is_drawn_on_the_axis_of_the_labels():
    values = np.zeros((50_000, 3), np.float32)
    values[31_234, 1] = -30
    signals = {"acc": envelope(Stream(np.arange(50_000) / 50, values), 500)}
    tracks = {"svm": Track.of([Segment(0, 1000, "lying")])}
    figure = stacked_figure(TimeAxis(0, 1_000_000, 1_000_000), signals, tracks, BUILTIN_LABELS)
    assert np.nanmin(figure.data[2].y) == -30
    assert [trace.yaxis for trace in figure.data] == ["y", "y2", "y2", "y2"]
    assert figure.layout.yaxis.anchor == figure.layout.yaxis2.anchor == "x"


def test_names_are_not_read_as_markup():
    name = "<b>%{x}</b>"
    figure = stacked_figure(
        TimeAxis(0, 9, 9), {}, {name: Track.of([Segment(0, 9, name)])}, BUILTIN_LABELS
    )
    for text in (figure.data[0].name, figure.data[0].hovertemplate, *figure.layout.yaxis.ticktext):
        assert "&lt;b&gt;&#37;{x}&lt;/b&gt;" in text
