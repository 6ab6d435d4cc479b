"""The period's days: a row for each, and their trends."""

import math

import plotly.graph_objects as go
import streamlit as st

from har_engine.clinical.summary import Summary
from har_studio.charts.summary.measures import daily_trend
from har_studio.charts.summary.strips import Place, day_rows
from har_studio.core.studio import Studio
from har_studio.reports.outline import leading_measures
from har_studio.reports.wording import trend_text
from har_studio.services.samples.intensity import shown_by_level
from har_studio.ui.common import frame
from har_studio.ui.common.deep_links import open_in_timeline
from har_studio.ui.common.text import plain

_DAYS_A_PAGE = 14
_TRENDS_A_ROW = 3


def clickable_rows(figure: go.Figure, key: str, alt: str, tier: str = "") -> None:
    # Without this, the page shows through between neighbouring bars.
    st.html(f"<style>.st-key-{key} .bars {{ shape-rendering: crispEdges; }}</style>")
    frame.draw(figure, key, alt, on_select="rerun", selection_mode="points")
    for point in st.session_state[key].selection.points:
        if place := point.get("customdata"):
            open_in_timeline(Place(*place), tier)
            st.stop()


def show_days(studio: Studio, summary: Summary) -> None:
    days, rows = summary.days, st.container(gap=None)
    pages = math.ceil(len(days) / _DAYS_A_PAGE)
    page = st.pagination(pages, default=pages) if pages > 1 else 1
    end = len(days) - (pages - page) * _DAYS_A_PAGE
    shown = shown_by_level(studio, days[max(end - _DAYS_A_PAGE, 0) : end])
    with rows:
        figure = day_rows(shown, summary.labels)
        clickable_rows(figure, "day-rows", "Each day's activities over 24 hours")
        skipped = (shown[-1].date - shown[0].date).days >= len(shown)
        note = " Days with nothing recorded have no row." if skipped else ""
        st.caption(
            "Each column is ten minutes, divided among its activities. Click one to see its signal "
            f"in the timeline, where you can flag it for an annotator.{note}"
        )


def show_trends(summary: Summary) -> None:
    average = summary.average
    offered = [each.key for each in average.shown() if average[each.key] is not None]
    charts = st.container()
    keys = [measure.key for measure in leading_measures(average)]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "The dotted line is the average. Grey days have too little wear to count in it.",
            width="stretch",
        )
        keys += st.multiselect(
            "More trends",
            [key for key in offered if key not in keys],
            format_func=average.title,
            placeholder="Add a trend, such as cadence",
            label_visibility="collapsed",
            width=400,
        )
    per_row = 2 if len(keys) == 4 else _TRENDS_A_ROW
    with charts.grid(per_row, min_column_width=320):
        for key in keys:
            measure = average.measures[key]
            verdict = plain(trend_text(summary, measure))
            with st.container(gap=None):
                st.markdown(f"**{plain(average.title(key))}** :gray[· {verdict}]")
                figure = daily_trend(summary.days, measure, average[key])
                frame.draw(figure, f"trend-{key}", f"{measure.title} on each day")
