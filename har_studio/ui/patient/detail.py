"""The figures behind the headlines, a tab for each topic, with links to single events."""

import heapq
from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from har_engine.clinical.bout_lengths import by_length
from har_engine.clinical.definitions import Definitions
from har_engine.clinical.events.detection import BoutKind
from har_engine.clinical.measures import Group, Measure, MeasureValues
from har_engine.clinical.summary import Bout, Session, SitToStand, Summary
from har_engine.labels import NON_WEAR, UNKNOWN, LabelSet
from har_engine.utils.formatting import duration_text
from har_studio.charts.summary import measures as charts
from har_studio.charts.summary.strips import Place
from har_studio.ui.common import frame
from har_studio.ui.common.deep_links import link_to_timeline
from har_studio.ui.patient.measures import figure_list

_TOPICS: dict[Group, str] = {
    "posture": "Activities",
    "rising": "Sit to stand",
    "walking": "Walking and stairs",
    "sedentary": "Sitting and lying",
    "night": "Waking hours",
    "intensity": "Intensity",
}
_EVENTS_SHOWN = 6


def topic_tabs(summary: Summary, session: Session | None) -> dict[str, Callable[[], None]]:
    """Return what draws each topic that has figures: the daily averages, or a session's totals."""
    figures = session.figures if session else summary.average
    return {
        title: partial(_topic, group, summary, session)
        for group, title in _TOPICS.items()
        if any(figures[measure.key] is not None for measure in _measures(figures, group))
    }


def _measures(figures: MeasureValues, group: Group) -> list[Measure]:
    return figures.shown(group, "label") if group == "posture" else figures.shown(group)


def _topic(group: Group, summary: Summary, session: Session | None) -> None:
    key, figures = ("session", session.figures) if session else ("days", summary.average)
    events = session or summary
    numbers, picture = st.columns([2, 3], gap="large")
    with numbers:
        figure_list(figures, _measures(figures, group))
        if not session:
            has_events = group in ("rising", "walking", "sedentary")
            st.caption(
                "Figures are per valid day." + " The chart covers the whole period." * has_events
            )
    with picture:
        if group == "posture":
            _shares(key, figures, summary.labels)
        elif group == "rising":
            _rises(key, events.sit_to_stands)
        elif group in ("walking", "sedentary"):
            own = [bout for bout in events.bouts if bout.kind == group]
            _bouts(key, group, own, summary.definitions)


def _shares(key: str, figures: MeasureValues, labels: LabelSet) -> None:
    worn = {label: s for label, s in figures.seconds.items() if label != NON_WEAR and s > 0}
    if worn.keys() - {UNKNOWN}:
        frame.draw(charts.activity_shares(worn, labels), f"{key}-shares", "Time by activity")


def _rises(key: str, rises: Sequence[SitToStand]) -> None:
    durations_s = [rise.duration_s for rise in rises if rise.duration_s is not None]
    if len(durations_s) > _EVENTS_SHOWN:
        frame.draw(charts.rise_durations(durations_s), f"{key}-rises", "Sit-to-stands by duration")
    _longest("The slowest", rises)


def _bouts(key: str, kind: BoutKind, bouts: Sequence[Bout], definitions: Definitions) -> None:
    if bouts:
        figure = charts.bouts_by_length(by_length(bouts, kind, definitions))
        frame.draw(figure, f"{key}-{kind}", f"{kind.capitalize()} bouts by length")
    _longest("The longest", bouts)


def _longest(title: str, events: Sequence[Bout] | Sequence[SitToStand]) -> None:
    if not events:
        return
    st.caption(f"{title}. Click one to see it in the timeline.")
    every: list[Bout | SitToStand] = [*events]
    with st.container(horizontal=True, gap="xsmall"):
        for event in heapq.nlargest(_EVENTS_SHOWN, every, key=lambda each: each.duration_s or 0):
            when = (
                f"{event.start:%a %d %b, %H:%M}"
                if event.start
                else f"at {duration_text(event.at_ms / 1000)}"
            )
            length = duration_text(event.duration_s) if event.duration_s else "Not timed"
            end_ms = event.at_ms + round(1000 * (event.duration_s or 1))
            link_to_timeline(Place(event.key, event.at_ms, end_ms), f"**{length}** · {when}")
