"""The welcome screen of a studio without recordings, and loading the demo."""

import streamlit as st

from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.patients.patients import SIMULATED_CODE, get_patient
from har_studio.services.recordings.demo import load_demo
from har_studio.ui.common import frame

_DEMO = "loaded-demo"


def welcome(studio: Studio, purpose: str) -> None:
    """Say what a page is for, and offer the two ways to fill it."""
    if not may(studio, Action.UPLOAD):
        st.info("You have no patients yet. They appear here once an administrator gives you some.")
        return
    st.write(purpose)
    own, demo = st.columns(2, border=True)
    with own:
        st.subheader("Start with your own recording", anchor=False)
        st.write(
            "Bring an Axivity, ActiGraph or GENEActiv file, a phone app's export, or any CSV file "
            "with a time and three acceleration columns. A recording from the waist, lower back, "
            "thigh, wrist or a pocket is labelled at once."
        )
        if st.button("Upload a recording", type="primary", icon=":material/upload:"):
            st.switch_page(frame.UPLOAD)
    with demo:
        st.subheader("Or look around first", anchor=False)
        st.write(
            "The demo adds a simulated patient with a short, labelled clinic visit, and tests, "
            "days and nights from two visits. It is marked as simulated everywhere, and never "
            "trains a model."
        )
        demo_button(studio)


def demo_button(studio: Studio) -> None:
    if st.button("Load the demo", icon=":material/science:"):
        advance = frame.progress_in(st.empty(), "Simulating the recordings")
        advance(0)
        visit_id = load_demo(studio, advance)[0]
        st.session_state[_DEMO] = visit_id, get_patient(studio, SIMULATED_CODE).id
        st.switch_page(frame.RECORDINGS)


def demo_guide() -> None:
    """Show where to go first, if the user has just loaded the demo."""
    if _DEMO in st.session_state:
        visit_id, patient_id = st.session_state[_DEMO]
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(
                "**Start with the demo's clinic visit.** The patient's summary fills in as the "
                "days are analysed.",
                width="stretch",
            )
            frame.link(frame.ANALYSIS, "See the clinic visit", "monitoring", recording=visit_id)
            frame.link(frame.PATIENT, "See the summary", "person", patient=patient_id)
