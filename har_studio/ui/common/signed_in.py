"""The user of the current page, and whether the page is for their role."""

import streamlit as st

from har_studio.core.access import Action, Forbidden, require
from har_studio.core.studio import Studio, open_studio
from har_studio.services.accounts.sign_ins import COOKIE, identify
from har_studio.ui.common import frame
from har_studio.ui.common.text import plain
from har_studio.web.auth.site import current_site
from har_studio.web.streamlit_internals import is_served


def current_studio() -> Studio:
    """Return the studio, acting as this browser's user. Every page starts with this call."""
    studio = open_studio()
    if not is_served():
        return studio
    # The middleware has checked already, unless a page was started in place of app.py.
    visitor = identify(studio, current_token(), exposed=current_site().exposed)
    if visitor is None:
        st.info("You are signed out. Reload the page to sign in.", icon=":material/lock:")
        st.stop()
    return studio.acting_as(visitor.user_id)


def studio_for(action: Action, title: str) -> Studio:
    """Return `current_studio()`, or stop the page if the user's role may not do `action`."""
    studio = current_studio()
    try:  # The services enforce the same rule. This explains the refusal.
        require(studio, action)
    except Forbidden as refusal:
        st.title(title, anchor=False)
        why = plain(str(refusal))
        st.info(f"**This page is not part of your role.** {why}", icon=":material/lock:")
        frame.link(frame.PATIENTS, "See the patients", "group")
        st.stop()
    return studio


def current_token() -> str:
    return st.context.cookies.get(COOKIE, "") if is_served() else ""
