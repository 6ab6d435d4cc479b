"""Upload files, check what was understood, and store them."""

import streamlit as st

from har_engine.placements import PLACEMENTS, placement_text
from har_studio.core.access import Action
from har_studio.services.uploads.transfers import remove_files
from har_studio.services.uploads.waiting import list_waiting, take_results
from har_studio.ui.common import frame
from har_studio.ui.common.deep_links import follow_link
from har_studio.ui.common.messages import refusals, show_warnings
from har_studio.ui.common.signed_in import studio_for
from har_studio.ui.files.reading_options import redraw_opened
from har_studio.ui.upload import progress
from har_studio.ui.upload.board import show_cards
from har_studio.ui.upload.entries import Skipped
from har_studio.ui.upload.patient_field import patient_field
from har_studio.ui.upload.placement import advise_on_placement
from har_studio.ui.upload.state import upload_state
from har_studio.ui.upload.storing import store_cards
from har_studio.ui.upload.study_details import study_details
from har_studio.web.uploads.component import drop_zone

studio = studio_for(Action.UPLOAD, "Upload")
st.title("Upload", anchor=False)
state, waiting = upload_state(), list_waiting(studio)
if any(not upload.files for upload in waiting.uploads):
    state.results += take_results(studio)
    waiting = list_waiting(studio)

left, right = st.columns(2, gap="medium")
with left:
    dropped = drop_zone(waiting.files)
    st.caption(
        "CSV, text, .xlsx, .zip or .gz, or a device's own .cwa, .gt3x, .bin or .edf. An export "
        "with one file for each sensor becomes one recording. "
        "This layout always works: `time,ax,ay,az[,gx,gy,gz][,pressure][,label]`."
    )
with right:
    code = patient_field(studio, "patient")
    placement = st.segmented_control(
        "Where was the sensor worn?", list(PLACEMENTS), format_func=placement_text, wrap=True
    )
    study = study_details(studio, code)
actions, outcomes = st.container(), st.container()
cards = show_cards(studio, waiting, dropped, code, placement)
entries = [entry for card in cards for entry in card.entries]
ready = [entry for card in cards for entry in card.ready]

with actions:
    needs = {
        "settle what the preview asks" if cards else "add a readable file": ready,
        "name the patient": code or (ready and all(one.patient_code for one in ready)),
        "choose the placement": placement or (ready and all(one.placement for one in ready)),
        "correct the visit, group or attributes": study is not None,
    }
    missing = [step for step, given in needs.items() if not given]
    with st.container(horizontal=True, vertical_alignment="center"):
        # It does not wait for the patient, since a code that is being typed arrives with the click.
        clicked = st.button("Store and analyse", type="primary", disabled=not ready)
        if not cards and (waiting.files or state.results):
            st.caption("Drop the next files when you are ready.")
        elif missing:
            st.caption(f"Still to do: {', '.join(missing)}.")
        else:
            st.caption(f"{len(ready)} of {len(entries)} ready. Check the preview below first.")
        if len(cards) > 1:
            ids = [file_id for card in cards for file_id in card.file_ids]
            st.button("Remove all", on_click=remove_files, args=(studio, ids))
    # Below the button, which must not move when this comes or goes.
    with st.container():
        advise_on_placement(studio, ready, placement)
    if clicked and missing:
        show_warnings(f"Nothing was stored. First {' and '.join(missing)}.")
    elif clicked and study is not None:
        cards = [card.as_shown() for card in cards]
        state.results, state.opens_analysis = [], len(entries) == 1
        skipped = (one for card in cards for one in card.entries if isinstance(one, Skipped))
        state.skipped = [f"{one.name} was not stored. {one.reason}" for one in skipped]
        with refusals():
            store_cards(studio, cards, code, placement, study)

with outcomes:
    progress.show_results(state.results)
    show_warnings(*state.skipped)
    progress.show_lost(studio, waiting.files)
    if state.opens_analysis and len(state.results) == 1 and not waiting.files:
        (result,) = state.results
        if not (result.already_stored or result.notes or result.warnings):
            follow_link(
                frame.ANALYSIS, "Open its analysis", "monitoring", recording=result.recording_id
            )
    # Last of all, since these may draw the page again, which forgets widgets not yet drawn.
    redraw_opened()
    progress.follow_uploads(studio, waiting)
