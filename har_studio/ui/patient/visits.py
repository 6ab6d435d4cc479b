"""Two visits side by side. The address carries the choice as `&before=<name>&after=<name>`."""

import re
from collections.abc import Sequence
from textwrap import shorten

import streamlit as st

from har_engine.clinical.change.comparison import Change, Comparison
from har_studio.core.studio import Studio
from har_studio.reports.study.visits import comparison_rows, visit_text
from har_studio.services.patients.patients import PatientInfo
from har_studio.services.summaries.patient import PatientSummary
from har_studio.services.summaries.visits import with_visits
from har_studio.ui.common.messages import refusals, show_warnings
from har_studio.ui.common.text import plain

_MOST_FACTS = 8
_WITHIN_VALUE = re.compile(r"(?<=[\dh]) (?=[\dhms])")


def show_study_details(patient: PatientInfo) -> None:
    """Draw the patient's group and first attributes as one line, if they have any."""
    facts = [f"group: {patient.group}"] * bool(patient.group)
    facts += [
        f"{name.replace('_', ' ')}: {shorten(value, 40)}" for name, value in patient.attributes
    ]
    if facts:
        more = f" · and {len(facts) - _MOST_FACTS} more" * (len(facts) > _MOST_FACTS)
        st.caption(plain(" · ".join(facts[:_MOST_FACTS]) + more))


def asked_visits(studio: Studio, found: PatientSummary) -> PatientSummary:
    """Add the visits to a summary, and compare the two that the address names."""
    with refusals():
        return with_visits(studio, found, *map(st.query_params.get, ("before", "after")))
    return with_visits(studio, found)


def chosen_pair(found: PatientSummary) -> dict[str, str]:
    """Return the compared visits as a query."""
    if (comparison := found.comparison) is None:
        return {}
    return {"before": comparison.before.name or "", "after": comparison.after.name or ""}


def show_visits(found: PatientSummary) -> None:
    """Draw the comparison, or nothing if the patient has fewer than two visits."""
    if (comparison := found.comparison) is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Between visits", anchor=False)
        if len(found.visits) > 2:
            _choose(found)
    pair = comparison.before, comparison.after
    st.caption(
        " against ".join(f"**{plain(each.name or '')}** ({visit_text(each)})" for each in pair)
    )
    if comparison.leading:
        _table(comparison, comparison.leading)
        st.caption(comparison.explanation)
        show_warnings(*comparison.cautions)
    else:
        nothing = "These visits share no daily figure and no clinic test."
        st.info(" ".join([nothing, *map(plain, comparison.cautions)]))
    others = [each for each in comparison.changes.values() if each not in comparison.leading]
    if others := [each for each in others if each.before.mean or each.after.mean]:
        with st.expander("The other measures at these visits"):
            _table(comparison, others)
            st.caption("Among this many measures, one or two can differ by chance alone.")


def _choose(found: PatientSummary) -> None:
    names, pair = [each.name or "" for each in found.visits], chosen_pair(found)

    def chosen(end: str, key: str) -> None:
        name = st.session_state[key]
        # Choosing the other visit of the pair swaps the two.
        swapped = {other: pair[end] for other in pair if pair[other] == name}
        st.query_params.update(pair | swapped | {end: name})

    for end, title in (("before", "From"), ("after", "To")):
        # The boxes start afresh with each pair, so that the address alone says which it is.
        key = f"visit-{end}-{list(pair.values())}"
        index = names.index(pair[end])
        st.selectbox(title, names, index, key=key, on_change=chosen, args=(end, key), width=200)


def _table(comparison: Comparison, changes: Sequence[Change]) -> None:
    titles, *texts = ([*map(plain, row)] for row in comparison_rows(comparison, changes))
    rows = [[title and f"**{title}**" for title in titles]]
    for change, (*cells, reading) in zip(changes, texts, strict=True):
        # In a narrow window a cell then breaks between two values, and not within one.
        cells[1:] = (_WITHIN_VALUE.sub("\N{NO-BREAK SPACE}", cell) for cell in cells[1:])
        rows.append([*cells, f"**{reading}**" if change.is_clear else f":gray[{reading}]"])
    # The titles are a row, since a visit may have the name of another column.
    st.table(rows, border="horizontal", hide_index=True, hide_header=True)
