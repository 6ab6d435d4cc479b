"""The controls that link recordings, adjust their offsets and choose whose labels count."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from har_engine.linking.clock import Clock
from har_engine.placements import placement_text
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.linking import links
from har_studio.services.linking.offers import link_candidates, worn_together
from har_studio.services.linking.overview import LinkOverview, Member, get_link
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.ui.common import frame
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.text import plain, start_text

_NOTES = "link_notes"
_COMBINED = 0


def link_menu(studio: Studio, info: RecordingInfo) -> None:
    """Offer the controls in a menu, if the recording is linked or could well be."""
    found = get_link(studio, info.id)
    if not found and not (may(studio, Action.EDIT_RECORDINGS) and worn_together(studio, [info.id])):
        return
    is_unsure = found and any(each.basis == "guess" for each in found.members)
    icon = ":material/warning:" if is_unsure else ":material/link:"
    with st.popover("Linked" if found else "Link", icon=icon, key=f"link-menu-{info.id}"):
        link_controls(studio, info)


def link_controls(studio: Studio, info: RecordingInfo) -> None:
    found, may_change = get_link(studio, info.id), may(studio, Action.EDIT_RECORDINGS)
    if found:
        reference, *others = found.members
        st.markdown(f"A person's labels hold for all linked recordings. {plain(found.labels_text)}")
        for each in others:
            (st.warning if each.basis == "guess" else st.caption)(plain(each.offset_text))
            if may_change:
                _offset_form(studio, info, each, reference)
    else:
        st.write(
            "Link recordings that were worn together. Their signals are stacked in the editor, "
            "one set of labels holds for all, and their models' labels are combined."
        )
    shown = {each.offset_text for each in found.members} if found else set()
    for note in frame.page_state().get(_NOTES, {}).get(info.id, ()):
        if note not in shown:
            st.info(plain(note))
    if may_change:
        if found:
            _sensor_choice(studio, info, found)
        _joining(studio, info, is_linked=found is not None)


def _act(info: RecordingInfo, action: Callable[[], Sequence[str] | None]) -> None:
    with refusals():
        with st.spinner("Aligning the recordings…"):
            frame.page_state()[_NOTES] = {info.id: action() or ()}
        st.rerun()


def _offset_form(studio: Studio, info: RecordingInfo, member: Member, reference: Member) -> None:
    # The key holds the clock, so that the fields show a clock that was found or set elsewhere.
    key = f"offset-{member.id}-{member.clock}"
    with st.form(key, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        offset_s = st.number_input(
            f"Offset of {placement_text(member.placement)} (s)",
            value=round(member.clock.offset_ms / 1000, 3),
            step=0.1,
            format="%.3f",
            help=f"Raise it to move its signal to the right of that of {plain(reference.name)}. "
            "Labels stay on the recording on which they were made.",
            key=f"{key}-s",
        )
        drift_ppm = st.number_input(
            "Drift (ppm)",
            value=round(float(member.clock.drift_ppm), 2),
            step=1.0,
            help="Raise it to move the end of its signal to the right, by 0.6 s a week for each 1.",
            key=f"{key}-ppm",
            width=110,
        )
        applied = st.form_submit_button("Apply")
        is_found = st.form_submit_button("Find again", help="Find the offset from the movement.")
    if applied or is_found:
        clock = Clock(1000 * offset_s, drift_ppm) if applied else None
        _act(info, partial(links.set_offset, studio, member.id, clock))


def _sensor_choice(studio: Studio, info: RecordingInfo, found: LinkOverview) -> None:
    titles = {_COMBINED: "The combined labels"} | {
        each.id: f"{placement_text(each.placement).capitalize()} alone ({each.name})"
        for each in found.members
    }
    now = next((each.id for each in found.members if each.chosen), _COMBINED)
    key = f"link-use-{info.id}-{now}"
    wanted = st.selectbox(
        "Summaries use", titles, list(titles).index(now), titles.__getitem__, key=key
    )
    if wanted != now:
        choose = partial(links.choose_sensor, studio, wanted or info.id, alone=wanted != _COMBINED)
        _act(info, choose)


def _joining(studio: Studio, info: RecordingInfo, *, is_linked: bool) -> None:
    titles = {
        each.id: f"{each.name} · {placement_text(each.placement)} · {start_text(each.start_time)}"
        for each in link_candidates(studio, info.id)
    }
    chosen: list[int] = []
    if titles:
        offered = worn_together(studio, [info.id]).get(info.id, [])
        key = f"link-with-{info.id}-{list(titles)}"
        label = "Also worn together with" if is_linked else "Worn together with"
        chosen = st.multiselect(label, titles, offered, titles.__getitem__, key=key)
    elif not is_linked:
        st.info("The patient has no other recording. Upload the other sensor's file first.")
    with st.container(horizontal=True):
        is_asked = bool(titles) and st.button("Link them", type="primary", disabled=not chosen)
        is_ended = is_linked and st.button(
            "Unlink this recording",
            icon=":material/link_off:",
            help="Each recording keeps all labels that people gave.",
        )
    if is_asked:
        _act(info, partial(links.link_recordings, studio, sorted([info.id, *chosen])))
    if is_ended:
        _act(info, partial(links.unlink_recording, studio, info.id))
