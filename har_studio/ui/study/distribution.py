"""One figure across the study: its chart and its statistics, by visit and group."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import streamlit as st

from har_engine.utils.formatting import counted
from har_studio.charts.summary.distribution import Point, distribution
from har_studio.charts.summary.measures import axis_unit
from har_studio.reports.study.visit_table import Outcome, leading_outcomes, outcomes
from har_studio.reports.wording import SIMULATED
from har_studio.services.study.table import PatientVisit, Study, visit_sequence
from har_studio.ui.common import frame
from har_studio.ui.common.messages import show_warnings
from har_studio.ui.common.text import plain

NO_GROUP, NO_VISIT = "(no group)", "(no visit)"


def show_distribution(study: Study, all_groups: Sequence[str]) -> None:
    rows = [row for row in study.rows if not row.patient.simulated] or study.rows
    offered = {
        each.column: each
        for each in outcomes(study)
        if any(each.value(row.visit) is not None for row in rows)
    }
    if not offered:
        st.info("No chosen visit has a valid day, a label or a clinic test yet.")
        return
    kept = frame.page_state().get("outcome")
    leading = (each.column for each in leading_outcomes(study, rows))
    first = kept if kept in offered else next(leading, next(iter(offered)))
    column = frame.page_state()["outcome"] = st.selectbox(
        "Measure",
        offered,
        list(offered).index(first),
        lambda key: offered[key].title,
        key="outcome",
        width=420,
    )
    outcome = offered[column]
    known = [(row, value) for row in rows if (value := outcome.value(row.visit)) is not None]
    points = [
        Point(row.patient.code, row.patient.group or NO_GROUP, row.visit.name or NO_VISIT, value)
        for row, value in known
    ]
    shown = {point.visit for point in points}
    visits = [name for each in visit_sequence(rows) if (name := each or NO_VISIT) in shown]
    groups = list(dict.fromkeys([*all_groups, *(point.group for point in points)]))
    chart, table = frame.cells(2, 480, gap="medium")
    with chart:
        figure = distribution(points, groups, visits, outcome.title, outcome.unit, outcome.text)
        frame.draw(figure, "distribution", f"{outcome.title} by visit and group")
    with table:
        _statistics(outcome, points, groups, visits)
    missing = len(rows) - len(points)
    st.caption(
        f"{plain(outcome.definition)} A dot is a patient, and a box holds the middle half."
        + f" The figure is missing for {missing:,} of {counted(len(rows), 'visit')}."
        * bool(missing)
        + " The simulated patient is left out here." * (len(rows) < len(study.rows))
    )
    show_warnings(*_cautions(outcome, [row for row, _ in known]))


def _statistics(
    outcome: Outcome, points: Sequence[Point], groups: Sequence[str], visits: Sequence[str]
) -> None:
    unit, scale = axis_unit(outcome.unit, max(point.value for point in points))
    rows = []
    for visit, group in product(visits, groups):
        if values := [p.value / scale for p in points if (p.visit, p.group) == (visit, group)]:
            # Plotly draws its boxes with these quartiles.
            low, median, high = np.percentile(values, (25, 50, 75), method="hazen")
            sd = np.std(values, ddof=1) if len(values) > 1 else None
            figures = {"Mean": np.mean(values), "SD": sd, "Q1": low, "Median": median, "Q3": high}
            rows.append({"Visit": visit, "Group": group, "n": len(values), **figures})
    largest = max(point.value for point in points) / scale
    number = st.column_config.NumberColumn(format=f"%.{(largest < 10) + (largest < 1000)}f")
    columns = dict.fromkeys(("Mean", "SD", "Q1", "Median", "Q3"), number)
    st.caption(plain(f"{outcome.title} ({unit})"))
    frame.table(rows, "statistics", f"Statistics of {outcome.title}", column_config=columns)


def _cautions(outcome: Outcome, rows: Sequence[PatientVisit]) -> list[str]:
    visits = [row.visit for row in rows]
    tests = [
        each.source for visit in visits for each in visit.tests if each.column == outcome.column
    ]
    sources, cautions = tests or [visit.source for visit in visits], []
    if len({tuple(each.placements) for each in sources}) > 1:
        cautions.append("These figures come from different placements, and may not be comparable.")
    elif len({tuple(each.models) for each in sources}) > 1:
        cautions.append("These figures rest on different models, and may not be comparable.")
    words = [visit.caveats[outcome.column] for visit in visits if outcome.column in visit.caveats]
    if words:
        cautions.append(f"This measure is {words[0]} in {counted(len(words), 'visit')}.")
    # A test is timed from the signal, whatever the labels.
    if not tests and (poor := sum(each.verdict in ("unreliable", "check") for each in visits)):
        cautions.append(f"The model's labels are in doubt in {counted(poor, 'visit')}.")
    if any(row.patient.simulated for row in rows):
        cautions.append(SIMULATED)
    return cautions
