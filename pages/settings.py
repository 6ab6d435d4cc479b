"""The study's labels, tiers and definitions."""

import streamlit as st

from har_engine.labels import BUILTIN_LABELS, label_text
from har_studio.core.access import Action, may
from har_studio.services.labels import catalogue
from har_studio.ui.common import frame
from har_studio.ui.common.messages import applying
from har_studio.ui.common.signed_in import studio_for
from har_studio.ui.settings import own_labels
from har_studio.ui.settings.definitions import show_definitions
from har_studio.ui.settings.own_labels import COUNTS_AS_HELP, KIND_HELP, KINDS
from har_studio.ui.settings.tiers import show_tiers

studio = studio_for(Action.LABEL, "Settings")
labels = catalogue.get_label_set(studio)
added = [name for name in catalogue.list_added(studio) if name in labels]
locked = not may(studio, Action.CONFIGURE)
frame.title_row("Settings")

st.header("Your labels", anchor=False)
how = "Reviewers can change them." if locked else "A change reaches every summary at once."
st.caption(f"Add a label for an activity that is not built in. All recordings share them. {how}")
with st.container():
    if added:
        own_labels.show_own_labels(studio, labels, added)
with st.form(f"new-label-{len(labels)}"):
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name", placeholder="Such as walking with aid", width=280)
        kind = own_labels.choose_kind("Kind", "dynamic", help=KIND_HELP, width=170)
        counts_as = own_labels.choose_counts_as("Counts as", None, help=COUNTS_AS_HELP, width=170)
        colour = st.color_picker("Colour", catalogue.next_colour(labels))
        submitted = st.form_submit_button("Add label", type="primary")
    st.caption("Use a new label on the Review page, and a model that you train will learn it.")
if submitted:
    with applying():
        catalogue.add_label(studio, name, kind, colour, counts_as)

show_tiers(studio)
show_definitions(studio)

st.header("Built-in labels", anchor=False)
st.caption("The word in brackets is what a label counts as in summaries.")
built_in = [labels[name] for name in BUILTIN_LABELS if name not in added]
for column, kind in zip(st.columns(len(KINDS), border=True), KINDS, strict=True):
    with column:
        st.markdown(f"**{KINDS[kind]}**")
        for label in (each for each in built_in if each.kind == kind):
            counted_as = "" if label.counts_as in (None, "nothing") else f" ({label.counts_as})"
            own_labels.colour_and_name(studio, label, locked, label_text(label.name) + counted_as)
if not locked:
    st.button(
        "Reset built-in colours",
        on_click=catalogue.reset_colours,
        args=(studio,),
        disabled=all(label.colour == BUILTIN_LABELS[label.name].colour for label in built_in),
    )
