"""The dialogs that rename a label and merge it into another."""

import streamlit as st

from har_engine.labels import Label, LabelSet
from har_engine.utils.formatting import counted
from har_studio.core.studio import Studio
from har_studio.services.labels.removal import label_usage
from har_studio.services.labels.renaming import NO_ACTIVITY, merge_labels, rename_label
from har_studio.ui.common.messages import applying, refusals
from har_studio.ui.common.text import plain


@st.dialog("Rename a label")
def rename_dialog(studio: Studio, label: Label) -> None:
    with st.form("rename", border=False):
        new_name = st.text_input("New name", label.name)
        st.caption(
            "The name changes in all recordings, their history, predictions and exports. Models "
            "and files with the old name still give this label, so no other label can take it."
        )
        if st.form_submit_button("Rename label", type="primary"):
            with applying():
                rename_label(studio, label.name, new_name)


@st.dialog("Merge a label")
def merge_dialog(studio: Studio, labels: LabelSet, label: Label, twin: str | None) -> None:
    names = [name for name in labels if name not in (label.name, *NO_ACTIVITY)]
    title = plain(f"Merge “{label.name}” into")
    into = st.selectbox(title, names, names.index(twin) if twin in names else None)
    if into is None:
        return
    recording_ids, model_names = label_usage(studio, label.name)
    old, new = plain(f"“{label.name}”"), plain(f"“{into}”")
    counts_as = labels.counts_as(into)
    changes = [
        f"{old} becomes {new} in the labels and history of "
        f"{counted(len(recording_ids), 'recording')}, approved labels included.",
        f"Its time counts as {counts_as} in summaries."
        if counts_as
        else f"Its time has no “counts as” in summaries, like {new}.",
        f"{old} leaves the editor. A file that names it is imported as {new}.",
    ]
    if model_names:
        models = plain(", ".join(f"“{name}”" for name in model_names))
        changes.append(f"Predictions by {models} say {new}, both stored and new ones.")
    st.markdown("\n".join(f"- {change}" for change in changes))
    st.warning("A merge cannot be undone.", icon=":material/warning:")
    with st.container(horizontal=True), refusals():
        if st.button("Merge labels", type="primary"):
            merge_labels(studio, label.name, into)
            st.rerun()
        if st.button("Cancel"):
            st.rerun()
