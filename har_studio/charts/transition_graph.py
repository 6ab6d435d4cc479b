"""The transition graph: the activities that a transition can join."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from har_engine.labels import LabelSet, label_text
from har_studio.charts.style import NEUTRAL, blank_figure, colour_of, literal


def graph_figure(edges: Sequence[tuple[str, str]], labels: LabelSet) -> go.Figure:
    """Draw the activities on a ring, so that no line passes through a third one."""
    names = list(dict.fromkeys(name for edge in edges for name in edge))
    angles = np.pi - np.linspace(0, 2 * np.pi, len(names), endpoint=False)
    x, y = np.cos(angles).round(6).tolist(), np.sin(angles).round(6).tolist()
    ends = [(names.index(first), names.index(second)) for first, second in edges]
    figure = blank_figure(230)
    figure.add_scatter(
        x=[value for i, j in ends for value in (x[i], x[j], None)],
        y=[value for i, j in ends for value in (y[i], y[j], None)],
        mode="lines",
        line={"color": NEUTRAL, "width": 1.5},
    )
    figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        text=[literal(label_text(name)) for name in names],
        textposition=["middle left" if across < 0 else "middle right" for across in x],
        textfont={"size": 13},
        marker={"size": 20, "opacity": 1, "color": [colour_of(name, labels) for name in names]},
        cliponaxis=False,
    )
    hidden = {"visible": False, "fixedrange": True}
    return figure.update_layout(
        xaxis=hidden | {"range": [-1.9, 1.9]},
        yaxis=hidden | {"range": [-1.15, 1.15]},
        showlegend=False,
        hovermode=False,
    )
