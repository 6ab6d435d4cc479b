"""Flagging a moment for an annotator, and listing the open flags."""

from collections.abc import Sequence
from uuid import uuid4

import streamlit as st

from har_engine.utils.datetimes import clock_after
from har_engine.utils.formatting import counted, duration_text
from har_studio.charts.summary.strips import Place
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.annotation.flags import (
    MAX_FLAG_CHARACTERS,
    Flag,
    add_flag,
    list_flags,
    resolve_flag,
)
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.ui.common.deep_links import link_to_timeline
from har_studio.ui.common.messages import applying
from har_studio.ui.common.text import plain
from har_studio.web.editor.component import go_to, selected_span

_MOST_SHOWN = 20


def flag_menu(studio: Studio, info: RecordingInfo) -> None:
    """Draw the Flag button and the list of open flags beside the Review page's editor."""
    if st.button("Flag", icon=":material/flag:"):
        _flag_dialog(studio, info, key=uuid4().hex)
    if flags := list_flags(studio, recording_id=info.id):
        # A new key closes the popover, which would otherwise cover the flagged moment.
        key = f"flags-{st.session_state.get('flags-shown', 0)}"
        with st.popover(counted(len(flags), "open flag"), type="primary", key=key):
            for flag in flags[:_MOST_SHOWN]:
                with st.container(horizontal=True, vertical_alignment="center", width=520):
                    when = _span_text(info, flag.start_ms, flag.end_ms)
                    st.markdown(f"{plain(flag.text)}  \n:gray[{when}]", width="stretch")
                    st.button("Show", key=f"show-{flag.id}", on_click=_show, args=(flag,))
                    _resolve_button(studio, flag)
            _say_if_more(flags)


def open_flags(studio: Studio, flags: Sequence[Flag]) -> None:
    """List the flags on a page without an editor, each with a link to its moment."""
    if not flags:
        return
    with st.expander(counted(len(flags), "open flag"), expanded=True, icon=":material/flag:"):
        for flag in flags[:_MOST_SHOWN]:
            with st.container(horizontal=True, vertical_alignment="center"):
                about = f"{plain(flag.recording_name)}, flagged on {flag.created_at:%d %b %Y}"
                st.markdown(f"{plain(flag.text)} :gray[· {about}]", width="stretch")
                link_to_timeline(Place(flag.recording_id, flag.start_ms, flag.end_ms), "Show")
                _resolve_button(studio, flag)
        _say_if_more(flags)


def _show(flag: Flag) -> None:
    st.session_state["flags-shown"] = st.session_state.get("flags-shown", 0) + 1
    go_to(flag.start_ms, flag.end_ms)


def _resolve_button(studio: Studio, flag: Flag) -> None:
    if may(studio, Action.LABEL):
        st.button("Resolve", f"resolve-{flag.id}", on_click=resolve_flag, args=(studio, flag.id))


def _say_if_more(flags: Sequence[Flag]) -> None:
    if len(flags) > _MOST_SHOWN:
        st.caption(f"These are the oldest {_MOST_SHOWN}. Resolve them to see the next.")


def _span_text(info: RecordingInfo, start_ms: int, end_ms: int) -> str:
    start = f"{duration_text(start_ms / 1000)} into the recording"
    if info.start_time is not None:
        start = f"{clock_after(info.start_time, start_ms / 1000):%a %d %b, %H:%M:%S}"
    return plain(f"{duration_text((end_ms - start_ms) / 1000)} from {start}")


@st.dialog("Flag for an annotator")
def _flag_dialog(studio: Studio, info: RecordingInfo, key: str) -> None:
    span = selected_span(key)
    if span is None:
        return
    st.markdown(f"**{_span_text(info, *span)}**")
    st.caption("This is what the timeline has selected, or else what it shows.")
    with st.form("flag", border=False):
        note = st.text_area("What should be checked?", max_chars=MAX_FLAG_CHARACTERS)
        if studio.role is not None:
            st.caption("Annotators read this note, so leave out the patient's name.")
        sent = st.form_submit_button("Add flag", type="primary")
    if sent:
        with applying():
            add_flag(studio, info.id, *span, note)
