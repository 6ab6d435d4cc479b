"""ENMO over time."""

import numpy as np
import plotly.graph_objects as go

from har_engine.clinical.movement.intensity import EPOCH_MS, LEVELS, Enmo
from har_engine.placements import CutPoints
from har_studio.charts.recording.stack import Panel, axis_title
from har_studio.charts.style import ACCENT, LEVEL_SCALE
from har_studio.charts.time_axis import TimeAxis
from har_studio.charts.timelines import MOST_BARS, bin_edges_ms, filled_ms

LEVEL_COLOURS = dict(zip(LEVELS, LEVEL_SCALE, strict=True))


def _averaged(enmo: Enmo, start_ms: int, end_ms: int) -> Enmo:
    """Average ENMO in equal bins, over the time in each that has data."""
    edges_ms = bin_edges_ms(start_ms, end_ms, MOST_BARS)
    measured_ms = filled_ms(enmo.start_ms, enmo.end_ms, np.ones(len(enmo.mg)), edges_ms)
    totals = filled_ms(enmo.start_ms, enmo.end_ms, enmo.mg, edges_ms)
    kept = measured_ms > 0.5
    return Enmo(edges_ms[:-1][kept], edges_ms[1:][kept], totals[kept] / measured_ms[kept])


def intensity_panel(enmo: Enmo, cut_points: CutPoints | None, axis: TimeAxis) -> Panel:
    """Draw each epoch in its level's colour. Zoomed out, bars are means and have no level."""
    shown = enmo.clip(axis.start_ms, axis.end_ms)
    crowded = len(shown.mg) > MOST_BARS
    if crowded:
        shown = _averaged(shown, axis.start_ms, axis.end_ms)
    if crowded or cut_points is None:
        notes = ["mean over this bar" if crowded else f"over {EPOCH_MS // 1000} s"] * len(shown.mg)
        colours = [ACCENT] * len(notes)
    else:
        notes = [LEVELS[level] for level in shown.levels(cut_points)]
        colours = [LEVEL_COLOURS[level] for level in notes]
    bars = go.Bar(
        x=shown.start_ms / 1000,
        y=shown.mg,
        width=(shown.end_ms - shown.start_ms) / 1000,
        offset=0,
        marker={"color": colours, "line": {"width": 0}},
        unselected={"marker": {"opacity": 1}},
        showlegend=False,
        customdata=list(zip(map(axis.text, shown.start_ms.tolist()), notes, strict=True)),
        hovertemplate="%{customdata[0]}<br>%{y:.1f} mg, %{customdata[1]}<extra></extra>",
    )
    return Panel(85, axis_title("ENMO<br>(mg)") | {"rangemode": "tozero"}, [bars])
