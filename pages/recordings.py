"""The list of recordings."""

from functools import partial

import streamlit as st

from har_engine.placements import placement_text
from har_engine.utils.formatting import counted, duration_text, share_text
from har_studio.core.access import Action
from har_studio.services.annotation.flags import list_flags
from har_studio.services.linking.offers import worn_together
from har_studio.services.recordings import recordings
from har_studio.services.recordings.choices import has_demo
from har_studio.services.recordings.quality.findings import VERDICT, doubts_among
from har_studio.services.recordings.reanalysis import outdated_recordings
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.ui.common import frame, status
from har_studio.ui.common.actions.flags import open_flags
from har_studio.ui.common.actions.reanalysis import offer_for_many
from har_studio.ui.common.listing import paged, search_box
from har_studio.ui.common.signed_in import studio_for
from har_studio.ui.common.text import plain, start_text
from har_studio.ui.common.welcome import demo_button, demo_guide, welcome
from har_studio.ui.recordings.dialogs import dialog_buttons, show_notes, show_open_dialog
from har_studio.ui.upload.progress import point_to_held

ROWS_PER_PAGE = 15


@st.fragment(run_every=2 * status.POLL_S)
def live_status(recording_id: int) -> None:
    info = recordings.get_recording(studio, recording_id)
    if not status.is_busy(info):
        st.rerun()
    status.progress_bar(info)


def row(info: RecordingInfo) -> None:
    with st.container(border=True, key=f"recording-{info.id}"):
        about, state, actions = st.columns([8, 4, 6], vertical_alignment="center")
        facts: tuple[str, ...] = (
            f"Patient {plain(info.patient_code)}",
            placement_text(info.placement),
            duration_text(info.duration_ms / 1000),
            start_text(info.start_time),
        )
        mark = status.SIMULATED_BADGE if info.simulated else ""
        if info.visit:
            facts += (f"visit {plain(info.visit)}",)
        if info.wear_period_ms != (None, None):
            facts += ("wear period set",)
        if info.link:
            is_guess = info.link.basis == "guess"
            mark += " :orange-badge[Linked, offset unsure]" if is_guess else " :blue-badge[Linked]"
        elif others := offers.get(info.id):
            mark += f" :gray-badge[Can be linked: overlaps {counted(len(others), 'other')}]"
        text = f"**{plain(info.name)}** {mark}  \n:gray[{' · '.join(facts)}]"
        verdict = info.verdict_on_figures
        for doubt in doubts_among(info.findings)[:2]:
            reason = verdict.reason if verdict and doubt.code == VERDICT else doubt.text
            text += f"  \n:small[:gray[{plain(reason)}]]"
        about.markdown(text)
        with state.container(gap=None):
            if status.is_busy(info):
                live_status(info.id)
            else:
                checked = f":small[:gray[{share_text(info.checked_share)}&nbsp;checked]]"
                st.markdown(f"{status.badge(info, outdated=info.id in outdated)} {checked}")
                if verdict:
                    st.markdown(status.verdict_badge(verdict.level), help=plain(verdict.reason))
                if info.other_methods_due:
                    st.caption("Other methods to follow")
        with actions.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            frame.link(frame.REVIEW, ":primary[**Review**]", "edit", recording=info.id)
            frame.link(frame.ANALYSIS, "Analysis", "monitoring", recording=info.id)
            has_model = info.status != "no_model" or info.id in outdated
            dialog_buttons(studio, info, has_model=has_model, overlaps=bool(offers.get(info.id)))


studio = studio_for(Action.LABEL, "Recordings")
top = frame.title_row("Recordings")
point_to_held(studio)
if not (stored := recordings.count_recordings(studio)):
    welcome(studio, "Every stored recording is listed here, with the state of its labels.")
    st.stop()
with top:
    frame.link(frame.QUALITY, "Quality of all", "fact_check")
    frame.next_step(frame.REVIEW, "correct the labels")

with st.container(horizontal=True, vertical_alignment="center"):
    count = partial(recordings.count_recordings, studio)
    search, found = search_box("Search by name or patient", "recording", stored, count)
    if not (with_demo := has_demo(studio)):
        demo_button(studio)

if with_demo:
    demo_guide()
show_notes()
outdated = {each.recording_id: each for each in outdated_recordings(studio, search=search)}
offer_for_many(studio, list(outdated.values()))
open_flags(studio, list_flags(studio))
with paged(found, ROWS_PER_PAGE, "recording") as offset:
    page = recordings.list_recordings(studio, search, ROWS_PER_PAGE, offset)
    offers = worn_together(studio, [each.id for each in page])
    for listed in page:
        row(listed)
show_open_dialog(studio)
