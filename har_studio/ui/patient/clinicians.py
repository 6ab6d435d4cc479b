"""Giving a patient to clinicians."""

import streamlit as st

from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.patients.clinician_access import (
    Clinician,
    grant_access,
    list_clinicians,
    revoke_access,
)
from har_studio.ui.common.text import plain


def clinicians_menu(studio: Studio, patient_id: int) -> None:
    """Draw the menu, if there are clinicians and the user may choose among them."""
    if not may(studio, Action.GIVE_PATIENTS):
        return
    if clinicians := list_clinicians(studio, patient_id):
        count = sum(each.has_patient for each in clinicians)
        with st.popover(f"Clinicians: {count}", icon=":material/stethoscope:", key="clinicians"):
            st.caption("Those ticked see this patient's name, summary and timelines.")
            for clinician in clinicians:
                _tick(studio, patient_id, clinician)


def _tick(studio: Studio, patient_id: int, clinician: Clinician) -> None:
    st.checkbox(
        plain(clinician.name),
        clinician.has_patient,
        # The state is in the key, so that the box follows a change in another tab.
        key=f"care-{patient_id}-{clinician.id}-{clinician.has_patient}",
        on_change=revoke_access if clinician.has_patient else grant_access,
        args=(studio, patient_id, clinician.id),
    )
