"""The table of patients."""

from functools import partial

import streamlit as st

from har_engine.clinical.change.departures import RULE
from har_studio.core.access import Action, may
from har_studio.services.summaries.overviews import count_patients, patient_overviews
from har_studio.ui.common import frame
from har_studio.ui.common.listing import paged, search_box
from har_studio.ui.common.signed_in import current_studio
from har_studio.ui.common.text import plain
from har_studio.ui.common.welcome import welcome
from har_studio.ui.patients.table import patient_table

ROWS_PER_PAGE = 10

studio = current_studio()
top = frame.title_row("Patients")
if not (stored := count_patients(studio)):
    welcome(studio, "Each patient's summary and report are here, once they have a recording.")
    st.stop()
with top:
    frame.next_step(frame.STUDY, "compare the groups")

with st.container(horizontal=True, vertical_alignment="center"):
    hint = "Search by code" + " or name" * may(studio, Action.SEE_NAMES)
    search, found = search_box(hint, "patient", stored, partial(count_patients, studio))
    with st.popover("Download all patients", icon=":material/download:"):
        frame.download("Days (CSV)", "days")
        frame.download("Bouts (CSV)", "bouts")
        frame.download("Single recordings (CSV)", "sessions")
        frame.download("Clinic tests (CSV)", "tests")
        frame.download("Visits (CSV)", "visits")
        st.caption("Every date of every patient, whatever the search.")

with paged(found, ROWS_PER_PAGE, "patient") as offset:
    if found:
        with st.spinner("Summarising"):
            overviews = patient_overviews(studio, search, ROWS_PER_PAGE, offset)
        patient_table(overviews)
        st.caption(
            "Figures are per valid day, over each patient's last 7 days, with the change from the "
            "7 days before. Sedentary time includes sleep."
        )
        with st.expander("When a change is pointed out", type="compact"):
            st.caption(plain(RULE))
