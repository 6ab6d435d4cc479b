"""A patient's summary for reading in a terminal."""

from operator import attrgetter

from har_engine.clinical.clinic_tests.results import by_protocol
from har_engine.clinical.settings import changes_text
from har_engine.clinical.tier_split import split_by
from har_engine.clinical.trends import change_text
from har_engine.utils.formatting import counted
from har_studio.cli.common.console import emit_lines, emit_table
from har_studio.reports import wording
from har_studio.reports.clinic_tests import details_text, when_done
from har_studio.reports.falls import NO_ALARM, falls_text, floor_text, when_text
from har_studio.reports.nights import night_table, nights_text
from har_studio.reports.study.visits import comparison_rows, visit_text
from har_studio.reports.tier_split import ABOUT_SPLITS, split_table
from har_studio.reports.verdicts import period_verdict
from har_studio.services.summaries.patient import PatientSummary


def emit_summary(report: PatientSummary, tier: str | None = None) -> None:
    summary = report.summary
    emit_lines(f"{report.patient.code}: {wording.period_text(report)}")
    if wording.is_simulated(report):
        emit_lines(wording.SIMULATED)
    if summary.valid_days:
        emit_lines("", f"Average of {counted(summary.valid_days, 'valid day')}")
        rows = []
        for measure in dict.fromkeys((*summary.average.headlines, *summary.average.day_headlines)):
            since = change_text(summary, report.previous, measure.key)
            rows.append(
                [summary.average.title(measure.key), summary.average.text(measure.key), since]
            )
        emit_table(["Measure", "Per day", "Change from the period before"], rows)
        if verdict := period_verdict(report):
            emit_lines(verdict.text)
    if comparison := report.comparison:
        pair = comparison.before, comparison.after
        emit_lines("", " against ".join(f"{each.name} ({visit_text(each)})" for each in pair))
        if comparison.leading:
            table = comparison_rows(comparison, comparison.leading)
            emit_table(table[0], table[1:])
            emit_lines(comparison.explanation)
        emit_lines(*comparison.cautions)
    if summary.days:
        keys = ["wear_s", *(measure.key for measure in summary.total.day_headlines)]
        emit_lines("")
        emit_table(
            ["Date", "Valid", *map(summary.total.title, keys)],
            ([day.date, day.valid, *map(day.figures.text, keys)] for day in summary.days),
        )
    if nights := night_table(summary.nights):
        emit_lines("", nights_text(summary))
        emit_table(list(nights[0]), (list(row.values()) for row in nights))
    for session in summary.sessions:
        figures = session.figures
        emit_lines("", wording.session_text(report, session))
        totals = ([figures.title(m.key), figures.text(m.key)] for m in figures.headlines)
        emit_table(["Measure", "Total"], [["Wear time", figures.text("wear_s")], *totals])
        if verdict := report.verdicts.get(session.key):
            emit_lines(verdict.text)
    if tier and (split := split_by(tier, summary, report.inputs)).rows:
        header, *lines = split_table(report, split)
        emit_lines("", ABOUT_SPLITS)
        emit_table(header, lines)
    for protocol, tests in by_protocol(report.tests).items():
        emit_lines("", protocol.title)
        listed = ([when_done(each), each.result_text, details_text(each)] for each in tests)
        emit_table(["When", "Result", "In detail"], listed)
        emit_lines(*dict.fromkeys(note for each in tests for note in each.notes))
    if summary.days or summary.sessions or summary.falls:
        emit_lines("", falls_text(summary), NO_ALARM)
        if falls := sorted(summary.falls, key=attrgetter("status")):
            listed = ([each.status, when_text(each), floor_text(each)] for each in falls)
            emit_table(["Fall", "When", "On the floor"], listed)
    elif not report.tests:
        emit_lines("", "There is nothing to summarise in this period.")
    emit_lines("", wording.label_basis_text(report))
    if changes := changes_text(summary.definitions):
        emit_lines(f"Set for this study. {changes}")
    emit_lines(*wording.cautions(report), wording.validated_on(report.models))
    emit_lines(*wording.data_terms(report.models))
    emit_lines(f"Computed by {wording.computed_by(report)}.", wording.NOT_A_MEDICAL_DEVICE, "")
