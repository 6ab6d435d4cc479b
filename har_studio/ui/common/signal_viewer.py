"""The stacked chart of a stored recording. Each zoom fetches the matching level of detail."""

from collections.abc import Callable, Mapping, Sequence

import streamlit as st

from har_engine.segments import Track
from har_engine.signal.pyramid import Envelope
from har_engine.utils.formatting import duration_text
from har_studio.charts.recording.stack import Panel, highlight, stacked_figure
from har_studio.charts.time_axis import TimeAxis
from har_studio.charts.timelines import is_crowded
from har_studio.core.studio import Studio
from har_studio.services.labels.catalogue import get_label_set
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.services.samples.signals import Channel, signal_view
from har_studio.ui.common import frame

Span = tuple[int, int]

SIGNAL_POINTS = 1200
_NARROWEST_MS = 2000
_DRAGS = "drags"


def view_of(info: RecordingInfo) -> TimeAxis:
    """Return the recording's visible time range, which all pages share."""
    start_ms, end_ms = st.session_state.get(_view_key(info), (0, info.duration_ms))
    return TimeAxis(start_ms, end_ms, info.duration_ms, info.start_time)


def zoom_to(info: RecordingInfo, start_ms: float, end_ms: float) -> None:
    width_ms = min(max(round(end_ms - start_ms), _NARROWEST_MS), info.duration_ms)
    first_ms = min(max(round((start_ms + end_ms - width_ms) / 2), 0), info.duration_ms - width_ms)
    st.session_state[_view_key(info)] = (first_ms, first_ms + width_ms)


def zoom_around(info: RecordingInfo, start_ms: int, end_ms: int) -> None:
    """Show a span with what comes before and after it."""
    margin_ms = max(end_ms - start_ms, 3000)
    zoom_to(info, start_ms - margin_ms, end_ms + margin_ms)


def view_buttons(info: RecordingInfo, hint: str) -> None:
    view = view_of(info)
    start, end, width = view.start_ms, view.end_ms, view.end_ms - view.start_ms
    moves = (
        ("Earlier", "chevron_left", (start - width / 2, end - width / 2), start > 0),
        ("Later", "chevron_right", (start + width / 2, end + width / 2), end < info.duration_ms),
        ("Zoom in", "zoom_in", (start + width / 3, end - width / 3), width > _NARROWEST_MS),
        ("Zoom out", "zoom_out", (start - width, end + width), width < info.duration_ms),
        ("Show all", "fit_screen", (0, info.duration_ms), width < info.duration_ms),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"Showing {duration_text(width / 1000)} from {view.text(start)}. {hint}")
        for label, icon, span, possible in moves:
            st.button(
                label,
                icon=f":material/{icon}:",
                type="tertiary",
                disabled=not possible,
                on_click=zoom_to,
                args=(info, *span),
            )


def show_stack(
    studio: Studio,
    info: RecordingInfo,
    channels: Sequence[Channel],
    tracks: Mapping[str, Track],
    on_drag: Callable[[int, int], None],
    selected: Span | None = None,
    extra: Sequence[Panel] = (),
) -> None:
    """Draw the channels that the recording has, and the tracks. A drag reports its span in ms."""
    view = view_of(info)
    signals: dict[str, Envelope] = {}
    for channel in channels:
        envelope = signal_view(studio, info.id, channel, view.start_ms, view.end_ms, SIGNAL_POINTS)
        if envelope is not None:
            signals[channel] = envelope
    figure = stacked_figure(view, signals, tracks, get_label_set(studio), extra)
    figure.update_layout(dragmode="select")
    if selected is not None:
        highlight(figure, *selected)
    # A new key after each drag clears Plotly's own selection box.
    drags = st.session_state.get(_DRAGS, 0)
    key = f"stack-{drags}"

    def dragged() -> None:
        for box in st.session_state[key].selection.box[-1:]:
            st.session_state[_DRAGS] = drags + 1
            first_ms, last_ms = sorted(round(1000 * time_s) for time_s in box["x"])
            on_drag(max(first_ms, 0), min(last_ms, info.duration_ms))

    alt = "Signals and label timelines on one time axis"
    frame.draw(figure, key, alt, on_select=dragged, selection_mode="box")
    if any(is_crowded(track, view) for track in tracks.values()):
        st.caption("Crowded rows show the commonest label of each bar. Zoom in to see them all.")


def _view_key(info: RecordingInfo) -> str:
    return f"view-{info.id}-{info.duration_ms}"
