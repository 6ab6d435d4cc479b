"""Where the methods disagree, over time."""

import numpy as np
import plotly.graph_objects as go

from har_engine.metrics import Disagreement
from har_studio.charts.recording.stack import Panel, axis_title
from har_studio.charts.style import LINE_COLOURS
from har_studio.charts.time_axis import TimeAxis
from har_studio.charts.timelines import MOST_BARS, bin_edges_ms, filled_ms


def disagreement_panel(spans: Disagreement, axis: TimeAxis) -> Panel:
    """Draw the share of methods that differ, averaged over equal bins."""
    edges_ms = bin_edges_ms(axis.start_ms, axis.end_ms, MOST_BARS)
    widths_ms = np.diff(edges_ms)
    shares = filled_ms(spans.start_ms, spans.end_ms, spans.share, edges_ms) / widths_ms
    bars = go.Bar(
        x=edges_ms[:-1] / 1000,
        y=shares,
        width=widths_ms / 1000,
        offset=0,
        marker={"color": LINE_COLOURS[1], "line": {"width": 0}},
        showlegend=False,
        customdata=[axis.text(time_ms) for time_ms in edges_ms[:-1].tolist()],
        hovertemplate="%{customdata}<br>%{y:.0%} of the methods differ<extra></extra>",
    )
    scale = {"range": [0, 1], "tickvals": [0, 0.5, 1], "tickformat": ".0%"}
    return Panel(100, axis_title("Methods<br>that differ") | scale, [bars])
