"""Exporting and importing the labels of the recording on show."""

from uuid import uuid4

import streamlit as st

from har_engine.errors import InputError, worded
from har_engine.exchange import FORMATS
from har_engine.exchange.formats import LABEL_STUDIO_PROJECT
from har_engine.exchange.label_studio_project import thinning_note
from har_engine.methods import COMBINED
from har_engine.reading.containers.decoding import is_utf8
from har_engine.utils.formatting import counted, duration_text
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import get_prediction, list_methods
from har_studio.services.annotation.label_import import import_labels, renamed
from har_studio.services.annotation.label_options import RecordingFacts
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.ui.common import frame
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.option_wording import STORED_CONTROLS
from har_studio.ui.common.text import plain
from har_studio.ui.files.label_choices import (
    LABEL_FILE_HELP,
    choose_names,
    choose_replacing,
    choose_spans,
)
from har_studio.ui.files.read_once import MAX_LABEL_FILE_MB
from har_studio.ui.files.reading_options import option_widget
from har_studio.ui.review.method_export import method_downloads
from har_studio.ui.review.saving import edits_are_saved

_OUTCOME = "label-import-outcome"
_PROJECT_HELP = (
    "In a new project, paste the config under Labeling Setup, as a custom template. "
    "Then import the task."
)


def exchange_menu(studio: Studio, info: RecordingInfo, view: str) -> None:
    """Two buttons in a row. An import draws the whole page again."""
    with st.container(horizontal=True, width="content"):
        if not view and st.button("Import", icon=":material/upload:"):
            _import_dialog(studio, info)
        if st.button("Export", icon=":material/download:"):
            is_combined = get_prediction(studio, info.id, COMBINED) is not None
            methods = [*[COMBINED] * is_combined, *list_methods(studio, info.id)]
            _export_dialog(info, view, uuid4().hex, methods)
    if outcome := st.session_state.pop(_OUTCOME, None):
        st.toast(plain(outcome), duration="long")


@st.dialog("Export labels")
def _export_dialog(info: RecordingInfo, view: str, key: str, methods: list[str]) -> None:
    if not (view or edits_are_saved(key)):
        return
    rows = round(info.duration_ms / 1000 * info.rate_hz)
    # Tabs switch in the browser, so a quick click cannot get the file of the other choice.
    tabs = st.tabs(["All labels", "Only what a person checked", *["One method"] * bool(methods)])
    if methods:
        with tabs[2]:
            method_downloads(info.id, methods)
    for tab, spans in zip(tabs[:2], ("all", "checked"), strict=True):
        with tab:
            asked = {"recording": info.id, "spans": spans, "labels": view}
            for name, format in FORMATS.items():
                frame.download(format.title, "labels", format=name, **asked)
            with st.expander("Open it in Label Studio"):
                st.caption(" ".join(filter(None, (_PROJECT_HELP, thinning_note(rows)))))
                for name, format in LABEL_STUDIO_PROJECT.items():
                    frame.download(format.title, "labels", format=name, **asked)
    tabs[0].caption(
        "Files hold a person's labels where there are any, and the model's elsewhere. Only "
        "segments and Label Studio files say which is which. Tiers are in ELAN files too."
    )


@st.dialog("Import labels", width="medium")
def _import_dialog(studio: Studio, info: RecordingInfo) -> None:
    file = st.file_uploader("Label file", max_upload_size=MAX_LABEL_FILE_MB)
    if file is None:
        st.caption(LABEL_FILE_HELP)
        return
    encoding_key = f"encoding-{file.file_id}"
    if not is_utf8(file.getvalue()) and not file.name.lower().endswith((".xlsx", ".zip")):
        option_widget("encoding", encoding_key)
    with refusals():
        memo = st.session_state.setdefault("label-import", {})
        encoding = st.session_state.get(encoding_key)
        recording = RecordingFacts(info.name, info.duration_ms, info.start_time, info.time_column)
        try:
            spans = choose_spans(studio, memo, file, recording, encoding)
        except InputError as error:
            raise worded(error, STORED_CONTROLS) from error
        if spans is None:
            return
        track = renamed(spans.activity, choose_names(studio, file.file_id, spans.activity))
        length = duration_text(track.duration_ms.sum() / 1000)
        size = f"{counted(len(track), 'span')}, {length} in all. " if track else ""
        st.caption(f"{size}Spans that you corrected or confirmed stay as they are.")
        replace = choose_replacing(studio, file.file_id, info.id, track)
        ready = (track or spans.tiers) and replace is not None
        if st.button("Add these labels", type="primary", disabled=not ready):
            notes = import_labels(studio, info.id, track, replace=replace, tiers=spans.tiers)
            st.session_state[_OUTCOME] = " ".join(notes)
            memo.clear()
            st.rerun()
