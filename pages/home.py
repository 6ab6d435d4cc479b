"""The welcome page. Once there are recordings, it redirects to their list or to My work."""

import streamlit as st

from har_studio.core.access import Action, may
from har_studio.services.recordings.recordings import count_recordings
from har_studio.ui.common import frame
from har_studio.ui.common.signed_in import current_studio
from har_studio.ui.common.welcome import welcome

studio = current_studio()
if not may(studio, Action.LABEL):
    st.switch_page(frame.PATIENTS)
if count_recordings(studio):
    st.switch_page(frame.RECORDINGS if studio.is_local else frame.WORK)

st.title("Welcome to HAR Studio", anchor=False)
st.write("Upload a recording from a wearable sensor, see it labelled, correct it and export it.")
welcome(studio)
