"""How quickly a learner's transition matrix settles."""

import numpy as np
import plotly.graph_objects as go

from har_engine.utils.arrays import Floats
from har_studio.charts.style import ACCENT, blank_figure


def step_sizes(history: Floats) -> Floats:
    """Return the Euclidean distance by which each iteration moved the matrix."""
    return np.asarray(np.linalg.norm(np.diff(history, axis=0), axis=(1, 2)))


def convergence_figure(history: Floats, largest_step: float) -> go.Figure:
    """Draw the step sizes on a scale up to `largest_step`, which several figures can share."""
    steps = step_sizes(history)
    figure = blank_figure(180)
    figure.add_scatter(
        x=np.arange(1, len(steps) + 1),
        y=steps,
        mode="lines+markers",
        line_color=ACCENT,
        cliponaxis=False,
        hovertemplate="Iteration %{x}: %{y:.2g}<extra></extra>",
    )
    return figure.update_layout(
        xaxis={"title": "Iteration", "dtick": 1},
        yaxis={"title": "Change in the matrix<br>(Euclidean)", "range": [0, 1.1 * largest_step]},
    )
