"""Days and sessions as rows coloured by activity, in a bounded number of bars."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from har_engine.clinical.label_groups import broad_label
from har_engine.clinical.summary import Day, Session, Strip
from har_engine.labels import LabelSet
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.formatting import duration_text
from har_studio.charts.style import blank_figure, literal
from har_studio.charts.summary.activities import activity_style, activity_title, in_order
from har_studio.charts.summary.nights import IN_BED_COLOUR
from har_studio.charts.timelines import MOST_BARS, bin_edges_ms, filled_ms

_DAY_CELL_MS = 600_000
_HOUR_MS = 3_600_000
_SESSION_CELLS = 144
_ROW_HEIGHT = 0.8
_NIGHT_LINE = 0.45


class Place(NamedTuple):
    """A span of a recording, in ms from its start."""

    recording_id: int
    start_ms: int
    end_ms: int


class _Row(NamedTuple):
    """A strip cut into cells. A time in it lies at `(ms + shift_ms) / unit_ms` on the axis."""

    strip: Strip
    edges_ms: Ints
    time_text: Callable[[int], str]
    shift_ms: float = 0


def day_rows(days: Sequence[Day], labels: LabelSet) -> go.Figure:
    """Draw a row a day. Each ten minutes is split by height, so that a short walk still shows."""
    rows = [_day_row(day) for day in days]
    figure = _figure(rows, _HOUR_MS, labels, broad=True, height_px=95 + 40 * len(days))
    _mark_nights(figure, days, rows)
    hours = list(range(0, 25, 3))
    figure.update_xaxes(
        title="Time of day",
        range=[min(0, *(row.shift_ms / _HOUR_MS for row in rows)), 24],
        tickvals=hours,
        ticktext=[f"{hour:02}:00" for hour in hours],
    )
    figure.update_yaxes(tickvals=-np.arange(len(days)), ticktext=[_day_title(day) for day in days])
    return figure.update_layout(meta={"min_width_px": 720})


def session_row(session: Session, labels: LabelSet) -> go.Figure:
    strip, length_ms = session.strip, round(session.length_s * 1000)
    exact = len(strip) <= MOST_BARS and length_ms <= _HOUR_MS
    if exact:
        edges_ms = np.append(strip.start_ms, strip.end_ms[-1:])
    else:
        edges_ms = bin_edges_ms(0, length_ms, _SESSION_CELLS)
    unit, unit_ms = ("h", _HOUR_MS) if length_ms > 3 * _HOUR_MS else ("min", 60_000)
    if length_ms <= 3 * 60_000:
        unit, unit_ms = "s", 1000
    row = _Row(strip, edges_ms, lambda ms: duration_text(ms / 1000))
    figure = _figure([row], unit_ms, labels, broad=not exact, height_px=180)
    figure.update_xaxes(title=f"Time from the start ({unit})", range=[0, length_ms / unit_ms])
    # A legend of several rows then narrows the strip, instead of covering it.
    return figure.update_yaxes(visible=False).update_layout(minreducedheight=24)


def _cell_shares(row: _Row, labels: LabelSet, broad: bool) -> dict[str, Floats]:
    """Return the share of each cell that each label fills."""
    strip = row.strip
    shares: dict[str, Floats] = {}
    for code in np.unique(strip.codes).tolist():
        label = broad_label(strip.labels[code], labels) if broad else strip.labels[code]
        own_ms = filled_ms(strip.start_ms, strip.end_ms, strip.codes == code, row.edges_ms)
        shares[label] = shares.get(label, 0) + own_ms / np.diff(row.edges_ms)
    return {label: shares[label] for label in in_order(shares, labels)}


def _cell_places(row: _Row) -> dict[int, Place]:
    """Return for each cell that has data its span in the first recording that it touches."""
    strip = row.strip
    recorded = np.flatnonzero(strip.at_ms >= 0)
    following = np.searchsorted(strip.end_ms[recorded], row.edges_ms[:-1], side="right")
    places = {}
    for cell, position in enumerate(following.tolist()):
        if position == len(recorded):
            break
        span = recorded[position]
        start_ms = max(row.edges_ms[cell], strip.start_ms[span])
        length_ms = int(row.edges_ms[cell + 1] - start_ms)
        if length_ms > 0:
            at_ms = int(strip.at_ms[span] + start_ms - strip.start_ms[span])
            places[cell] = Place(int(strip.keys[span]), at_ms, at_ms + length_ms)
    return places


def _day_row(day: Day) -> _Row:
    length_ms = round(day.length_s * 1000)
    edges_ms = np.append(np.arange(0, length_ms, _DAY_CELL_MS), length_ms)
    # Clocks change at night, so a row that ends at 24:00 is under the right hours by day.
    return _Row(day.strip, edges_ms, lambda ms: f"{day.clock(ms):%H:%M}", 24 * _HOUR_MS - length_ms)


def _mark_nights(figure: go.Figure, days: Sequence[Day], rows: Sequence[_Row]) -> None:
    """Draw a line above each day's time in bed."""
    points = [
        ((ms + row.shift_ms) / _HOUR_MS, _NIGHT_LINE - number) if ms is not None else (None, None)
        for number, (day, row) in enumerate(zip(days, rows, strict=True))
        for span in day.in_bed_ms
        for ms in (*span, None)
    ]
    if points:
        x, y = zip(*points, strict=True)
        line = {"color": IN_BED_COLOUR, "width": 4}
        figure.add_scatter(x=x, y=y, mode="lines", line=line, name="In bed", hoverinfo="skip")


