"""Erasing a patient from their page."""

import streamlit as st

from har_engine.utils.formatting import counted
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.maintenance.erasure import Erasure, erase_patient, plan_erasure
from har_studio.services.patients.patients import PatientInfo
from har_studio.ui.common import frame
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.signed_in import current_studio
from har_studio.ui.common.text import plain

_OUTCOME = "erasure"


def erase_button(studio: Studio, patient: PatientInfo) -> None:
    if may(studio, Action.ERASE) and st.button("Erase", icon=":material/delete_forever:"):
        _confirm(patient)


def show_outcome() -> None:
    """Show what was erased, in place of the page of the patient who is gone."""
    outcome: Erasure | None = st.session_state.pop(_OUTCOME, None)
    if outcome is not None:
        st.title("Patient erased", anchor=False)
        st.success(f"The patient and {counted(outcome.recordings, 'recording')} were erased.")
        _show_remains(outcome)
        frame.link(frame.PATIENTS, "See all patients", "group")
        st.stop()


@st.dialog("Erase this patient?", width="medium")
def _confirm(patient: PatientInfo) -> None:
    with refusals():
        studio = current_studio()
        plan = plan_erasure(studio, patient.id)
        st.warning(
            f"This removes the name and code of patient **{plain(patient.code)}**, and "
            f"{counted(plan.recordings, 'recording')} with all samples, labels, notes and "
            "flags. It cannot be undone. Others' changes wait while the database is rewritten.",
            icon=":material/warning:",
        )
        _show_remains(plan)
        with st.form("erase", border=False):
            typed = st.text_input("Type the patient's code to confirm")
            asked = st.form_submit_button("Erase for good", type="primary")
        if asked and typed.strip() != patient.code:
            st.error("That is not this patient's code.", icon=":material/error:")
        elif asked:
            with st.spinner("Erasing", show_time=True):
                st.session_state[_OUTCOME] = erase_patient(studio, patient.id)
            st.rerun()


def _show_remains(erasure: Erasure) -> None:
    for sentence, items in erasure.remains():
        st.markdown("\n".join([sentence, *(f"- {plain(item)}" for item in items)]))
