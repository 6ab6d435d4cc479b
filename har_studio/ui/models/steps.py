"""Finishing an action on the Models page: showing its outcome and resetting the forms."""

from typing import NoReturn

import streamlit as st

_OUTCOME = "models-outcome"
_STEPS = "models-steps"


def finish_step(outcome: str = "", placement: str | None = None) -> NoReturn:
    """Rerun the page, with the Markdown `outcome` at its top."""
    st.session_state[_OUTCOME] = outcome
    st.session_state[_STEPS] = st.session_state.get(_STEPS, 0) + 1
    if placement:
        st.query_params["placement"] = placement
    st.rerun()


def step_key(name: str) -> str:
    """Return a widget key that changes at each finished step, which resets the widget."""
    return f"{name}-{st.session_state.get(_STEPS, 0)}"


def show_outcome() -> None:
    if outcome := st.session_state.pop(_OUTCOME, ""):
        st.success(outcome, icon=":material/check:")
