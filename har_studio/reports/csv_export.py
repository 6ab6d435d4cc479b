"""Summaries as CSV: a row a day, or a row a bout. Patients appear by code alone."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from har_engine.clinical.measures import MEASURES, MeasureValues
from har_engine.clinical.results import Bout, SitToStand
from har_engine.exchange.csv_export import text_cell
from har_studio.reports.wording import is_simulated
from har_studio.services.summaries import PatientSummary

Cell = str | float | bool | datetime | None

_DAY_COLUMNS = ("date", "timezone", "recording", "length_s", "valid", *MEASURES)
_BOUT_COLUMNS = (
    *("kind", "date", "valid_day", "start_time", "recording", "start_s"),
    *("duration_s", "steps", "cadence_spm"),
)


def days_csv(reports: Iterable[PatientSummary]) -> str:
    """A recording with no clock time has a row of its own, with its id and no date."""
    return _table(_DAY_COLUMNS, ((report, _day_rows(report)) for report in reports))


def bouts_csv(reports: Iterable[PatientSummary]) -> str:
    """Sedentary, walking and stair bouts, and sit-to-stands, in order of time."""
    return _table(_BOUT_COLUMNS, ((report, _bout_rows(report)) for report in reports))


def _day_rows(report: PatientSummary) -> Iterator[Sequence[Cell]]:
    def values(figures: MeasureValues) -> list[Cell]:
        return [figures[key] for key in MEASURES]

    for day in report.summary.days:
        yield [str(day.date), report.zone, None, day.length_s, day.valid, *values(day.figures)]
    for session in report.summary.sessions:
        if session.start is None:
            yield [None, None, session.key, session.length_s, None, *values(session.figures)]


def _bout_rows(report: PatientSummary) -> Iterator[Sequence[Cell]]:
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
            yield [event.kind, *when, *place, event.steps, event.cadence_spm]
        else:
            yield ["sit_to_stand", *when, *place, None, None]


def _order(event: Bout | SitToStand) -> tuple[float, int, int]:
    # Timestamps, as times in one zone compare by the wall clock, which repeats an hour in autumn.
    return event.start.timestamp() if event.start else float("inf"), event.key, event.at_ms


def _table(
    columns: Sequence[str], parts: Iterable[tuple[PatientSummary, Iterable[Sequence[Cell]]]]
) -> str:
    lines = [",".join(["patient", "simulated", *columns])]
    for report, rows in parts:
        patient = [_cell(report.patient.code), _cell(is_simulated(report))]
        lines += [",".join([*patient, *map(_cell, row)]) for row in rows]
    return "\n".join(lines) + "\n"


def _cell(value: Cell) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, str):
        return text_cell(value)
    return f"{value:.4f}".rstrip("0").rstrip(".")
