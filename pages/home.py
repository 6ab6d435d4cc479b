"""The welcome page. Once there are recordings, it redirects to their list or to My work."""

import streamlit as st

from har_studio.core.access import Action, may
from har_studio.services.recordings.recordings import count_recordings
from har_studio.ui.common import frame
from har_studio.ui.common.signed_in import current_studio
from har_studio.ui.common.welcome import welcome

STEPS = {
    "Upload": "Add files, with the patient and the visit.",
    "Recordings": "See which are labelled, and which are in doubt.",
    "Review": "Confirm or correct the labels.",
    "Patients": "Read each summary, and get its report.",
    "Study": "Compare groups, and download the tables.",
}

studio = current_studio()
if not may(studio, Action.LABEL):
    st.switch_page(frame.PATIENTS)
if count_recordings(studio):
    st.switch_page(frame.RECORDINGS if studio.is_local else frame.WORK)

st.title("Welcome to HAR Studio", anchor=False)
welcome(studio, "Upload a wearable sensor's recording, see it labelled, correct it and report it.")
with st.grid(len(STEPS), min_column_width=140):
    for number, (title, purpose) in enumerate(STEPS.items(), 1):
        st.markdown(f":primary[:material/counter_{number}:] **{title}**  \n:gray[{purpose}]")
