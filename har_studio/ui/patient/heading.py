"""The top of a patient's page. The address carries `?patient=<id>`."""

from contextlib import suppress
from zoneinfo import available_timezones

import streamlit as st

from har_engine.errors import InputError
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.patients import clinician_access
from har_studio.services.patients.attributes import parse_attributes
from har_studio.services.patients.patients import PatientInfo, get_patient, update_patient
from har_studio.services.patients.study_details import StudyDetails
from har_studio.services.summaries.patient import PatientSummary, patient_summary
from har_studio.ui.common import frame
from har_studio.ui.common.actions.reanalysis import find_outdated, offer_for_many
from har_studio.ui.common.fields.patient_codes import save_button
from har_studio.ui.common.fields.study_fields import patient_fields
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.status import SIMULATED_BADGE
from har_studio.ui.common.text import plain
from har_studio.ui.patient.diary import diary_button
from har_studio.ui.patient.erasure import erase_button, show_outcome
from har_studio.ui.patient.sessions import chosen_session
from har_studio.ui.patient.visits import asked_visits, chosen_pair, show_study_details
from har_studio.web.downloads import asked_period


def open_summary(studio: Studio) -> PatientSummary:
    """Draw the heading and return the summary, or say why not and stop the page."""
    patient = _asked_patient(studio)
    if patient is None:
        show_outcome()
        st.title("Patient", anchor=False)
        st.info("There is no such patient. They may have been deleted, or the link is wrong.")
        frame.link(frame.PATIENTS, "See all patients", "group")
        st.stop()
    name = f" :gray[{plain(patient.name)}]" if patient.name else ""
    top = frame.title_row(f"Patient {plain(patient.code)}{name}")
    if patient.simulated:
        top.markdown(SIMULATED_BADGE, width="content")
    with top:
        if may(studio, Action.GIVE_PATIENTS):
            _clinicians_menu(studio, patient.id)
        if may(studio, Action.EDIT_PATIENTS) and st.button("Edit details", icon=":material/tune:"):
            _edit(studio, patient)
        erase_button(studio, patient)
    show_study_details(patient)
    with st.spinner("Summarising"):
        found = asked_visits(studio, _asked_summary(studio, patient))
    with top:
        diary_button(studio, found)
    period = {"first": found.first, "last": found.last} if found.first else {}
    chosen = {"recording": shown.key} if (shown := chosen_session(found)) else {}
    with top.popover("Download", type="primary", icon=":material/download:"):
        frame.download(
            "Report (PDF)", "report", patient=patient.id, **period, **chosen, **chosen_pair(found)
        )
        frame.download("Days (CSV)", "days", patient=patient.id, **period)
        frame.download("Bouts (CSV)", "bouts", patient=patient.id, **period)
        if found.summary.nights:
            frame.download("Nights (CSV)", "nights", patient=patient.id, **period)
        if found.summary.falls:
            frame.download("Falls (CSV)", "falls", patient=patient.id, **period)
    offer_for_many(studio, find_outdated(studio, found.recordings))
    return found


def _clinicians_menu(studio: Studio, patient_id: int) -> None:
    """Draw the menu that gives the patient to clinicians, if there are any."""
    if not (clinicians := clinician_access.list_clinicians(studio, patient_id)):
        return
    count = sum(each.has_patient for each in clinicians)
    with st.popover(f"Clinicians: {count}", icon=":material/stethoscope:", key="clinicians"):
        st.caption("Those ticked see this patient's name, summary and timelines.")
        for clinician in clinicians:
            ticked = clinician.has_patient
            st.checkbox(
                plain(clinician.name),
                ticked,
                # The state is in the key, so that the box follows a change in another tab.
                key=f"care-{patient_id}-{clinician.id}-{ticked}",
                on_change=clinician_access.revoke_access
                if ticked
                else clinician_access.grant_access,
                args=(studio, patient_id, clinician.id),
            )


def _asked_patient(studio: Studio) -> PatientInfo | None:
    asked = st.query_params.get("patient", "")
    if asked.isdecimal() and len(asked) < 10:
        with suppress(InputError):
            return get_patient(studio, int(asked))
    return None


def _asked_summary(studio: Studio, patient: PatientInfo) -> PatientSummary:
    with refusals():
        return patient_summary(studio, patient.code, *asked_period(st.query_params.to_dict()))
    return patient_summary(studio, patient.code)


@st.dialog("Edit details")
def _edit(studio: Studio, patient: PatientInfo) -> None:
    zones = sorted(available_timezones() | set(filter(None, [patient.timezone])))
    with st.form("patient", border=False):
        code = st.text_input("Patient code", patient.code, disabled=patient.simulated)
        name = st.text_input("Name", patient.name or "", placeholder="Optional")
        zone = st.selectbox(
            "Time zone",
            zones,
            zones.index(patient.timezone) if patient.timezone else None,
            placeholder="Not set",
            help="Days run from midnight to midnight in this zone.",
        )
        group, lines = patient_fields(studio, patient, "edited")

        def save(allow_similar: bool) -> None:
            update_patient(
                studio,
                patient.id,
                code=code,
                name=name,
                timezone=zone,
                allow_similar=allow_similar,
                study=StudyDetails(group=group, attributes=parse_attributes(lines)),
            )
            st.rerun()

        save_button(save, code)
