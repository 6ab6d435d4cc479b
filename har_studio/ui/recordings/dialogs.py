"""The dialogs that analyse, edit and delete a recording, and set its wear period and test."""

from datetime import datetime

import streamlit as st

from har_engine.errors import InputError
from har_engine.placements import PLACEMENTS, placement_text
from har_engine.utils.formatting import duration_text
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.recordings import recordings
from har_studio.services.recordings.clinic_marks import recording_test, set_recording_test
from har_studio.services.recordings.quality.wear_period import (
    WearPeriod,
    moment_text,
    set_wear_period,
)
from har_studio.services.recordings.reanalysis import WHAT_STAYS, analyse_again
from har_studio.ui.common import frame
from har_studio.ui.common.actions.linking import link_controls
from har_studio.ui.common.fields.clinic_fields import clinic_test_fields
from har_studio.ui.common.fields.patient_codes import save_button
from har_studio.ui.common.fields.study_fields import visit_field
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.text import plain

# The open dialog is remembered, so that it stays open when the list is redrawn.
_OPEN = "recording_dialog"
_NOTES = "recording_notes"


def dialog_buttons(
    studio: Studio, info: recordings.RecordingInfo, *, has_model: bool, overlaps: bool
) -> None:
    """Show the menu of a recording's actions, and a button if it waits to be linked."""
    may_edit = may(studio, Action.EDIT_RECORDINGS)
    suggests_link = may_edit and overlaps and not info.link
    if suggests_link and st.button(
        "Link", key=f"link-{info.id}", icon=":material/link:", type="tertiary"
    ):
        frame.page_state()[_OPEN] = ("Link", info)
    is_offered = {
        "Edit": may_edit,
        "Link": may_edit and not suggests_link,
        "Analyse again": has_model and may(studio, Action.ANALYSE),
        "Wear period": may_edit,
        "Clinic test": may_edit,
        "Delete": may(studio, Action.DELETE),
    }
    others = [action for action in is_offered if is_offered[action]]
    if others and (
        chosen := st.menu_button("More", others, key=f"more-{info.id}", type="tertiary")
    ):
        frame.page_state()[_OPEN] = (chosen, info)


def show_open_dialog(studio: Studio) -> None:
    if _OPEN in frame.page_state():
        action, info = frame.page_state()[_OPEN]
        dialogs = {
            "Analyse again": _analyse,
            "Edit": _edit,
            "Wear period": _wear,
            "Clinic test": _test,
            "Link": _link,
            "Delete": _delete,
        }
        dialogs[action](studio, info)


def show_notes() -> None:
    """Say what followed from the last change, until the next."""
    if notes := frame.page_state().get(_NOTES):
        st.info(plain(notes), icon=":material/info:")


def _forget() -> None:
    frame.page_state().pop(_OPEN, None)


def _close(notes: str = "") -> None:
    frame.page_state()[_NOTES] = notes
    _forget()
    st.rerun()


@st.dialog("Analyse this recording again?", on_dismiss=_forget)
def _analyse(studio: Studio, info: recordings.RecordingInfo) -> None:
    st.write(f"The model in use will label **{plain(info.name)}**. {WHAT_STAYS}")
    if info.approved:
        st.info("Its labels are approved, so its summary will not change.")
    every = st.checkbox("Run every method, not only the default one", value=True)
    if st.button("Start the analysis", type="primary"):
        with refusals():
            analyse_again(studio, [info.id], "all" if every else "default")
            _close()


