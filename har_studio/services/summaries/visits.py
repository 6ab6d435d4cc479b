"""Patients' visits. Each one's figures are kept until what they were made from changes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import ModelRow, RecordingRow, VisitDigestRow
from har_engine.clinical.change.comparison import BASELINE, choose_pair, compare
from har_engine.clinical.change.visits import (
    Source,
    Visit,
    daily_spreads,
    fall_totals,
    provenance_shares,
    trials_by_test,
)
from har_engine.clinical.measures import MEASURES
from har_engine.errors import InputError
from har_engine.labels import LabelSet
from har_engine.models.verdict import worst
from har_engine.utils.formatting import counted
from har_studio.core.studio import Studio
from har_studio.services.labels.catalogue import label_set
from har_studio.services.patients.patients import PatientInfo, visible_patient
from har_studio.services.recordings.recordings import RecordingInfo, recordings_of_patients
from har_studio.services.summaries.overviews import digest_settings, digest_stamp, recording_states
from har_studio.services.summaries.patient import (
    PatientSummary,
    stored_summary,
    with_tests,
)
from har_studio.services.summaries.periods import Calendar


def with_visits(
    studio: Studio, report: PatientSummary, before: str | None = None, after: str | None = None
) -> PatientSummary:
    """Fill in a summary's `visits` and `comparison`, which do not depend on its period.

    `before` and `after` name the visits to compare; by default the baseline and the latest. The
    comparison is None unless there are two visits.
    """
    named = patient_visits(studio, [report.patient], unnamed=False)
    visits = tuple(named[report.patient.id])
    pair = choose_pair(visits, before, after)
    comparison = pair and compare(*pair, report.summary.average.measures)
    if comparison and (loose := sum(not each.visit for each in report.recordings)):
        note = f"Not compared, for lack of a visit: {counted(loose, 'recording')} of this period."
        comparison = replace(comparison, cautions=(*comparison.cautions, note))
    return replace(report, visits=visits, comparison=comparison)


def patient_visits(
    studio: Studio, patients: Sequence[PatientInfo], *, unnamed: bool
) -> dict[int, list[Visit]]:
    """Return each patient's visits in order of time, by the patient's id.

    With `unnamed`, the recordings that belong to no visit make one more, which comes last.
    """
    with studio.reading() as session:
        ids = [visible_patient(session, patient.id).id for patient in patients]
        named = select(RecordingRow.id).where(
            RecordingRow.patient_id.in_(ids), RecordingRow.visit != ""
        )
        # Finding what has changed takes a large query, which a patient without visits is spared.
        if not unnamed and session.scalar(named.limit(1)) is None:
            return {key: [] for key in ids}
        found, fresh = _read(session, patients, unnamed)
    if fresh:
        _store(studio, fresh)
    return found


def _read(
    session: Session, patients: Sequence[PatientInfo], unnamed: bool
) -> tuple[dict[int, list[Visit]], list[VisitDigestRow]]:
    """Return the visits, and the digests of those that had to be summarised."""
    ids, labels = [patient.id for patient in patients], label_set(session)
    settings = digest_settings(session, labels), list(MEASURES)
    states = recording_states(session, ids)
    stored = select(VisitDigestRow).where(VisitDigestRow.patient_id.in_(ids))
    digests = {(row.patient_id, row.stamp): row for row in session.scalars(stored)}
    found, fresh = {}, []
    for patient in patients:
        by_name = defaultdict(list)
        for state in states[patient.id]:
            if state.row.visit or unnamed:
                by_name[state.row.visit].append(state)
        visits: list[Visit] = []
        infos: list[RecordingInfo] = []
        for name, own in by_name.items():
            stamp = digest_stamp(settings, patient, own)
            if (digest := digests.get((patient.id, stamp))) is None:
                infos = infos or recordings_of_patients(session, [patient.id])
                report = summary_of(session, patient, [e for e in infos if e.visit == name], labels)
                digest = VisitDigestRow(
                    recording_id=own[0].row.id,
                    patient_id=patient.id,
                    stamp=stamp,
                    figures=visit_of(session, None, report).to_json(),
                )
                fresh.append(digest)
            visits.append(replace(Visit.from_json(digest.figures), name=name))
        found[patient.id] = sorted(visits, key=visit_order)
    return found, fresh


def _store(studio: Studio, digests: Collection[VisitDigestRow]) -> None:
    with suppress(InputError), studio.writing() as session:  # A full disk must not hide them.
        for digest in digests:
            row = session.get(RecordingRow, digest.recording_id)
            if row and row.patient_id == digest.patient_id:
                session.merge(digest)


def summary_of(
    session: Session, patient: PatientInfo, recordings: Sequence[RecordingInfo], labels: LabelSet
) -> PatientSummary:
    """Summarise all days of these recordings, as if the patient had no others."""
    dates = Calendar.of(session, patient, recordings).all_dates
    period = (dates[0], dates[-1]) if dates else (None, None)
    report = stored_summary(session, patient, recordings, labels, *period)
    return with_tests(session, report, recordings)


def visit_of(session: Session, name: str | None, report: PatientSummary) -> Visit:
    summary, ids = report.summary, sorted(each.id for each in report.recordings)
    alone = {each.key for each in summary.sessions}
    of_life = [key for key in ids if key not in report.test_recordings]
    worn = [key for key in of_life if key not in alone] or of_life or ids
    verdict = worst(report.verdicts[key] for key in worn if key in report.verdicts)
    return Visit(
        name,
        report.first,
        report.last,
        ids,
        len(summary.days),
        summary.valid_days,
        daily_spreads(summary),
        provenance_shares(summary),
        fall_totals(summary),
        [measure.key for measure in summary.average.headlines],
        dict(summary.average.caveats),
        trials_by_test(report.tests, partial(source_of, session, report)),
        source_of(session, report, worn),
        sorted(set(report.label_bases.values())),
        verdict.level if verdict else None,
        report.measuring_versions,
    )


def source_of(session: Session, report: PatientSummary, recording_ids: Iterable[int]) -> Source:
    ids = set(recording_ids)
    models = {model_id for key, model_id in report.model_ids.items() if key in ids}
    return Source(
        sorted({each.placement for each in report.recordings if each.id in ids}),
        [model_title(session.get_one(ModelRow, model_id)) for model_id in sorted(models)],
    )


def model_title(row: ModelRow) -> str:
    """Name a model without the words that a user gave it, which may name a person."""
    return f"{row.card['name']} (model {row.id})" if row.starter else f"model {row.id}"


def visit_order(visit: Visit) -> tuple[bool, date, int]:
    """Order by date. Without one, a baseline comes first, and others last as they were stored."""
    undated = date.min if (visit.name or "").casefold() == BASELINE else date.max
    return visit.name is None, visit.first or undated, visit.recordings[0]
