"""The chosen period: its leading figures, and a tab for each topic that it has data on.

The address carries the period as `&first=<date>&last=<date>`.
"""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

import streamlit as st

from har_engine.clinical.summary import Session
from har_studio.core.studio import Studio
from har_studio.reports.outline import has_only_tests, own_tiers
from har_studio.reports.wording import no_averages_text
from har_studio.services.summaries.patient import PatientSummary
from har_studio.ui.common import frame
from har_studio.ui.patient.clinic_tests import mention_latest_tests, show_clinic_tests
from har_studio.ui.patient.days import show_days, show_trends
from har_studio.ui.patient.detail import topic_tabs
from har_studio.ui.patient.falls import mention_no_falls
from har_studio.ui.patient.measures import headline_figures
from har_studio.ui.patient.nights import show_nights
from har_studio.ui.patient.reliability import basis_line, is_filling_in
from har_studio.ui.patient.sessions import chosen_session, show_session, show_single_recordings
from har_studio.ui.patient.tier_split import show_split

Tabs = dict[str, Callable[[], None]]


def show_period(studio: Studio, found: PatientSummary) -> Session | None:
    """Lead with the daily averages, or else with the tests and one recording, which is returned."""
    summary = found.summary
    if found.tests and not summary.valid_days:
        st.subheader("Clinic tests", anchor=False)
        show_clinic_tests(studio, found)
    if has_only_tests(found):
        if (
            found.first
            and found.last
            and any(not found.first <= d <= found.last for d in found.dates)
        ):
            with st.expander("Days and recordings of other dates"):
                _choose_period(found.first, found.last, found.dates)
        return None
    session = None if summary.valid_days else chosen_session(found)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Recording" if session else "Average per day", anchor=False)
        if found.first and found.last and found.dates:
            _choose_period(found.first, found.last, found.dates)
    if summary.valid_days:
        basis_line(found)
        previous = found.previous.average if found.previous else None
        headline_figures(summary.average, previous, waiting=is_filling_in(found))
        if not (found.comparison and found.comparison.tests):
            mention_latest_tests(found)
    elif session:
        show_session(studio, found, session)
    else:
        st.info(
            no_averages_text(summary) if summary.days else "Nothing was recorded on these dates."
        )
    mention_no_falls(found)
    frame.tabs(_tabs(studio, found, session), key=f"topics-of-{found.patient.id}")
    return session


def _tabs(studio: Studio, found: PatientSummary, session: Session | None) -> Tabs:
    summary = found.summary
    tabs: Tabs = {}
    if summary.valid_days:
        tabs["Day by day"] = partial(show_days, studio, summary)
    if summary.nights:
        tabs["Nights"] = partial(show_nights, summary)
    if summary.valid_days and found.tests:
        tabs["Clinic tests"] = partial(show_clinic_tests, studio, found)
    if summary.valid_days and len(summary.days) > 1:
        tabs["Trends"] = partial(show_trends, summary)
    if summary.valid_days or session:
        tabs |= topic_tabs(summary, session)
    if own_tiers(found):
        tabs["Split by a tier"] = partial(show_split, found)
    if summary.valid_days and summary.sessions:
        tabs["Single recordings"] = partial(show_single_recordings, studio, found)
    is_long = (summary.total["recorded_s"] or 0) > summary.definitions.session_s
    if summary.days and is_long and not summary.valid_days:
        tabs["Day by day"] = partial(show_days, studio, summary)
    return tabs


def _choose_period(first: date, last: date, dates: tuple[date, ...]) -> None:
    def show(first: date, last: date) -> None:
        st.query_params.update(first=first.isoformat(), last=last.isoformat())

    def picked() -> None:
        if len(st.session_state[f"dates-{key}"]) == 2:
            show(*st.session_state[f"dates-{key}"])

    # Widgets start afresh with each period, so that the address alone says which it is.
    key, length = f"{first}-{last}", last - first + timedelta(1)
    presets = {f"Last {n} days": (dates[-1] - timedelta(n - 1), dates[-1]) for n in (7, 28)}
    presets["All"] = (dates[0], dates[-1])
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", width="content"):
        st.segmented_control(
            "Period",
            presets,
            default=next((name for name in presets if presets[name] == (first, last)), None),
            key=f"preset-{key}",
            on_change=lambda: show(*presets.get(st.session_state[f"preset-{key}"], (first, last))),
            label_visibility="collapsed",
        )
        st.date_input(
            "Dates",
            (first, last),
            min(first, dates[0]),
            max(last, dates[-1]),
            key=f"dates-{key}",
            on_change=picked,
            format="YYYY-MM-DD",
            label_visibility="collapsed",
            width=240,
        )
        if first > dates[0] and st.button("Earlier", icon=":material/chevron_left:"):
            show(first - length, last - length)
            st.rerun()
        if last < dates[-1] and st.button("Later", icon=":material/chevron_right:"):
            show(first + length, last + length)
            st.rerun()
