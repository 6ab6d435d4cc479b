"""What all figures share. Text and grid colours come from the page's theme."""

import html

import plotly.graph_objects as go

from har_engine.labels import UNKNOWN, LabelSet

ACCENT = "#2F8FD0"
#: Lines that can be told apart by colour-blind readers, on a light and on a dark page.
LINE_COLOURS = (ACCENT, "#E08A00", "#B569A8")
NEUTRAL = "#7F8C99"
#: Intensity, from inactive to vigorous.
LEVEL_SCALE = ("#8FA6BC", "#F0D264", "#E08A00", "#B5306E")


def literal(text: str) -> str:
    """Escape text, so that Plotly reads no tag, template or formula in it."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def colour_of(name: str, labels: LabelSet) -> str:
    return labels.get(name, labels[UNKNOWN]).colour


def blank_figure(height_px: int) -> go.Figure:
    return go.Figure(
        layout={
            "height": height_px,
            "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
            "dragmode": False,
        }
    )