def _day_title(day: Day) -> str:
    notes = [f"{day.figures.text('wear_s')} worn"]
    notes += ["not valid"] * (not day.valid)
    notes += ["clocks changed"] * (day.length_s != 86_400)
    return f"<b>{day.date:%a %d %b}</b><br>{', '.join(notes)}"


def _figure(
    rows: Sequence[_Row], unit_ms: int, labels: LabelSet, *, broad: bool, height_px: int
) -> go.Figure:
    bars: dict[str, list[Floats]] = {}
    targets: list[tuple[float, float, int, str, Place]] = []
    for number, row in enumerate(rows):
        edges = (row.edges_ms + row.shift_ms) / unit_ms
        shares = _cell_shares(row, labels, broad)
        below = np.zeros(len(edges) - 1)
        for label, share in reversed(shares.items()):  # Movement rises from the row's floor.
            base = -number + _ROW_HEIGHT * (below - 0.5)
            bars.setdefault(label, []).append(_joined(edges, base, _ROW_HEIGHT * share))
            below = below + share
        for cell, place in _cell_places(row).items():
            width = edges[cell + 1] - edges[cell]
            targets.append((edges[cell], width, -number, _hover(row, cell, shares), place))
    figure = blank_figure(height_px)
    for label in in_order(bars, labels):
        left, width, base, height = np.concatenate(bars[label], axis=1)
        figure.add_bar(
            x=left,
            width=width,
            base=base,
            y=height,
            name=literal(activity_title(label)),
            marker=activity_style(label, labels),
            hoverinfo="skip",
        )
    if targets:
        lefts, widths, middles, texts, places = zip(*targets, strict=True)
        # Invisible bars take the clicks, and carry the place that each opens.
        figure.add_bar(
            x=lefts,
            width=widths,
            base=np.array(middles) - _ROW_HEIGHT / 2,
            y=np.full(len(lefts), _ROW_HEIGHT),
            marker={"color": "rgba(0,0,0,0)", "line": {"width": 0}},
            customdata=[list(place) for place in places],
            hovertext=texts,
            hoverinfo="text",
            showlegend=False,
        )
    figure.update_traces(offset=0)
    figure.update_xaxes(fixedrange=True, ticks="outside")
    figure.update_yaxes(
        fixedrange=True, showgrid=False, zeroline=False, range=[0.5 - len(rows), 0.5]
    )
    legend = {"itemclick": False, "itemdoubleclick": False, "traceorder": "normal"}
    return figure.update_layout(barmode="overlay", showlegend=True, legend=legend, margin_r=24)


def _joined(edges: Floats, base: Floats, height: Floats) -> Floats:
    """Return rows of left, width, base and height, with equal neighbours as one bar."""
    base, height = base.round(3), height.round(3)
    first = np.flatnonzero(np.append(True, (np.diff(base) != 0) | (np.diff(height) != 0)))
    width = np.diff(np.append(edges[first], edges[-1]))
    return np.array([edges[first], width, base[first], height[first]])[:, height[first] > 0]


def _hover(row: _Row, cell: int, shares: Mapping[str, Floats]) -> str:
    start_ms, end_ms = row.edges_ms[cell : cell + 2].tolist()
    seconds = {label: share[cell] * (end_ms - start_ms) / 1000 for label, share in shares.items()}
    lines = [
        f"{literal(activity_title(label))}: {duration_text(seconds[label])}"
        for label in sorted(seconds, key=seconds.__getitem__, reverse=True)
        if seconds[label] >= 0.05
    ]
    return "<br>".join([f"<b>{row.time_text(start_ms)} to {row.time_text(end_ms)}</b>", *lines])
