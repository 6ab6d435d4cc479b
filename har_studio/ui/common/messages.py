"""Showing errors and warnings on a page."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from har_engine.errors import InputError, worded
from har_engine.methods import method_title
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import list_skipped
from har_studio.services.recordings.demo import is_demo_day
from har_studio.services.recordings.recordings import RecordingInfo
from har_studio.ui.common.option_wording import CONTROLS
from har_studio.ui.common.text import plain

_OUTCOME = "change-outcome"


def show_refusal(error: InputError) -> None:
    remedy = worded(error, CONTROLS).remedy
    st.error(f"**{plain(error.cause)}**  \n{plain(remedy)}", icon=":material/error:")


@contextmanager
def refusals() -> Iterator[None]:
    """Show an `InputError` raised in the block as a message, and continue with the page."""
    try:
        yield
    except InputError as error:
        show_refusal(error)


@contextmanager
def applying(outcome: str = "") -> Iterator[None]:
    """Redraw the page after the block's change, or show its refusal. See `show_outcome`."""
    with refusals():
        yield
        redraw_with(outcome)


def redraw_with(outcome: str) -> None:
    st.session_state[_OUTCOME] = outcome
    st.rerun()


def show_outcome() -> None:
    """Show the outcome of the change that redrew the page."""
    if outcome := st.session_state.pop(_OUTCOME, None):
        st.toast(plain(outcome), icon=":material/check:")


def show_uncaught(error: Exception) -> bool:
    """Show a message in place of a traceback, which Streamlit writes to the server's log."""
    if isinstance(error, InputError):
        show_refusal(error)
    else:
        st.error(
            "**Something went wrong on this page.**  \n"
            "Reload it to try again. The server's log has the details.",
            icon=":material/error:",
        )
    return True


def show_skipped(studio: Studio, info: RecordingInfo) -> None:
    """Say why recognizers were left out, once for each reason that no failure gave."""
    if is_demo_day(info.simulated, info.duration_ms):
        st.info("The demo's days are labelled by one method. Its clinic visit has them all.")
    by_reason: dict[str, list[str]] = {}
    for skipped in list_skipped(studio, info.id):
        if info.status != "failed" or skipped.reason not in info.message:
            by_reason.setdefault(skipped.reason, []).append(method_title(skipped.recognizer))
    for reason, names in by_reason.items():
        st.info(f"**Left out: {plain(', '.join(names))}.** {plain(reason)}")


def show_warnings(*warnings: str) -> None:
    if warnings:
        st.warning("  \n".join(map(plain, warnings)), icon=":material/warning:")
