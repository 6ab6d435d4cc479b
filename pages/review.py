"""Correct and confirm labels on a timeline, and exchange them with other tools."""

from functools import cache

import streamlit as st

from har_studio.core.access import Action, may
from har_studio.services.annotation.labelling import get_checked_share
from har_studio.services.patients.patients import get_patient
from har_studio.services.team.people import work_status
from har_studio.ui.common import frame
from har_studio.ui.common.actions.flags import flag_menu
from har_studio.ui.common.actions.linking import link_menu
from har_studio.ui.common.current_recording import open_recording
from har_studio.ui.common.signed_in import current_studio
from har_studio.ui.review.decisions import decision_buttons
from har_studio.ui.review.label_exchange import exchange_menu
from har_studio.ui.review.whose_labels import chosen_labels, whose_labels
from har_studio.web.editor.component import HEADING_KEY, MENU_KEY, timeline_editor

studio = current_studio()
choice_for = cache(lambda id: chosen_labels(studio, id, st.query_params))
# One block whatever it holds, so that the editor keeps its place when a message comes or goes.
with st.container(key=HEADING_KEY, gap="xsmall"):
    info = open_recording(
        studio,
        "Review" if may(studio, Action.LABEL) else "Timeline",
        lambda id: get_checked_share(studio, id, choice_for(id).view),
    )
    found, choice = work_status(studio, info.id), choice_for(info.id)
    whose_labels(studio, info, found, choice)
    with st.container(key=MENU_KEY, width="content", horizontal=True, vertical_alignment="center"):
        patient = get_patient(studio, info.patient_code)
        frame.link(frame.PATIENT, "Summary", "person", patient=patient.id)
        flag_menu(studio, info)
        link_menu(studio, info)
        if may(studio, Action.EXPORT):
            exchange_menu(studio, info, choice.view)
        decision_buttons(studio, info, found, choice)
timeline_editor(info.id, choice)
