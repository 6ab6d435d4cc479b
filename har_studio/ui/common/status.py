"""A recording's state: badges, and the progress of its analysis."""

from collections.abc import Sequence

import streamlit as st

from har_engine.models.verdict import Level, Verdict, level_text
from har_engine.placements import placement_text
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import list_methods, request_analysis
from har_studio.services.jobs.control import cancel_job, move_to_front
from har_studio.services.recordings.quality.findings import VERDICT, Grade, doubts_among
from har_studio.services.recordings.recordings import RecordingInfo, get_recording
from har_studio.ui.common import frame
from har_studio.ui.common.actions.reanalysis import find_outdated, offer_for_one
from har_studio.ui.common.text import plain

SIMULATED_BADGE = ":violet-badge[:material/science: Simulated]"
POLL_S = 1.0
_MOVED = "job_moved_to_front"

_BADGES = {
    "queued": ":gray-badge[Queued]",
    "analysing": ":blue-badge[Analysing]",
    "ready": ":green-badge[Ready]",
    "failed": ":red-badge[Failed]",
    "cancelled": ":orange-badge[Cancelled]",
    "no_model": ":orange-badge[No model]",
}
_OUTDATED_BADGES = {"ready": ":blue-badge[Earlier model]", "no_model": ":blue-badge[Not analysed]"}
_SIGNAL_BADGES = {"poor": ":red-badge[Poor signal]", "check": ":orange-badge[Check the signal]"}
_GRADE_BADGES: dict[Grade, str] = {
    "poor": ":red-badge[Poor]",
    "check": ":orange-badge[To check]",
    "not_measured": ":gray-badge[Not measured]",
    "good": ":green-badge[No doubts]",
}
_VERDICT_STYLES: dict[Level, tuple[str, str]] = {
    "good": ("green", "thumb_up"),
    "check": ("orange", "visibility"),
    "unreliable": ("red", "report"),
    "not_judged": ("gray", "help"),
    "person_checked": ("green", "person_check"),
}
_UNFINISHED = {"failed": "The analysis failed.", "cancelled": "The analysis was cancelled."}


def is_busy(info: RecordingInfo) -> bool:
    return info.status in ("queued", "analysing")


def badge(info: RecordingInfo, *, outdated: bool = False) -> str:
    """Return the badge of a recording's state, and one for any doubt about its signal.

    "Ready" gives way to a doubt. One about the labels has the verdict's own badge.
    """
    state = (_OUTDATED_BADGES if outdated else {}).get(info.status) or _BADGES[info.status]
    state = ":green-badge[Approved]" if info.approved else state
    if info.grade in ("poor", "check"):
        doubts = (each for each in doubts_among(info.findings) if each.code != VERDICT)
        signal = next((_SIGNAL_BADGES[each.weight] for each in doubts), "")
        return f"{state} " * (state != _BADGES["ready"]) + signal
    return state


def grade_badge(grade: Grade) -> str:
    return _GRADE_BADGES[grade]


def verdict_badge(level: Level) -> str:
    colour, icon = _VERDICT_STYLES[level]
    return f":{colour}-badge[:material/{icon}: {level_text(level)}]"


def verdict_line(verdict: Verdict | None) -> str:
    """Return a further line of Markdown with the verdict and its reason, if there is one."""
    return f"  \n{verdict_badge(verdict.level)} :gray[{plain(verdict.reason)}]" if verdict else ""


def progress_bar(info: RecordingInfo) -> None:
    text = "Queued" if info.status == "queued" else f"Analysing, {info.progress:.0%}"
    st.progress(info.progress, text)


def analysis_state(studio: Studio, info: RecordingInfo) -> None:
    """Show the analysis's progress, or what to do next if it did not finish."""
    if info.other_methods_due and may(studio, Action.ANALYSE):
        _other_methods_progress(studio, info.id)
    if not may(studio, Action.ANALYSE):
        if info.status != "ready":
            why = "is still being analysed" if is_busy(info) else "was not analysed"
            st.info(f"This recording {why}, so labels may be missing.")
    elif is_busy(info):
        _live_progress(studio, info.id, had_labels=bool(list_methods(studio, info.id)))
    elif info.status not in _UNFINISHED and (outdated := find_outdated(studio, [info])):
        offer_for_one(studio, outdated[0])
    elif info.status == "no_model":
        _no_model_notice(studio, info)
    elif info.status in _UNFINISHED:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"**{_UNFINISHED[info.status]}** {plain(info.message)}")
            st.button("Analyse again", on_click=request_analysis, args=(studio, info.id))


def move_to_front_once(studio: Studio, page: str, infos: Sequence[RecordingInfo]) -> None:
    """Put these recordings' work first when a page opens. Reruns leave the order alone."""
    opened = {(page, info.id, info.job_id) for info in infos}
    for _, recording_id, _ in sorted(opened - st.session_state.get(_MOVED, set()), reverse=True):
        move_to_front(studio, recording_id)
    st.session_state[_MOVED] = opened


def _no_model_notice(studio: Studio, info: RecordingInfo) -> None:
    lead = f"**No model is in use for this placement ({placement_text(info.placement)}).**"
    if not may(studio, Action.TRAIN):
        st.info(f"{lead} Label the recording by hand in Review. A reviewer can then train one.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(
            f"{lead} To get one, label some recordings by hand in Review and train on them, or "
            "import a model file."
        )
        frame.link(frame.MODELS, "Get a model", "model_training", placement=info.placement)


@st.fragment(run_every=POLL_S)
def _live_progress(studio: Studio, recording_id: int, had_labels: bool) -> None:
    info = get_recording(studio, recording_id)
    if not is_busy(info) or bool(list_methods(studio, recording_id)) != had_labels:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        progress_bar(info)
        if st.button("Cancel") and info.job_id is not None:
            cancel_job(studio, info.job_id)
            st.rerun()


@st.fragment(run_every=2 * POLL_S)
def _other_methods_progress(studio: Studio, recording_id: int) -> None:
    info = get_recording(studio, recording_id)
    if not info.other_methods_due:
        st.rerun()
    is_running = info.job_status == "analysing"
    state = f"are running, {info.progress:.0%}" if is_running else "are waiting for other work"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"The default labels are ready. The other methods {state}.", width="content")
        if st.button("Cancel them", type="tertiary") and info.job_id is not None:
            cancel_job(studio, info.job_id)
            st.rerun()
