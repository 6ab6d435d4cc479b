"""The methods compared, on one recording or on a set of labelled ones."""

from functools import partial

import streamlit as st

from har_studio.core.access import Action
from har_studio.services.analysis.predictions import list_methods
from har_studio.services.models.method_comparison import MOST_RECORDINGS
from har_studio.services.recordings.choices import Scorable, option_text, scorable_recordings
from har_studio.services.recordings.recordings import RecordingInfo, count_recordings, get_recording
from har_studio.ui.common import frame
from har_studio.ui.common.actions.reanalysis import offer_more_methods
from har_studio.ui.common.current_recording import open_recording
from har_studio.ui.common.messages import show_skipped
from har_studio.ui.common.signed_in import studio_for
from har_studio.ui.common.status import SIMULATED_BADGE
from har_studio.ui.methods import comparison

ONE, SET = "One recording", "A set of recordings"
DETAIL, DISPUTES = "One method in detail", "Where methods disagree"
UNSEEN, GLOSSARY = "Scores on unseen people", "What each method does"
REAL, SIMULATED = "chosen-real", "chosen-simulated"


def choose_set() -> list[Scorable]:
    """Let the user choose recordings with reference labels: real or simulated, never both."""
    scorable = partial(scorable_recordings, studio, limit=MOST_RECORDINGS)
    real, simulated = scorable("", simulated=False), scorable("", simulated=True)
    if not (real or simulated):
        st.info(
            "No analysed recording has reference labels yet. Import some, or add them in Review. "
            "A recording is listed here once all of its methods have run."
        )
        return []
    pool = real or simulated
    if real and simulated and st.toggle("Use the simulated recordings instead"):
        pool = simulated
    if pool is simulated:
        st.markdown(SIMULATED_BADGE, width="content")
    elif len(pool) == MOST_RECORDINGS:
        hint = "Narrow by name or patient"
        if search := st.text_input(hint, placeholder=hint, label_visibility="collapsed", width=260):
            pool = scorable(search, simulated=False)
        # What is chosen stays, though the search no longer finds it.
        pool = list({one.id: one for one in (*pool, *st.session_state.get(REAL, ()))}.values())
    if not pool:
        st.info("No labelled recording matches this search.")
        return []
    which = "All" if len(pool) < MOST_RECORDINGS else "The newest"
    chosen = st.multiselect(
        "Recordings",
        pool,
        format_func=lambda one: option_text(one.id, one.name, one.patient_code),
        key=SIMULATED if pool is simulated else REAL,
        placeholder=f"{which} {len(pool)} with labels",
        label_visibility="collapsed",
    )
    return [one for one in pool if one in chosen] or pool


def by_text(recordings: list[Scorable]) -> dict[str, Scorable]:
    return {option_text(one.id, one.name, one.patient_code): one for one in recordings}


@st.fragment
def compare(first: RecordingInfo, chosen: list[Scorable]) -> None:
    """Compare the methods on `chosen`, which starts with `first`, or if empty on `first` alone."""
    scores = {}
    with st.container():
        if first.checked_ms:
            scores = comparison.reference_scores(studio, chosen or [first])
        else:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.info("This recording has no reference labels to score the methods on.")
                frame.link(frame.REVIEW, "Review it", "edit", recording=first.id)
            comparison.card_scores(studio, first)
    sections = {
        DETAIL: lambda: comparison.method_detail(scores),
        DISPUTES: lambda: comparison.disputes(studio, one_of(chosen) if chosen[1:] else first),
        UNSEEN: lambda: comparison.card_scores(studio, first),
        GLOSSARY: comparison.glossary,
    }
    if not scores:
        del sections[DETAIL], sections[UNSEEN]
    frame.tabs(sections)


def one_of(recordings: list[Scorable]) -> RecordingInfo:
    options = by_text(recordings)
    return get_recording(studio, options[st.selectbox("In recording", options, width=380)].id)


studio = studio_for(Action.SEE_METHODS, "Methods")
heading = st.container()
choices = st.container(horizontal=True, vertical_alignment="center")
scope = ONE
if count_recordings(studio):
    scope = choices.segmented_control(
        "Compare on", [ONE, SET], default=ONE, required=True, label_visibility="collapsed"
    )
if scope == SET:
    heading.title("Methods", anchor=False)
    with choices:
        chosen = choose_set()
    if chosen:
        compare(get_recording(studio, chosen[0].id), chosen)
else:
    with heading:
        info = open_recording(studio, "Methods", leads_to_review=True)
        show_skipped(studio, info)
        offer_more_methods(studio, info)
    if list_methods(studio, info.id):
        compare(info, [])
