"""Requesting an analysis, and reading its results."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from sqlalchemy import ColumnElement, exists, select
from sqlalchemy.orm import Session

from db.models import (
    AnnotationRow,
    FindingRow,
    JobRow,
    ModelRow,
    PatientRow,
    PredictionRow,
    RecordingRow,
)
from db.pseudonyms import name_with_codes
from db.queue import UNFINISHED, drop_job
from har_engine.methods import COMBINED, Method, default_method
from har_engine.methods.events import Learned, Skipped
from har_engine.models.card import ModelCard
from har_engine.segments import Track
from har_engine.signal.frames import FrameTrace
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.caches import patient_cache
from har_studio.core.codec import unpack
from har_studio.core.studio import Studio, visible_recording
from har_studio.services.analysis.model_choice import has_model, has_seen
from har_studio.services.labels.aliases import aliases, read_card, read_track
from har_studio.services.samples.movement import queue_measuring

#: What an analysis is asked to run, in place of what HAR_STUDIO_METHODS names.
Methods = Literal["default", "all"]

ANALYSIS = "analysis"
_IS_COMBINED = PredictionRow.method == COMBINED
#: Combined labels that were replaced keep their row, under a longer name.
_WAS_COMBINED = PredictionRow.method.startswith(COMBINED)
#: The SQL condition that joins a recording to its analysis job.
ITS_ANALYSIS = (JobRow.recording_id == RecordingRow.id) & (JobRow.kind == ANALYSIS)


@dataclass(frozen=True)
class ModelUse:
    """The model that labelled a recording, and whether it was trained on this patient.

    `seen_person` is None for a real person without a match. The model may still have seen their
    data in another form, since a copy with other rounding has another fingerprint. The card
    names no other patient, and lists no recordings.
    """

    card: ModelCard
    seen_person: bool | None


def request_analysis(studio: Studio, recording_id: int) -> None:
    """Queue an analysis, unless one is under way. Stored predictions and edits stay as they are."""
    with studio.writing(Action.ANALYSE) as session:
        recording = visible_recording(session, recording_id)
        if not _is_under_way(session, recording_id):
            queue_analysis(session, recording)
            audit.record(session, "asked for analysis", recording_id=recording_id)


def queue_analysis(
    session: Session,
    recording: RecordingRow,
    methods: Methods | None = None,
    *,
    labelled: bool = False,
) -> None:
    """Replace the recording's analysis job. Without a model, only its movement is measured."""
    drop_job(session, ANALYSIS, recording.id)
    if has_model(session, recording):
        request = {"request": {"methods": methods}} if methods else {}
        session.add(JobRow(kind=ANALYSIS, recording_id=recording.id, labelled=labelled, **request))
    else:
        queue_measuring(session, recording)


def request_other_methods(studio: Studio, recording_id: int) -> None:
    """Queue all methods that a labelled recording lacks, unless an analysis is under way."""
    with studio.writing(Action.ANALYSE) as session:
        has_labels = own_prediction(session, recording_id) is not None
        if not _is_under_way(session, recording_id):
            recording = visible_recording(session, recording_id)
            queue_analysis(session, recording, "all", labelled=has_labels)
            audit.record(session, "asked for analysis", recording_id=recording_id)


def _is_under_way(session: Session, recording_id: int) -> bool:
    state = select(JobRow.state).filter_by(kind=ANALYSIS, recording_id=recording_id)
    return session.scalar(state) in UNFINISHED


def methods_not_run(
    session: Session, recording_id: int, model_id: int | None, methods: Iterable[str]
) -> list[str]:
    """Return those of the methods whose labels or scores are missing, unless they were skipped."""
    owner = {"recording_id": recording_id, "model_id": model_id}
    stored = set(session.scalars(select(PredictionRow.method).filter_by(**owner)))
    findings = session.execute(select(FindingRow.kind, FindingRow.recognizer).filter_by(**owner))
    found = set(map(tuple, findings))

    def is_settled(name: str) -> bool:
        recognizer = Method.parse(name).recognizer
        is_scored = ("scored", recognizer) in found
        return (name in stored and is_scored) or ("skipped", recognizer) in found

    return [name for name in methods if not is_settled(name)]


def is_being_analysed() -> ColumnElement[bool]:
    """Return an SQL condition for the recordings whose default labels wait or are being made."""
    return exists().where(ITS_ANALYSIS, JobRow.state.in_(UNFINISHED), ~JobRow.labelled)


def is_not_labelled_by(model_id: ColumnElement[int] | int) -> ColumnElement[bool]:
    """Return an SQL condition for the recordings that show, or have a draft on, another model."""
    pinned = exists().where(
        AnnotationRow.recording_id == RecordingRow.id,
        AnnotationRow.base_id == PredictionRow.id,
        PredictionRow.model_id != RecordingRow.model_id,
    )
    return RecordingRow.model_id.is_distinct_from(model_id) | pinned


def shown_prediction_id() -> ColumnElement[int]:
    """Return an SQL expression for the id of each recording's default prediction, or null."""
    own = PredictionRow.recording_id == RecordingRow.id
    found = select(PredictionRow.id).where(own, PredictionRow.model_id == RecordingRow.model_id)
    found = found.where(_IS_COMBINED | ~_WAS_COMBINED).order_by(~_IS_COMBINED, *_default_first())
    return found.limit(1).scalar_subquery()


def list_methods(studio: Studio, recording_id: int) -> list[str]:
    """Return the methods whose predictions are stored so far, the default first."""
    return list(prediction_ids(studio, recording_id))


