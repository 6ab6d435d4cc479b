"""Restricting pages by role. The services enforce the same rules; this explains the refusal."""

import streamlit as st

from har_studio.core.access import Action, Forbidden, require
from har_studio.core.studio import Studio
from har_studio.ui.common import frame
from har_studio.ui.common.signed_in import current_studio
from har_studio.ui.common.text import plain


def studio_for(action: Action, title: str) -> Studio:
    """Return `current_studio()`, or stop the page if the user's role may not do `action`."""
    studio = current_studio()
    try:
        require(studio, action)
    except Forbidden as refusal:
        st.title(title, anchor=False)
        st.info(
            f"**This page is not part of your role.** {plain(str(refusal))}", icon=":material/lock:"
        )
        st.page_link(frame.PATIENTS, label="See the patients", icon=":material/group:")
        st.stop()
    return studio
