"""What to do with an upload whose samples are stored already."""

from datetime import datetime

import streamlit as st

from har_engine.segments import Track
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.recordings.copies import Copy
from har_studio.services.recordings.importing import Again
from har_studio.ui.common.text import plain, start_text
from har_studio.ui.files.label_choices import choose_replacing


def ask_about_copy(
    studio: Studio, key: str, copy: Copy, start_time: datetime | None, labels: Track
) -> Again | None:
    """Say that it is stored and ask what should change. Return None while a choice is open."""
    st.info(
        f"These samples are stored already, as **{plain(copy.name)}** of patient "
        f"{plain(copy.patient_code)} ({plain(start_text(copy.start_time))}).",
        icon=":material/content_copy:",
    )
    key, choice = f"{key}-{copy.id}", "keep"
    if copy.other_start:
        start = plain(start_text(start_time))
        choices = {
            "apply": f"Apply the start {start} to the stored recording",
            "keep": "Leave the stored start as it is",
            "second": "Store a second recording, which the summaries will count too",
        }
        if not may(studio, Action.EDIT_RECORDINGS):
            del choices["apply"]
            st.caption("A reviewer or an administrator can change a stored recording's start.")
        question = "This upload has another start. What should happen?"
        answer = st.radio(question, choices, None, choices.__getitem__, key=f"start-{key}")
        if answer is None:
            return None
        if (choice := answer) == "second":
            return Again()
    replace = choose_replacing(studio, key, copy.id, labels)
    return None if replace is None else Again(copy.id, choice == "apply", replace)