@st.dialog("Edit details", on_dismiss=_forget)
def _edit(studio: Studio, info: recordings.RecordingInfo) -> None:
    start = info.start_time
    shown = "" if start is None else f"{start:%Y-%m-%d %H:%M:%S}"
    with st.form("details", border=False):
        name = st.text_input("Name", info.name)
        code = st.text_input("Patient code", info.patient_code)
        visit = visit_field(studio, info.visit)
        placement = st.selectbox(
            "Placement",
            list(PLACEMENTS),
            list(PLACEMENTS).index(info.placement),
            placement_text,
            help="A new placement is analysed again. Your own labels are kept.",
        )
        zone = info.timezone or (start and start.tzname()) or "local time"
        typed = st.text_input(f"Start ({plain(zone)})", shown, placeholder="Unknown")

        def save(allow_similar: bool) -> None:
            notes = recordings.update_recording(
                studio,
                info.id,
                name=name,
                patient_code=code,
                placement=placement,
                start_time=start if typed == shown else _parse_start(typed),
                allow_similar=allow_similar,
                visit=visit,
            )
            _close(" ".join([f"“{name}” was saved.", *notes]) if notes else "")

        save_button(save, code)


@st.dialog("Wear period", on_dismiss=_forget)
def _wear(studio: Studio, info: recordings.RecordingInfo) -> None:
    start = info.start_time
    first, last = (moment_text(ms, start) for ms in (0, info.duration_ms))
    unit = plain(info.timezone or start.tzname() or "local time") if start else "s from the start"
    st.write(
        f"When was the device of **{plain(info.name)}** worn? The time before and after, such as "
        "in the mail, counts as non-wear. Leave a field empty to keep that end of the recording."
    )
    with st.form("wear-period", border=False):
        shown = [moment_text(ms, start) for ms in info.wear_period_ms]
        worn_from = st.text_input(f"Worn from ({unit})", shown[0], placeholder=first)
        worn_until = st.text_input(f"Worn until ({unit})", shown[1], placeholder=last)
        if st.form_submit_button("Save", type="primary"):
            with refusals():
                notes = set_wear_period(studio, info.id, WearPeriod(worn_from, worn_until))
                _close(" ".join([f"“{info.name}” was saved.", *notes]))


@st.dialog("Clinic test", on_dismiss=_forget)
def _test(studio: Studio, info: recordings.RecordingInfo) -> None:
    st.write(f"Which test is **{plain(info.name)}**? Its result goes to the patient's page.")
    with refusals():
        test = clinic_test_fields(recording_test(studio, info.id), str(info.id))
        if st.button("Save", type="primary"):
            notes = set_recording_test(studio, info.id, test)
            outcome = f"marked as “{test.title}”" if test else "no longer marked as a test"
            _close(" ".join([f"“{info.name}” is {outcome}.", *notes]))


@st.dialog("Linked recordings", width="medium", on_dismiss=_forget)
def _link(studio: Studio, info: recordings.RecordingInfo) -> None:
    st.markdown(f"**{plain(info.name)}** :gray[· {placement_text(info.placement)}]")
    with refusals():
        link_controls(studio, info)


@st.dialog("Delete this recording?", on_dismiss=_forget)
def _delete(studio: Studio, info: recordings.RecordingInfo) -> None:
    length = duration_text(info.checked_ms / 1000)
    checked = f", with {length} checked by a person" if info.checked_ms else ""
    st.write(
        f"**{plain(info.name)}** of patient {plain(info.patient_code)} loses its samples and all "
        f"its labels{checked}. This cannot be undone."
    )
    with refusals():
        if recordings.is_last_recording(studio, info.id):
            st.write(
                "It is the last of the demo, so the simulated patient goes too."
                if info.simulated
                else "It is the patient's last recording. The patient stays, with their details, "
                "until you press *Erase* on their page."
            )
    with st.container(horizontal=True):
        if st.button("Keep it"):
            _close()
        if st.button("Delete for good", type="primary"):
            with refusals():
                recordings.delete_recording(studio, info.id)
                _close()


def _parse_start(typed: str) -> datetime | None:
    if not typed.strip():
        return None
    try:
        return datetime.fromisoformat(typed.strip())
    except ValueError:
        remedy = "Write it as 2025-03-14 09:30:00, or leave it empty."
        raise InputError(f"'{typed}' is not a date and time.", remedy) from None
