"""Recordings that are not days of wear, such as a short walk, each summarised by itself."""

import streamlit as st

from har_engine.clinical.summary import Session
from har_engine.placements import placement_text
from har_engine.utils.formatting import duration_text
from har_studio.charts.summary.strips import session_row
from har_studio.core.studio import Studio
from har_studio.reports.outline import single_recordings
from har_studio.reports.wording import no_averages_text, session_name
from har_studio.services.samples.intensity import shown_by_level
from har_studio.services.summaries.patient import PatientSummary
from har_studio.ui.common import frame
from har_studio.ui.common.status import verdict_line
from har_studio.ui.common.text import plain, start_text
from har_studio.ui.patient.days import clickable_rows
from har_studio.ui.patient.detail import topic_tabs
from har_studio.ui.patient.measures import headline_figures
from har_studio.ui.patient.reliability import alert_links, label_basis_line


def chosen_session(found: PatientSummary) -> Session | None:
    """Return the single recording that the user chose, or else the latest."""
    chosen = st.session_state.get(_choice_key(found))
    latest_first = reversed(single_recordings(found))
    return max(latest_first, key=lambda each: each.key == chosen, default=None)


def _choice_key(found: PatientSummary) -> str:
    return f"session-of-{found.patient.id}"


def show_single_recordings(studio: Studio, found: PatientSummary) -> None:
    """Draw the chosen recording with its own tabs, beside a patient's days."""
    if session := chosen_session(found):
        show_session(studio, found, session)
        frame.tabs(topic_tabs(found.summary, session), key=f"session-topics-of-{found.patient.id}")


def show_session(studio: Studio, found: PatientSummary, session: Session) -> None:
    """Draw the choice among the single recordings, and the totals and activities of one."""
    titles = {
        each.key: f"{session_name(found, each)} · {start_text(each.start)} · #{each.key}"
        for each in reversed(single_recordings(found))
    }
    if len(titles) > 1:
        st.selectbox(
            "Recording",
            titles,
            format_func=titles.__getitem__,
            key=_choice_key(found),
            label_visibility="collapsed",
            width=520,
        )
    chosen = session.key
    [session] = shown_by_level(studio, [session])
    name = session_name(found, session)
    is_linked = any(each.link for each in found.recordings if each.id == chosen)
    worn = placement_text(session.placement) + (", with its linked sensors" if is_linked else "")
    about = (
        f"Totals for **{plain(name)}** :gray[· {duration_text(session.length_s)} · "
        f"{worn} · {plain(start_text(session.start))}]"
    )
    # With valid days, the line above their averages has the alerts.
    alerts = [] if found.summary.valid_days else alert_links(found)
    verdict = verdict_line(found.verdicts.get(chosen))
    st.markdown(" · ".join([about, *alerts]) + label_basis_line(found, chosen) + verdict)
    headline_figures(session.figures)
    row = session_row(session, found.summary.labels)
    clickable_rows(row, "session-row", "The recording's activities")
    why = no_averages_text(found.summary) if session.start and not found.summary.valid_days else ""
    st.caption(f"Click a moment to see its signal in the timeline, where you can flag it. {why}")
