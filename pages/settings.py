"""Add and remove labels, and change their colours."""

import streamlit as st

from har_engine.labels import BUILTIN_LABELS, Label, LabelKind, label_text
from har_studio.core.access import Action, may
from har_studio.services.labels.catalogue import (
    add_label,
    list_labels,
    next_colour,
    recolour,
    reset_colours,
)
from har_studio.services.labels.removal import remove_label
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.permissions import studio_for
from har_studio.ui.common.text import plain

KINDS: dict[LabelKind, str] = {
    "static": "Postures",
    "dynamic": "Movement",
    "transition": "Transitions",
    "other": "Other",
}


def label_row(label: Label) -> None:
    # The colour is in the key, so that the picker follows a reset or a change in another tab.
    key = f"colour-{label.name}-{label.colour}"
    with st.container(horizontal=True, vertical_alignment="center"):
        st.color_picker(
            plain(f"Colour of {label_text(label.name)}"),
            label.colour,
            key=key,
            on_change=lambda: recolour(studio, label.name, st.session_state[key]),
            disabled=not may_configure,
            label_visibility="collapsed",
        )
        st.text(label_text(label.name), width="stretch")
        removable = may_configure and label.name not in BUILTIN_LABELS
        if removable and st.button("Remove", key=f"remove-{label.name}", type="tertiary"):
            with messages, refusals():
                remove_label(studio, label.name)
                st.rerun()


studio = studio_for(Action.LABEL, "Settings")
labels = list_labels(studio)
may_configure = may(studio, Action.CONFIGURE)
st.title("Settings", anchor=False)
st.header("Labels", anchor=False)
how = "Reviewers set colours, and remove labels that were never used."
if may_configure:
    how = "Click a colour to change it. An added label can be removed until it is used."
st.caption(f"All recordings share these labels. {how}")
messages = st.container()
for column, kind in zip(st.columns(len(KINDS), border=True), KINDS, strict=True):
    with column:
        st.markdown(f"**{KINDS[kind]}**")
        for label in labels:
            if label.kind == kind:
                label_row(label)
if may_configure:
    st.button(
        "Reset built-in colours",
        on_click=reset_colours,
        args=(studio,),
        disabled=set(BUILTIN_LABELS.values()) <= set(labels),
    )

st.subheader("Add a label", anchor=False)
with st.form(f"new-label-{len(labels)}", border=False):
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name", placeholder="Such as cycling", width=280)
        new_kind = st.selectbox("Kind", list(KINDS), 1, format_func=KINDS.__getitem__, width=180)
        colour = st.color_picker("Colour", next_colour(labels))
        added = st.form_submit_button("Add label", type="primary")
    st.caption("Give a new label on the Review page. A model that you train then learns it.")
if added:
    with refusals():
        add_label(studio, name, new_kind, colour)
        st.rerun()
