"""A card for each kind of clinic test that a patient has done."""

from collections.abc import Sequence

import streamlit as st

from har_engine.clinical.clinic_tests.results import ClinicTest, by_protocol
from har_engine.clinical.clinic_tests.thresholds import threshold_of
from har_engine.placements import PLACEMENTS
from har_studio.charts.summary.clinic_tests import phases_figure, results_figure
from har_studio.charts.summary.strips import Place
from har_studio.core.studio import Studio
from har_studio.reports.clinic_tests import rises_text, when_done
from har_studio.services.samples.signals import signal_view
from har_studio.services.summaries.patient import PatientSummary
from har_studio.ui.common import frame
from har_studio.ui.common.deep_links import link_to_timeline
from har_studio.ui.common.messages import refusals
from har_studio.ui.common.text import plain

_MARGIN_MS = 1500


def show_clinic_tests(studio: Studio, found: PatientSummary) -> None:
    """Draw the patient's tests of any date. Each card starts on its latest trial."""
    for number, tests in enumerate(by_protocol(found.tests).values()):
        with st.container(border=True, gap="xsmall", key=f"clinic-test-{number}"):
            _card(studio, tests, f"{found.patient.id}-{number}")


def mention_latest_tests(found: PatientSummary) -> None:
    """Give each kind of test's latest result in one line."""
    latest = (tests[-1] for tests in by_protocol(found.tests).values())
    if results := [
        f"{plain(test.protocol.title)}: **{test.result_text}** :gray[({plain(when_done(test))})]"
        for test in latest
    ]:
        st.markdown(" · ".join(results))


def _card(studio: Studio, tests: Sequence[ClinicTest], key: str) -> None:
    test = _heading(tests, key)
    if test.reason:
        st.warning(plain(f"{test.result_text.capitalize()}. {test.reason}"), icon=":material/info:")
    _figures(test)
    scored = [each for each in tests if each.found and each.headline.key in each.values]
    signal, *trend = st.columns([2, 1] if len(scored) > 1 else 1)
    with signal, refusals():
        bounds_ms = max(test.start_ms - _MARGIN_MS, 0), test.end_ms + _MARGIN_MS
        if acc := signal_view(studio, test.key, "acc", *bounds_ms):
            frame.draw(phases_figure(test, acc), f"phases-{key}", "The test's signal and phases")
    for column in trend:
        with column:
            frame.draw(results_figure(scored, test), f"results-{key}", "The results over time")
    if test.protocol.kind == "chair_stand" and test.rises_s:
        st.markdown(rises_text(test))
    basis = "the signal and a person's labels" if test.checked else "the signal"
    about = [f"Timed from {basis}, with the sensor {PLACEMENTS[test.placement].worn}."]
    threshold = threshold_of(test.protocol)
    if test.phases:
        st.caption(plain(" ".join([*about, *test.notes])))
    if threshold and test.found:
        st.caption(plain(threshold.text))


def _heading(tests: Sequence[ClinicTest], key: str) -> ClinicTest:
    """Draw the title, the choice of trial and its link, and return the chosen trial."""
    with st.container(horizontal=True, vertical_alignment="center"):
        title, chosen = f"**{plain(tests[0].protocol.title)}**", len(tests) - 1
        if len(tests) > 1:
            st.markdown(f"{title} :gray[· {len(tests)} trials]")
            chosen = st.selectbox(
                "Trial",
                range(len(tests))[::-1],
                format_func=lambda at: " · ".join(
                    [f"Trial {at + 1}", when_done(tests[at]), tests[at].result_text]
                ),
                # It starts afresh when there is a new trial, or a result has changed.
                key=f"trial-{key}-{hash(tuple((each.key, each.phases) for each in tests))}",
                label_visibility="collapsed",
                width=380,
            )
        else:
            st.markdown(f"{title} :gray[· {plain(when_done(tests[0]))}]")
        test = tests[chosen]
        link_to_timeline(Place(test.key, test.start_ms, test.end_ms), "Open in the timeline")
    return test


def _figures(test: ClinicTest) -> None:
    if measures := [row for row in test.measures if row.key in test.values]:
        for cell, row in zip(frame.cells(len(measures), 130, gap="xsmall"), measures, strict=True):
            cell.metric(row.title, row.text(test.values[row.key]), help=plain(row.definition))