def get_prediction(studio: Studio, recording_id: int, method: str | None = None) -> Track | None:
    with studio.reading(Action.SEE_METHODS) as session:
        row = find_prediction(session, recording_id, method)
        return read_track(session, row.track) if row else None


def prediction_ids(studio: Studio, recording_id: int) -> dict[str, int]:
    """Return the id of each method's prediction, the default first."""
    with studio.reading(Action.SEE_METHODS) as session:
        return {row.method: row.id for row in _predictions(session, recording_id)}


def read_prediction(studio: Studio, prediction_id: int) -> Track:
    with studio.reading(Action.SEE_METHODS) as session:
        found = select(PredictionRow.recording_id, PredictionRow.track).filter_by(id=prediction_id)
        recording_id, blob = session.execute(found).first() or (0, b"")
        visible_recording(session, recording_id)
        return read_track(session, blob)


def find_prediction(
    session: Session, recording_id: int, method: str | None = None
) -> PredictionRow | None:
    """Return a method's prediction. By default it is the combined one, or else the model's own."""
    recording = visible_recording(session, recording_id)
    if recording.link and method in (None, COMBINED):
        own = select(PredictionRow).filter_by(
            recording_id=recording_id, model_id=recording.model_id
        )
        if combined := session.scalar(own.where(_IS_COMBINED)):
            return combined
    return own_prediction(session, recording_id, method)


def own_prediction(
    session: Session, recording_id: int, method: str | None = None
) -> PredictionRow | None:
    """Return a prediction from this recording's signal alone."""
    rows = _predictions(session, recording_id)
    return next((row for row in rows if method in (None, row.method)), None)


def get_learned_matrices(studio: Studio, recording_id: int, recognizer: str) -> list[Learned]:
    """Return how each learner's transition matrix developed on this recording."""
    found = _findings(studio, recording_id, kind="learned", recognizer=recognizer)
    with studio.reading() as session:
        names = aliases(session)
    return [
        Learned(recognizer, one["learner"], _states(one["labels"], names), np.array(one["history"]))
        for one in (json.loads(_payload(studio, finding_id)) for _, finding_id in found)
    ]


def _states(labels: list[str], names: Mapping[str, str]) -> tuple[str, ...]:
    """Return a matrix's labels under their current names. Merged ones keep a row each."""
    current = [names.get(old, old) for old in labels]
    return tuple(
        new if new == old or current.count(new) == 1 else f"{new} (was {old})"
        for old, new in zip(labels, current, strict=True)
    )


def list_traced(studio: Studio, recording_id: int) -> list[str]:
    """Return the recognizers that stored a trace of their internal values."""
    return [recognizer for recognizer, _ in _findings(studio, recording_id, kind="traced")]


def get_trace(studio: Studio, recording_id: int, recognizer: str) -> FrameTrace | None:
    found = _findings(studio, recording_id, kind="traced", recognizer=recognizer)
    return next((_trace(studio, finding_id) for _, finding_id in found), None)


def list_skipped(studio: Studio, recording_id: int) -> list[Skipped]:
    found = _findings(studio, recording_id, kind="skipped")
    return [Skipped(name, _payload(studio, finding_id).decode()) for name, finding_id in found]


def get_model_use(studio: Studio, recording_id: int) -> ModelUse | None:
    with studio.reading(Action.SEE_METHODS) as session:
        recording = visible_recording(session, recording_id)
        return model_use(session, recording.model_id, recording) if recording.model_id else None


def model_use(session: Session, model_id: int, recording: RecordingRow) -> ModelUse:
    cards = session.info.setdefault("model cards", {})  # A list asks once for each patient.
    if model_id not in cards:
        cards[model_id] = read_card(session, session.get_one(ModelRow, model_id).card)
    card = cards[model_id]
    seen = has_seen(session, card, recording.patient_id)
    patient = session.get_one(PatientRow, recording.patient_id)
    name = name_with_codes(card.name, card.named, {patient.pseudonym: patient.code})
    card = replace(card, name=name, named=(), recordings=())
    if seen:
        return ModelUse(card, seen_person=True)
    return ModelUse(card, seen_person=False if recording.simulated else None)


def _predictions(session: Session, recording_id: int) -> Sequence[PredictionRow]:
    model_id = visible_recording(session, recording_id).model_id
    found = select(PredictionRow).filter_by(recording_id=recording_id, model_id=model_id)
    return session.scalars(found.where(~_WAS_COMBINED).order_by(*_default_first())).all()


def _default_first() -> tuple[ColumnElement[bool], ColumnElement[int]]:
    return PredictionRow.method != default_method(), PredictionRow.id.asc()


def _findings(studio: Studio, recording_id: int, **wanted: str) -> list[tuple[str, int]]:
    """Return the recognizer and id of each matching finding, without its data."""
    with studio.reading(Action.SEE_METHODS) as session:
        model_id = visible_recording(session, recording_id).model_id
        rows = session.execute(
            select(FindingRow.recognizer, FindingRow.id)
            .filter_by(recording_id=recording_id, model_id=model_id, **wanted)
            .order_by(FindingRow.id)
        )
        return [(recognizer, finding_id) for recognizer, finding_id in rows]


def _payload(studio: Studio, finding_id: int) -> bytes:
    with studio.reading() as session:
        return unpack(session.get_one(FindingRow, finding_id).data)


@patient_cache(maxsize=4)
def _trace(studio: Studio, finding_id: int) -> FrameTrace:
    """Load a trace. It is cached because every zoom redraws it, and findings never change."""
    return FrameTrace.from_bytes(_payload(studio, finding_id))
