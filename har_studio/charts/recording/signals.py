"""Sensor signals as lines."""

from collections.abc import Iterator

import numpy as np
import plotly.graph_objects as go

from har_engine.recording import UNITS
from har_engine.signal.pyramid import Envelope
from har_studio.charts.style import LINE_COLOURS, NEUTRAL

#: Each channel's name and unit.
CHANNELS: dict[str, tuple[str, str]] = {
    "acc": ("Acceleration", UNITS["acc"]),
    "gyro": ("Gyroscope", UNITS["gyro"]),
    "mag": ("Magnetic field", UNITS["mag"]),
    "pressure": ("Pressure", UNITS["pressure"]),
    "std": ("STD trend", UNITS["acc"]),
}


def signal_traces(channel: str, envelope: Envelope, *, in_legend: bool) -> Iterator[go.Scatter]:
    """Yield a line for each axis, through the low and high of every bin, so no peak is lost."""
    title, unit = CHANNELS[channel]
    time_s, values = envelope.time_s, envelope.low
    if not envelope.raw:
        time_s = np.repeat(time_s, 2)
        values = np.stack([envelope.low, envelope.high], axis=1).reshape(-1, values.shape[1])
    spatial = values.shape[1] > 1
    lines = zip("xyz", LINE_COLOURS, strict=True) if spatial else [(title, NEUTRAL)]
    for column, (name, colour) in enumerate(lines):
        yield go.Scatter(
            x=time_s,
            y=values[:, column],
            name=name,
            mode="lines",
            line={"color": colour, "width": 1 if spatial else 1.4},
            opacity=0.85,
            legendgroup=name,
            showlegend=in_legend and spatial,
            hovertemplate=f"{name}: %{{y:.2f}} {unit}<extra></extra>",
        )
