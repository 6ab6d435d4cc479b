"""The models in use, and training, comparing, adapting and exchanging others."""

import streamlit as st

from har_engine.placements import PLACEMENTS, placement_text
from har_studio.core.access import Action
from har_studio.services.models.catalogue import list_models
from har_studio.services.models.job_status import list_model_jobs
from har_studio.ui.common.permissions import studio_for
from har_studio.ui.models.cards import in_use_overview
from har_studio.ui.models.imports import dataset_import, model_import
from har_studio.ui.models.jobs import show_jobs
from har_studio.ui.models.steps import show_outcome, step_key
from har_studio.ui.models.training import adaptation_form, training_form
from har_studio.ui.models.versions import list_versions

VERSIONS, TRAIN, ADAPT, IMPORT = "Versions", "Train", "Adapt to a patient", "Import"

studio = studio_for(Action.TRAIN, "Models")
# Jobs are read first, so that the model of one that has ended is in the list.
jobs = list_model_jobs(studio)
models = list_models(studio)
st.title("Models", anchor=False)
in_use_overview(models)
with st.container():
    show_outcome()
    show_jobs(studio, jobs, models)

asked = st.query_params.get("placement")
placement = st.segmented_control(
    "Placement",
    list(PLACEMENTS),
    default=asked if asked in PLACEMENTS else next(iter(PLACEMENTS)),
    required=True,
    format_func=lambda name: placement_text(name).capitalize(),
    key=step_key("placement"),
    label_visibility="collapsed",
)
st.query_params["placement"] = placement
own = [info for info in models if info.placement == placement]
versions, train, adapt, imports = st.tabs(
    [VERSIONS, TRAIN, ADAPT, IMPORT],
    default=VERSIONS if own else TRAIN,
    key=step_key(f"tabs-{bool(own)}"),
    on_change="rerun",
)
if versions.open:
    with versions:
        list_versions(studio, own)
if train.open:
    with train:
        training_form(studio, placement)
if adapt.open:
    with adapt:
        base = next((info for info in own if info.in_use and info.patient_code is None), None)
        adaptation_form(studio, placement, base)
if imports.open:
    file_column, data_column = imports.columns(2, border=True)
    with file_column:
        model_import(studio)
    with data_column:
        dataset_import(studio)
