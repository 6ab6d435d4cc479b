"""The quality of all recordings, worst first."""

from collections import Counter

import streamlit as st

from har_studio.core.access import Action
from har_studio.services.recordings.quality.table import quality_table
from har_studio.services.recordings.recordings import count_recordings
from har_studio.ui.common import frame
from har_studio.ui.common.listing import paged, search_box
from har_studio.ui.common.signed_in import studio_for
from har_studio.ui.common.status import grade_badge
from har_studio.ui.common.welcome import welcome
from har_studio.ui.quality.table import quality_rows

ROWS_PER_PAGE = 15

studio = studio_for(Action.LABEL, "Quality")
top = frame.title_row("Quality")
if not (stored := count_recordings(studio)):
    welcome(studio, "This page lists each recording's wear, gaps and faults, worst first.")
    st.stop()
with top:
    frame.next_step(frame.REVIEW, "correct the labels")

with st.container(horizontal=True, vertical_alignment="center"):
    search, _ = search_box(
        "Search by name or patient", "recording", stored, lambda s: count_recordings(studio, s)
    )
    with st.container(width=200):
        frame.download("Download CSV", "quality", search=search)
infos = quality_table(studio, search)
grades = Counter(info.grade for info in infos)
st.markdown(" &nbsp; ".join(f"{grade_badge(grade)} {count:,}" for grade, count in grades.items()))
st.caption(
    "The worst come first. Figures are as measured, before any corrections in Review. The "
    "calibration error is how far the sensor is from 1 g at rest, before and after its correction."
)
if "not_measured" in grades:
    st.info("Some recordings are still being measured. Reload the page to see their figures.")
with paged(len(infos), ROWS_PER_PAGE, "recording") as offset:
    quality_rows(studio, infos[offset : offset + ROWS_PER_PAGE])
