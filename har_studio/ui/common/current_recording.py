"""The recording that a page is about. The address carries it, as `?recording=<id>`."""

from collections.abc import Callable

import streamlit as st

from har_engine.errors import InputError
from har_engine.models.verdict import Verdict
from har_engine.placements import placement_text
from har_engine.utils.formatting import duration_text
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.recordings.choices import option_text, recording_choices
from har_studio.services.recordings.quality.findings import warning_key
from har_studio.services.recordings.quality.table import dismiss_warnings
from har_studio.services.recordings.recordings import RecordingInfo, get_recording
from har_studio.ui.common import frame
from har_studio.ui.common.messages import applying, show_warnings
from har_studio.ui.common.option_wording import once_stored
from har_studio.ui.common.status import (
    SIMULATED_BADGE,
    analysis_state,
    move_to_front_once,
    verdict_line,
)
from har_studio.ui.common.text import plain, start_text
from har_studio.ui.common.welcome import welcome

_LAST_OPENED = "last_recording"


def open_recording(
    studio: Studio,
    title: str,
    checked_share: Callable[[int], float] = lambda _: 0,
    *,
    leads_to_review: bool = False,
) -> RecordingInfo:
    """Draw the page's heading and return its recording, or say why not and stop the page.

    The verdict allows for the `checked_share` of the labels on show, given the recording's id.
    """
    recent = recording_choices(studio)
    asked = st.query_params.get("recording")
    if asked is not None:
        info = _find(studio, asked)
    else:
        info = _find(studio, st.session_state.get(_LAST_OPENED, ""))
        info = info or _first_to_show(studio, recent)
    if info is None:
        st.title(title, anchor=False)
        if asked is None:
            welcome(studio, "This page shows one recording at a time, and none is stored yet.")
        else:
            st.info("There is no such recording. It may have been deleted, or the link is wrong.")
            if may(studio, Action.LABEL):
                frame.link(frame.RECORDINGS, "See all recordings", "list")
            else:
                frame.link(frame.PATIENTS, "See your patients", "group")
        st.stop()
    st.session_state[_LAST_OPENED] = str(info.id)
    frame.complete_address(recording=info.id)
    _heading(title, info, recent)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        _facts(info, info.verdict and info.verdict.after_checking(checked_share(info.id)))
        if leads_to_review:
            frame.next_step(frame.REVIEW, "correct the labels", recording=info.id)
    _warnings(studio, info)
    move_to_front_once(studio, title, [info])
    analysis_state(studio, info)
    return info


def _warnings(studio: Studio, info: RecordingInfo) -> None:
    if not (shown := [each for each in info.warnings if not info.is_dismissed(each)]):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        show_warnings(*map(once_stored, shown))
        if may(studio, Action.EDIT_RECORDINGS) and st.button(
            "Dismiss",
            key=f"dismiss-{info.id}",
            type="tertiary",
            help="Hide these warnings for everyone. The Quality page can restore each.",
        ):
            with applying():
                dismiss_warnings(studio, info.id, {warning_key(e.code, e.finding) for e in shown})


def _first_to_show(studio: Studio, recent: dict[int, str]) -> RecordingInfo | None:
    """Return the newest recording, but prefer the demo's labelled clinic visit to its others."""
    infos = filter(None, (_find(studio, str(one)) for one in recent))
    newest = next(infos, None)
    if newest and newest.simulated and not newest.checked_share:
        others = (one for one in infos if one.checked_share or not one.simulated)
        return next(others, newest)
    return newest


def _find(studio: Studio, asked: str) -> RecordingInfo | None:
    if not (asked.isdecimal() and len(asked) < 10):
        return None
    try:
        return get_recording(studio, int(asked))
    except InputError:
        return None


def _heading(title: str, info: RecordingInfo, recent: dict[int, str]) -> None:
    names = recent | {info.id: option_text(info.id, info.name, info.patient_code)}
    key = f"switch-{info.id}"

    def switch() -> None:
        # All else in the address refers to the previous recording. One change is one step of Back.
        st.query_params.from_dict({"recording": str(st.session_state[key])})

    left, right = st.columns([5, 2], vertical_alignment="center")
    left.title(f"{title}: {plain(info.name)}", anchor=False)
    right.selectbox(
        "Recording",
        list(names),
        index=list(names).index(info.id),
        format_func=names.__getitem__,
        key=key,
        on_change=switch,
        label_visibility="collapsed",
    )


def _facts(info: RecordingInfo, verdict: Verdict | None) -> None:
    facts = [
        *([SIMULATED_BADGE] if info.simulated else []),
        f"Patient **{plain(info.patient_code)}**",
        placement_text(info.placement),
        duration_text(info.duration_ms / 1000),
        f"{info.rate_hz:.4g} Hz",
        start_text(info.start_time),
    ]
    st.markdown(" &nbsp;·&nbsp; ".join(facts) + verdict_line(verdict), width="stretch")
