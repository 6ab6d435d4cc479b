"""The user of the current page."""

import streamlit as st

from har_studio.core.studio import Studio, open_studio
from har_studio.services.accounts.sign_ins import COOKIE, identify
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


def current_token() -> str:
    return st.context.cookies.get(COOKIE, "") if is_served() else ""
