"""The transition detectors at work: what they measure, their thresholds, and what they mark."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from har_engine.labels import BUILTIN_LABELS, TRANSITION
from har_engine.methods import method_title
from har_engine.signal.frames import FrameTrace
from har_engine.utils.arrays import Ints
from har_studio.charts.recording.stack import TRACK_PX, Panel, axis_title, rows_axis
from har_studio.charts.style import ACCENT, NEUTRAL
from har_studio.charts.time_axis import TimeAxis
from har_studio.charts.timelines import MOST_BARS, bin_edges_ms, filled_ms

STD_TA, CUSUM = "std-ta", "cusum"
_MARK_COLOUR = BUILTIN_LABELS[TRANSITION].colour
_TERMS = {
    "std_ms2": "STD (m/s²)",
    "theta1": "θ1, the trend held before",
    "theta2": "θ2, the trend holds after",
    "theta3": "θ3, the change is large",
    "theta4": "θ4, the SVM's confidence",
    "r": "R",
}


def detector_panels(traces: Mapping[str, FrameTrace], axis: TimeAxis) -> list[Panel]:
    """Return the panels of STD-TA, CUSUM or both. `traces` is by recognizer."""
    panels: list[Panel] = []
    if trace := traces.get(STD_TA):
        for column, title, limit, height_px in (
            ("std_ms2", "STD trend<br>(m/s²)", "std_threshold_ms2", 100),
            ("r", "Score R", "r_threshold", 60),
        ):
            threshold = _threshold(trace.settings[limit], axis, in_legend=not panels)
            lines = [_curve(trace, column, _TERMS, axis), threshold]
            panels.append(Panel(height_px, axis_title(title), lines))
    if trace := traces.get(CUSUM):
        curve = _curve(trace, "cusum", {"cusum": "Cumulative sum"}, axis)
        lines = [curve, _threshold(trace.settings["threshold"], axis, in_legend=not panels)]
        panels.append(Panel(60, axis_title("CUSUM"), lines))
    marks = [_marks(trace, row, axis) for row, trace in enumerate(traces.values())]
    names = [f"{method_title(recognizer)} marks" for recognizer in traces]
    return [*panels, Panel(TRACK_PX * len(names), rows_axis(names), marks)]


def _in_view(trace: FrameTrace, axis: TimeAxis) -> Ints:
    first, stop = trace.frames.started_by(np.array([axis.start_ms, axis.end_ms - 1]))
    if first and trace.frames.spans_ms(first - 1)[1] > axis.start_ms:
        first -= 1
    return np.arange(first, stop)


def _extremes(trace: FrameTrace, column: str, rows: Ints) -> Ints:
    """Thin the frames to the lowest and highest of each block, so that no peak is lost."""
    if len(rows) <= 2 * MOST_BARS:
        return rows
    size = -(-len(rows) // MOST_BARS)
    groups = np.pad(rows, (0, -len(rows) % size), mode="edge").reshape(-1, size)
    values = trace.columns[column][groups]
    picks = np.column_stack([values.argmin(axis=1), values.argmax(axis=1)])
    return np.unique(np.take_along_axis(groups, picks, axis=1))


def _curve(trace: FrameTrace, column: str, terms: Mapping[str, str], axis: TimeAxis) -> go.Scatter:
    frames = trace.frames
    rows = _extremes(trace, column, _in_view(trace, axis))
    time_ms = np.add(*frames.spans_ms(rows)) // 2
    hover = [
        "<br>".join(
            [f"<b>{axis.text(at_ms)}</b>"]
            + [f"{text}: {trace.columns[name][row]:.3g}" for name, text in terms.items()]
        )
        for row, at_ms in zip(rows.tolist(), time_ms.tolist(), strict=True)
    ]
    gaps = np.flatnonzero(np.diff(frames.runs_of(rows))) + 1
    return go.Scatter(
        name=column,
        x=np.insert(time_ms, gaps, time_ms[gaps]) / 1000,
        y=np.insert(trace.columns[column][rows], gaps, np.nan),
        mode="lines",
        line={"color": ACCENT if column == "std_ms2" else NEUTRAL, "width": 1.2},
        showlegend=False,
        hovertext=np.insert(np.array(hover, object), gaps, "").tolist(),
        hoverinfo="text",
        hoverlabel={"align": "left"},
    )


def _threshold(value: float, axis: TimeAxis, *, in_legend: bool) -> go.Scatter:
    return go.Scatter(
        name="threshold",
        x=[axis.start_ms / 1000, axis.end_ms / 1000],
        y=[value, value],
        mode="lines",
        legendgroup="threshold",
        line={"color": _MARK_COLOUR, "width": 1, "dash": "dash"},
        showlegend=in_legend,
        hoverinfo="skip",
    )


def _marks(trace: FrameTrace, row: int, axis: TimeAxis) -> go.Bar:
    """Draw the marked segments; if they are too many, bins shaded by how much is marked."""
    rows = _in_view(trace, axis)
    rows = rows[trace.columns["marked"][rows] > 0]
    start_ms, end_ms = trace.frames.spans_ms(rows)
    start_ms, end_ms = np.setdiff1d(start_ms, end_ms), np.setdiff1d(end_ms, start_ms)
    shares = np.ones(len(start_ms))
    if len(start_ms) > MOST_BARS:
        edges_ms = bin_edges_ms(axis.start_ms, axis.end_ms, MOST_BARS)
        shares = filled_ms(start_ms, end_ms, shares, edges_ms) / np.diff(edges_ms)
        some = shares > 0
        start_ms, end_ms, shares = edges_ms[:-1][some], edges_ms[1:][some], shares[some]
    return go.Bar(
        name="marks",
        orientation="h",
        y=[row] * len(shares),
        base=start_ms / 1000,
        x=(end_ms - start_ms) / 1000,
        width=0.6,
        # The outline keeps a mark in sight that is narrower than a pixel.
        marker={
            "color": _MARK_COLOUR,
            "opacity": 0.25 + 0.75 * shares,
            "line": {"width": 0.5, "color": _MARK_COLOUR},
        },
        showlegend=False,
        hovertext=[
            f"{axis.text(start)} to {axis.text(end)}<br>{share:.0%} marked as a transition"
            for start, end, share in zip(start_ms.tolist(), end_ms.tolist(), shares, strict=True)
        ],
        hoverinfo="text",
    )
