"""Importing a model file, or a public data set to train on."""

import streamlit as st

from har_engine.datasets.catalogue import DATA_SETS
from har_engine.placements import placement_text
from har_engine.utils.formatting import counted
from har_studio.core.studio import Studio
from har_studio.services.models.catalogue import get_model
from har_studio.services.models.datasets import DATASETS, import_dataset
from har_studio.services.models.exchange import MAX_MODEL_BYTES, SUFFIX, import_model
from har_studio.services.recordings.recordings import get_recording
from har_studio.ui.common import frame
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.text import plain
from har_studio.ui.files.read_once import MAX_DATA_SET_MB, on_disk
from har_studio.ui.models.cards import model_title
from har_studio.ui.models.steps import finish_step, step_key


def import_forms(studio: Studio) -> None:
    left, right = st.columns(2, border=True)
    with left:
        _model_form(studio)
    with right:
        _dataset_form(studio)


def _model_form(studio: Studio) -> None:
    st.subheader("A model file", anchor=False)
    file = st.file_uploader(
        f"A {SUFFIX} file from HAR Studio",
        key=step_key("model-file"),
        max_upload_size=MAX_MODEL_BYTES >> 20,
    )
    clicked = st.button("Import the model", type="primary", disabled=file is None)
    st.caption(
        "It is filed under its own placement, and not used until you switch to it. A model file "
        "holds numbers and text only: opening one runs no code."
    )
    if clicked and file:
        with refusals(), st.spinner("Checking the model", show_time=True):
            info = get_model(studio, import_model(studio, file.getvalue()))
            finish_step(f"{model_title(info)} is under Versions.", info.placement)


def _dataset_form(studio: Studio) -> None:
    st.subheader("A public data set", anchor=False)
    file = st.file_uploader(
        "The published zip of HAPT or MotionSense",
        key=step_key("data-file"),
        max_upload_size=MAX_DATA_SET_MB,
    )
    clicked = st.button("Import the recordings", type="primary", disabled=file is None)
    slot = st.empty()
    lines = (
        f"- {placement_text(one.placement).capitalize()}: "
        + plain(f"{DATA_SETS[name].credit} {DATA_SETS[name].terms}")
        for name, one in DATASETS.items()
    )
    st.caption("\n".join(["Each person becomes a patient with labelled recordings.", *lines]))
    if clicked and file:
        text = "Storing the recordings. Stay on this page until it is done."
        advance = frame.progress_in(slot, text)
        with slot, refusals(), on_disk(file) as path:
            advance(0)
            ids = import_dataset(studio, path, advance)
            outcome = f"The data set is stored, as {counted(len(ids), 'labelled recording')}."
            finish_step(outcome, get_recording(studio, ids[0]).placement)
