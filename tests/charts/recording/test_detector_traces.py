import numpy as np
import pytest

from har_engine.labels import BUILTIN_LABELS
from har_engine.metrics import Disagreement
from har_engine.signal.frames import Frames, FrameTrace
from har_studio.charts.recording.detector_traces import detector_panels
from har_studio.charts.recording.disagreement import disagreement_panel
from har_studio.charts.recording.stack import stacked_figure
from har_studio.charts.time_axis import TimeAxis
from har_studio.charts.transition_graph import graph_figure

WEEK_MS = 7 * 86_400_000
SETTINGS = {"std_threshold_ms2": 0.25, "r_threshold": 1.22}


def trace_of(runs_ms):
    frames = Frames(np.array(runs_ms), 500)
    rng = np.random.default_rng(0)
    names = ("std_ms2", "theta1", "theta2", "theta3", "theta4", "r")
    columns = {name: rng.random(len(frames), np.float32) for name in names}
    return FrameTrace(frames, columns | {"marked": np.zeros(len(frames))}, SETTINGS)


def drawn(trace, axis):
    return stacked_figure(axis, {}, {}, BUILTIN_LABELS, detector_panels({"std-ta": trace}, axis))


def test_a_week_stays_light_and_its_peak_keeps_its_own_terms():
    trace = trace_of([[0, WEEK_MS]])
    trace.columns["marked"][::100] = 1
    for name, value in {"std_ms2": 9, "theta4": 0.625, "r": 1.5}.items():
        trace.columns[name][777_777] = value
    figure = drawn(trace, TimeAxis(0, WEEK_MS, WEEK_MS))
    assert len(figure.to_json()) < 1_000_000
    trend = figure.data[0]
    peak = int(np.argmax(trend.y))
    assert (trend.x[peak], trend.y[peak]) == (777_777 * 0.5 + 0.25, 9)
    assert trend.hovertext[peak].endswith("confidence: 0.625<br>R: 1.5")
    assert [line.y[0] for line in figure.select_traces({"name": "threshold"})] == [0.25, 1.22]


def test_neither_the_trend_nor_a_mark_bridges_a_gap():
    trace = trace_of([[0, 2000], [5000, 7000]])
    trace.columns["marked"][2:5] = 1
    trend, *_, marks = drawn(trace, TimeAxis(0, 7000, 7000)).data
    assert np.flatnonzero(np.isnan(trend.y)).tolist() == [4]
    assert list(zip(marks.base, marks.x, strict=True)) == [(1, 1), (5, 0.5)]
    trend, *_, marks = drawn(trace, TimeAxis(2500, 4500, 7000)).data
    assert len(trend.x) == len(marks.x) == 0


def test_the_strip_keeps_the_amount_of_disagreement():
    spans = Disagreement(np.array([10, 5000]), np.array([1010, 5200]), np.array([0.5, 1.0]))
    [bars] = disagreement_panel(spans, TimeAxis(0, 60_000, 60_000)).traces
    assert np.dot(bars.y, bars.width) == pytest.approx(0.7)


def test_the_graph_joins_the_activities_of_each_edge():
    edges = [("sitting", "standing"), ("standing", "walking")]
    lines, nodes = graph_figure(edges, BUILTIN_LABELS).data
    name_at = dict(zip(zip(nodes.x, nodes.y, strict=True), nodes.text, strict=True))
    ends = [name_at.get(point) for point in zip(lines.x, lines.y, strict=True)]
    assert list(zip(ends[::3], ends[1::3], strict=True)) == edges
