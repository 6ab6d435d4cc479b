"""Summaries as CSV: a row a day, a bout, a test and so on. Patients appear by code alone."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import NamedTuple

from har_engine.clinical.clinic_tests.protocols import Mark, Protocol
from har_engine.clinical.clinic_tests.results import ClinicTest
from har_engine.clinical.definitions import Definitions
from har_engine.clinical.event_rows import FALL_COLUMNS, NIGHT_COLUMNS, fall_row, night_row
from har_engine.clinical.measures import MEASURES
from har_engine.clinical.settings import assignments_text, changed_settings
from har_engine.clinical.summary import Bout, SitToStand
from har_engine.clinical.tier_split import split_by
from har_engine.models.verdict import Verdict
from har_engine.reading.label_column import text_cell
from har_studio.reports.tier_split import SPLIT_COLUMNS, split_values
from har_studio.reports.verdicts import day_verdict
from har_studio.reports.wording import is_simulated, release_text
from har_studio.services.summaries.patient import PatientSummary

Cell = str | float | bool | datetime | None
Row = Mapping[str, Cell]

_DAY_COLUMNS = ("date", "timezone", "recording", "length_s", "valid")
_MADE_COLUMNS = ("computed_by", "definitions")
_TRUST_COLUMNS = ("label_basis", "verdict", "verdict_reason")
_RECORDING_COLUMNS = ("visit", "group", "recording", "start_time", "placement")
_TEST_COLUMNS = tuple(ClinicTest(0, None, "other", Mark(0, 0, Protocol("tug"))).row())
_BOUT_COLUMNS = (
    *("kind", "date", "valid_day", "start_time", "recording", "start_s"),
    *("duration_s", "steps", "cadence_spm", "unvalidated_steps", "label_basis", "verdict"),
)


class Table(NamedTuple):
    """A kind of row. With `has_measures`, a column for each measure follows the `columns`."""

    columns: Sequence[str]
    rows_of: Callable[[PatientSummary], Iterable[Row]]
    has_measures: bool = False


def _day_columns() -> list[str]:
    columns = [*_DAY_COLUMNS, *MEASURES]
    # These have a fixed place, so that measures can be added at the end without moving any column.
    place = columns.index("approved_share") + 1
    return [*columns[:place], *_TRUST_COLUMNS, *_MADE_COLUMNS, *columns[place:]]


def _day_rows(report: PatientSummary) -> Iterator[Row]:
    for day in report.summary.days:
        when = {"date": str(day.date), "timezone": report.zone}
        about: Row = {"valid": day.valid, "label_basis": "+".join(report.label_bases_on(day.date))}
        verdict = _verdict_cells(day_verdict(report, day.date))
        yield {**when, "length_s": day.length_s, **about, **day.figures.values, **verdict}
    for session in report.summary.sessions:
        if session.start is None:
            about = {"recording": session.key, "label_basis": report.label_bases.get(session.key)}
            verdict = _verdict_cells(report.verdicts.get(session.key))
            yield {**about, "length_s": session.length_s, **session.figures.values, **verdict}


def _verdict_cells(verdict: Verdict | None) -> Row:
    return {"verdict": verdict.level, "verdict_reason": verdict.reason} if verdict else {}


def _bout_rows(report: PatientSummary) -> Iterator[Row]:
    summary = report.summary
    valid = {day.date: day.valid for day in summary.days}
    events: list[Bout | SitToStand] = [*summary.bouts, *summary.sit_to_stands]
    for session in summary.sessions:
        if session.start is None:
            events += [*session.bouts, *session.sit_to_stands]
    for event in sorted(events, key=_order):
        day = event.start.date() if event.start else None
        when = [str(day), valid.get(day, False), event.start] if day else [None] * 3
        place = [event.key, event.at_ms / 1000, event.duration_s]
        if isinstance(event, Bout):
            gait = [event.steps, event.cadence_spm, event.unvalidated_steps]
            cells: list[Cell] = [event.kind, *when, *place, *gait]
        else:
            cells = ["sit_to_stand", *when, *place, None, None, None]
        verdict = report.verdicts.get(event.key)
        cells += [report.label_bases.get(event.key), verdict.level if verdict else None]
        waking_s = event.waking_s if isinstance(event, Bout) else None
        yield dict(zip(_BOUT_COLUMNS, cells, strict=True), waking_s=waking_s)


def _order(event: Bout | SitToStand) -> tuple[float, int, int]:
    # Timestamps, as times in one zone compare by the wall clock, which repeats an hour in autumn.
    return event.start.timestamp() if event.start else float("inf"), event.key, event.at_ms


def _session_rows(report: PatientSummary) -> Iterator[Row]:
    for session in report.summary.sessions:
        about = _about_recording(report, session.key, session.start, session.placement)
        yield {**about, "length_s": session.length_s, **session.figures.values}


def _test_rows(report: PatientSummary) -> Iterator[Row]:
    shown, trials = {each.id for each in report.recordings}, Counter[int]()
    for test in (each for each in report.tests if each.key in shown):
        trials[test.key] += 1
        about = _about_recording(report, test.key, test.start, test.placement)
        yield {**about, "trial": trials[test.key], **test.row()}


def _about_recording(
    report: PatientSummary, key: int, start: datetime | None, placement: str
) -> Row:
    visit = next((each.visit for each in report.recordings if each.id == key), None)
    cells = visit, report.patient.group, key, start, placement
    trust = {"label_basis": report.label_bases.get(key), **_verdict_cells(report.verdicts.get(key))}
    return {**dict(zip(_RECORDING_COLUMNS, cells, strict=True)), **trust}


#: The command line, the download routes and a study's download each offer all of these.
TABLES = {
    # A recording that has no clock time gets a row with its id.
    "days": Table(_day_columns(), _day_rows, has_measures=True),
    "bouts": Table([*_BOUT_COLUMNS, *_MADE_COLUMNS, "waking_s"], _bout_rows),
    "falls": Table(
        [*FALL_COLUMNS, *_MADE_COLUMNS], lambda report: map(fall_row, report.summary.falls)
    ),
    "nights": Table(
        [*NIGHT_COLUMNS, *_MADE_COLUMNS], lambda report: map(night_row, report.summary.nights)
    ),
    "sessions": Table(
        [*_RECORDING_COLUMNS, "length_s", *_TRUST_COLUMNS, *_MADE_COLUMNS],
        _session_rows,
        has_measures=True,
    ),
    "tests": Table(
        [*_RECORDING_COLUMNS, "trial", *_TEST_COLUMNS, *_TRUST_COLUMNS, *_MADE_COLUMNS], _test_rows
    ),
}


def table_columns(table: Table, measures: Iterable[str] = MEASURES) -> list[str]:
    columns = ["patient", "simulated", *table.columns, *(measures if table.has_measures else ())]
    return list(dict.fromkeys(columns))


def table_rows(table: Table, report: PatientSummary) -> Iterator[Row]:
    patient: Row = {"patient": report.patient.code, "simulated": is_simulated(report)}
    made = made_cells(report.measuring_versions, report.summary.definitions)
    return ({**patient, **own, **made} for own in table.rows_of(report))


def made_cells(measuring_versions: Iterable[int], definitions: Definitions) -> Row:
    defined = assignments_text(changed_settings(definitions)) or "default"
    return {"computed_by": release_text(measuring_versions), "definitions": defined}


def summary_csv(name: str, reports: Iterable[PatientSummary]) -> str:
    """Write one of `TABLES`, with any further columns that rows have, as for a study's labels."""
    return _csv(TABLES[name], reports)


def split_csv(tier: str, reports: Iterable[PatientSummary]) -> str:
    """Write a row for each label of a tier, and one with no label for the rest of the time."""

    def rows(report: PatientSummary) -> Iterator[Row]:
        return split_values(split_by(tier, report.summary, report.inputs))

    return _csv(Table((*SPLIT_COLUMNS, *_MADE_COLUMNS), rows), reports)


def _csv(table: Table, reports: Iterable[PatientSummary]) -> str:
    header = dict.fromkeys(table_columns(table))
    lines = []
    for report in reports:
        for row in table_rows(table, report):
            header |= dict.fromkeys(row)
            lines.append((",".join(cell_text(row.get(column)) for column in header), len(header)))
    # A label that is added during the export leaves the rows before it short.
    padded = (line + "," * (len(header) - cells) for line, cells in lines)
    return "\n".join([",".join(map(text_cell, header)), *padded]) + "\n"


days_csv = partial(summary_csv, "days")
bouts_csv = partial(summary_csv, "bouts")


def csv_line(cells: Iterable[Cell]) -> str:
    return ",".join(map(cell_text, cells)) + "\n"


def cell_text(value: Cell) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, str):
        return text_cell(value)
    return f"{value:.4f}".rstrip("0").rstrip(".")
