"""The study: a measure by group and visit, the table of visits, and the download."""

import streamlit as st

from har_studio.services.patients.patients import list_patients
from har_studio.services.patients.study_details import group_names, visit_names
from har_studio.services.recordings.recordings import count_recordings
from har_studio.services.study.selection import Selection
from har_studio.services.study.table import read_study
from har_studio.ui.common import frame
from har_studio.ui.common.signed_in import current_studio
from har_studio.ui.common.welcome import welcome
from har_studio.ui.study.distribution import NO_GROUP, NO_VISIT, show_distribution
from har_studio.ui.study.downloads import MOST_CHOSEN, show_archive, show_table


def chosen_names(title: str, names: list[str], none: str) -> tuple[str, ...]:
    options = [*names, ""]
    chosen = st.multiselect(
        title, options, None, lambda name: name or none, title, placeholder="All"
    )
    return tuple(chosen)


studio = current_studio()
frame.title_row("Study")
if not count_recordings(studio):
    welcome(studio, "This page compares groups and visits, and has the tables to download.")
    st.stop()

groups, visits = group_names(studio), visit_names(studio)
codes = {patient.id: patient.code for patient in list_patients(studio)}
with st.container(horizontal=True):
    selection = Selection(
        groups=chosen_names("Groups", groups, NO_GROUP),
        visits=chosen_names("Visits", visits, NO_VISIT),
        patients=tuple(
            st.multiselect(
                "Patients",
                codes,
                format_func=codes.__getitem__,
                key="Patients",
                placeholder="All",
                max_selections=MOST_CHOSEN,
            )
        ),
    )
if not visits:
    st.info(
        "No recording belongs to a visit yet, so each patient has one row. Visits and groups are "
        "given on Upload, in a manifest, or by editing a recording or a patient's details."
    )
slot = st.empty()
study = read_study(studio, selection, frame.progress_in(slot, "Summarising the visits"))
slot.empty()
if not study.rows:
    st.info("No recording fits this choice.")
    st.stop()
show_distribution(study, groups)
show_table(study, selection)
show_archive(studio, study, selection)
