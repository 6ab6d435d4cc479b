"""The models in use, and training, comparing, adapting and exchanging others."""

import streamlit as st

from har_engine.placements import PLACEMENTS, placement_text
from har_studio.core.access import Action
from har_studio.services.models.catalogue import list_models
from har_studio.services.models.job_status import list_model_jobs
from har_studio.ui.common import frame
from har_studio.ui.common.signed_in import studio_for
from har_studio.ui.models.cards import in_use_overview
from har_studio.ui.models.imports import import_forms
from har_studio.ui.models.jobs import show_jobs
from har_studio.ui.models.steps import show_outcome, step_key
from har_studio.ui.models.training import adaptation_form, training_form
from har_studio.ui.models.versions import list_versions

studio = studio_for(Action.TRAIN, "Models")
# Jobs are read first, so that the model of one that has ended is in the list.
jobs = list_model_jobs(studio)
models = list_models(studio)
frame.title_row("Models")
in_use_overview(models)
with st.container():
    show_outcome()
    show_jobs(studio, jobs, models)

asked, first = st.query_params.get("placement"), next(iter(PLACEMENTS))
placement = st.segmented_control(
    "Placement",
    list(PLACEMENTS),
    default=asked if asked in PLACEMENTS else first,
    required=True,
    format_func=lambda name: placement_text(name).capitalize(),
    key=step_key("placement"),
    label_visibility="collapsed",
)
if placement != (asked or first):
    st.query_params["placement"] = placement
frame.complete_address(placement=placement)
own = [info for info in models if info.placement == placement]
base = next((info for info in own if info.in_use and info.patient_code is None), None)
sections = {
    "Versions": lambda: list_versions(studio, own),
    "Train": lambda: training_form(studio, placement),
    "Adapt to a patient": lambda: adaptation_form(studio, placement, base),
    "Import": lambda: import_forms(studio),
}
frame.tabs(sections, default="Versions" if own else "Train", key=step_key(f"tabs-{bool(own)}"))
