"""The tidy table of a study: a row for each patient and visit."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, get_args

from har_engine.clinical.change.visits import Trials, Visit
from har_engine.clinical.clinic_tests.results import CLINIC_MEASURES
from har_engine.clinical.measures import Measure
from har_engine.clinical.measures.nights import OF_ONE_NIGHT
from har_studio.reports.csv_export import Cell, Row, cell_text, csv_line, made_cells
from har_studio.services.recordings.quality.findings import Grade, doubts_among
from har_studio.services.study.table import PatientVisit, Study

_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?")
_FIRST = ("patient", "visit", "group")
_EXTENT = ("simulated", "first_date", "last_date", "recordings", "days", "valid_days")
_TRUST = (
    *("placements", "models", "label_basis", "verdict", "quality", "doubts", "caveats"),
    *("computed_by", "definitions"),
)


class Outcome(NamedTuple):
    """A numeric column. `unit` is that of its values, and `text` formats one for people."""

    column: str
    title: str
    unit: str
    definition: str
    value: Callable[[Visit], float | None]
    text: Callable[[float], str]


def outcomes(study: Study) -> list[Outcome]:
    """Return a column for each measure, then the totals of falls and the tests that were done."""
    measures = study.measures.values()
    done = {each.column: each for row in study.rows for each in row.visit.tests}
    return [
        *map(_of_measure, measures),
        *(_total(measure) for measure in measures if measure.group == "falls"),
        *(_of_test(done[column]) for column in sorted(done)),
    ]


def leading_outcomes(study: Study, rows: Sequence[PatientVisit]) -> list[Outcome]:
    """Return the headline figures and tests of these visits. Those that most have come first."""
    every, counts = {each.column: each for each in outcomes(study)}, Counter[str]()
    for visit in (row.visit for row in rows):
        own = (*visit.headlines, "time_in_bed_s", *(each.column for each in visit.tests))
        counts.update(key for key in dict.fromkeys(own) if every[key].value(visit) is not None)
    return [every[column] for column, _ in counts.most_common()]


def _of_measure(measure: Measure) -> Outcome:
    key, is_share = measure.key, measure.group == "provenance"
    over = "Over all labelled time of the visit." if is_share else "The mean of the valid days."
    if key in OF_ONE_NIGHT:
        over += " If none has a night, the mean of all complete nights."

    def value(visit: Visit) -> float | None:
        return (
            visit.daily[key].mean
            if key in visit.daily and not is_share
            else visit.provenance.get(key)
        )

    definition = f"{measure.definition} {over}"
    return Outcome(key, measure.title, measure.unit, definition, value, measure.text)


def _total(measure: Measure) -> Outcome:
    return Outcome(
        f"total_{measure.key}",
        f"{measure.title} in all",
        measure.unit,
        f"{measure.definition} Over all of the visit, valid days or not.",
        lambda visit: visit.totals.get(measure.key),
        measure.text,
    )


def _of_test(trials: Trials) -> Outcome:
    measure = CLINIC_MEASURES[trials.key]

    def value(visit: Visit) -> float | None:
        results = (each.result for each in visit.tests if each.column == trials.column)
        return next((each.mean for each in results if each), None)

    definition = f"{measure.definition} The mean of the visit's trials that were found."
    unit = measure.unit or "count"
    return Outcome(trials.column, trials.title, unit, definition, value, measure.text)


def attribute_columns(study: Study, *, names: bool = False) -> dict[str, str]:
    """Return each attribute's column. One named like another column gets `attribute_` in front."""
    taken = {*_FIRST, *_EXTENT, *_TRUST, *(each.column for each in outcomes(study))}
    taken |= {"patient_name"} if names else set()
    columns = {}
    for name in study.attributes:
        column = name
        while column in taken or (column != name and column in study.attributes):
            column = f"attribute_{column}"
        columns[name] = column
    return columns


def visit_columns(study: Study, *, names: bool = False) -> list[str]:
    attributes = attribute_columns(study, names=names).values()
    figures = (each.column for each in outcomes(study))
    return [*_FIRST, *["patient_name"] * names, *attributes, *_EXTENT, *figures, *_TRUST]


def visit_rows(study: Study, *, names: bool = False) -> Iterator[Row]:
    """Yield the rows, whose keys are `visit_columns` in order."""
    attributes, figures = attribute_columns(study, names=names), outcomes(study)
    for row in study.rows:
        patient, visit = row.patient, row.visit
        given = dict(patient.attributes)
        dates = (str(day) if day else None for day in (visit.first, visit.last))
        extent = (patient.simulated, *dates, len(visit.recordings), visit.days, visit.valid_days)
        yield {
            **dict(zip(_FIRST, (patient.code, visit.name, patient.group), strict=True)),
            **({"patient_name": patient.name} if names else {}),
            **{column: given.get(name) for name, column in attributes.items()},
            **dict(zip(_EXTENT, extent, strict=True)),
            **{each.column: each.value(visit) for each in figures},
            **_trust(row),
            **made_cells(visit.measuring_versions, study.definitions),
        }


def _trust(row: PatientVisit) -> dict[str, Cell]:
    visit, infos = row.visit, row.recordings
    doubts = (each.code for info in infos for each in doubts_among(info.findings))
    return {
        "placements": "+".join(visit.source.placements),
        "models": "+".join(visit.source.models),
        "label_basis": "+".join(visit.label_bases),
        "verdict": visit.verdict,
        "quality": min((info.grade for info in infos), key=get_args(Grade).index, default=None),
        "doubts": " ".join(dict.fromkeys(doubts)),
        "caveats": " ".join(f"{key}={word}" for key, word in visit.caveats.items()),
    }


def visits_csv(study: Study, *, names: bool = False) -> Iterator[str]:
    yield csv_line(visit_columns(study, names=names))
    for row in visit_rows(study, names=names):
        yield ",".join(map(_cell, row.values())) + "\n"


def _cell(value: Cell) -> str:
    """Write a cell. An attribute such as -2.5 is a number, and gets no apostrophe."""
    return value if isinstance(value, str) and _NEGATIVE.fullmatch(value) else cell_text(value)
