"""A recording's signals and labels, and the results of each method on it."""

from functools import partial
from typing import get_args

import streamlit as st

from har_engine.methods import method_title
from har_engine.models.provenance import commercial_use_text
from har_engine.segments import Track
from har_studio.charts.recording.detector_traces import CUSUM, STD_TA, detector_panels
from har_studio.charts.recording.intensity import intensity_panel
from har_studio.core.access import Action
from har_studio.services.analysis import predictions
from har_studio.services.annotation.labelling import reference_labels
from har_studio.services.definitions import get_definitions
from har_studio.services.samples.movement import ensure_movement
from har_studio.services.samples.signals import Channel
from har_studio.ui.analysis import diagnostics
from har_studio.ui.analysis.intensity import intensity_summary
from har_studio.ui.analysis.method_choice import choose_methods
from har_studio.ui.common import frame
from har_studio.ui.common.actions.reanalysis import offer_more_methods
from har_studio.ui.common.current_recording import open_recording
from har_studio.ui.common.deep_links import apply_deep_link
from har_studio.ui.common.messages import show_skipped
from har_studio.ui.common.signal_viewer import show_stack, view_buttons, view_of, zoom_to
from har_studio.ui.common.signed_in import studio_for
from har_studio.ui.common.status import is_busy
from har_studio.ui.common.text import plain


@st.fragment
def timelines() -> None:
    tracks: dict[str, Track] = {"Reference": reference} if len(reference) else {}
    detectors = [name for name in (STD_TA, CUSUM) if name in traced]
    if stored:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for method in choose_methods(stored, moment.method):
                if (track := predictions.get_prediction(studio, info.id, method.name)) is not None:
                    tracks[method_title(method.name)] = track
            if detectors and not st.toggle("STD-TA at work", value=True):
                detectors = []
    traces = {
        name: trace for name in detectors if (trace := predictions.get_trace(studio, info.id, name))
    }
    # STD-TA's panel shows its own STD trend, which replaces the general one.
    channels = [name for name in get_args(Channel) if name != "std" or STD_TA not in traces]
    view_buttons(info, "Drag across the chart to zoom in.")
    panels = detector_panels(traces, view_of(info)) if traces else []
    if enmo is not None:
        panels.append(intensity_panel(enmo, cut_points, view_of(info)))
    show_stack(studio, info, channels, tracks, partial(zoom_to, info), moment.span, panels)
    if use and STD_TA in traces:
        diagnostics.explain_std_ta(studio, traces[STD_TA].settings, use.card.labels)


@st.fragment
def matrices() -> None:
    method = diagnostics.choose_focus(stored)
    diagnostics.transition_matrices(studio, info, method.recognizer)
    diagnostics.confusion_matrices(studio, info, method, reference)


studio = studio_for(Action.SEE_METHODS, "Analysis")
info = open_recording(studio, "Analysis", leads_to_review=True)
moment = apply_deep_link(info)
stored = predictions.list_methods(studio, info.id)
traced = predictions.list_traced(studio, info.id)
reference = reference_labels(studio, info.id)
use = predictions.get_model_use(studio, info.id)
with st.spinner("Measuring intensity", show_time=True):
    movement = ensure_movement(studio, info.id)
enmo, cut_points = movement.enmo, get_definitions(studio).cut_points(info.placement)

show_skipped(studio, info)
offer_more_methods(studio, info)
timelines()
intensity_summary(movement, cut_points)
if stored and not (is_busy(info) or info.other_methods_due):
    matrices()
    frame.link(frame.METHODS, "Compare all methods", "leaderboard", recording=info.id)
if use:
    st.caption(plain(f"Model: {use.card.name}. Trained on: {use.card.data}"))
    st.caption(plain(f"{use.card.terms} {commercial_use_text(use.card)}"))
    for caveat in use.card.caveats:
        st.caption(plain(caveat))
