"""Reading an annotation, and labelling from outside the editor."""

from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy.orm import Session

from db.models import SuppliedRow
from har_engine.errors import InputError
from har_engine.labels import NO_DATA, UNKNOWN
from har_engine.segments import ORIGINS, Origin, Segment, Track
from har_studio.core.codec import encode_track
from har_studio.core.studio import Studio
from har_studio.services.annotation.annotation_log import (
    MODEL,
    AnnotationLog,
    existing_log,
    own_log,
)
from har_studio.services.annotation.edits import Kind, check_label, clip_span
from har_studio.services.annotation.effective_labels import Labels, effective_labels
from har_studio.services.annotation.read_only import viewed_labels
from har_studio.services.labels.aliases import aliases, read_track
from har_studio.services.labels.catalogue import label_set

_IMPORTED = ORIGINS.index("imported")


@dataclass(frozen=True)
class AnnotationState:
    """`track` is `base` with the edits over it. With no prediction, `base` is gaps and non-wear."""

    track: Track
    base: Track
    base_method: str | None
    revision: int


def get_annotation(studio: Studio, recording_id: int, view: str = "") -> AnnotationState:
    """Return one's own draft, or the labels that a view names."""
    with studio.reading() as session:
        return _state(viewed_labels(session, recording_id, view))


def get_stamp(studio: Studio, recording_id: int) -> str:
    """Return a cheap text that changes whenever the effective labels do."""
    with studio.reading() as session:
        return effective_labels(session, recording_id).stamp


def reference_labels(studio: Studio, recording_id: int) -> Track:
    """Return the effective labels that a person confirmed, corrected or imported."""
    with studio.reading() as session:
        return effective_labels(session, recording_id).track.reference()


def relabel(studio: Studio, recording_id: int, start_ms: int, end_ms: int, label: str) -> None:
    """Give a span a label. Gaps within it stay gaps."""
    if label == NO_DATA:
        raise InputError(f"{NO_DATA} marks gaps in the signal.", f"Use {UNKNOWN} instead.")
    with studio.writing() as session:
        label = aliases(session).get(label, label)
        check_label(label, label_set(session))
        log = own_log(session, recording_id)
        span = Segment(
            *clip_span(log.recording.duration_ms, start_ms, end_ms), label, origin="corrected"
        )
        spans = _outside_gaps(log, Track.of([span]))
        if len(spans) == 0:
            raise InputError("The span lies in a gap.", "Choose a span that has samples.")
        _paint(log, "relabel", spans)


def confirm(studio: Studio, recording_id: int, start_ms: int, end_ms: int) -> None:
    """Vouch for the model's labels within a span. A person's labels there stay as they are."""
    with studio.writing() as session:
        log = own_log(session, recording_id)
        shown = log.track.clip(*clip_span(log.recording.duration_ms, start_ms, end_ms))
        shown = shown.take(~shown.has_label((NO_DATA, UNKNOWN)))
        if len(shown) == 0:
            raise InputError("The span has no activity to confirm.", "Give it a label instead.")
        _paint(log, "confirm", _with_origin(shown.take(shown.origins == MODEL), "confirmed"))


def add_imported(session: Session, recording_id: int, user_id: int, labels: Track) -> bool:
    """Paint labels from a file, around what the person edited. Return whether any changed."""
    log = existing_log(session, recording_id, user_id)
    labels = _with_origin(labels.clip(0, log.recording.duration_ms), "imported")
    edited = log.painted.take(~np.isin(log.painted.origins, (MODEL, _IMPORTED)))
    spans = _outside_gaps(log, labels).overlay(edited)
    spans = spans.take(spans.origins == _IMPORTED)
    if log.painted.overlay(spans).merged() == log.painted.merged():
        return False
    _paint(log, "import", spans)
    return True


def add_supplied(session: Session, recording_id: int, user_id: int, labels: Track) -> bool:
    """Import labels that came with the recording, and keep them for others to start from."""
    if len(labels) == 0 or not add_imported(session, recording_id, user_id, labels):
        return False
    log = AnnotationLog(session, recording_id, user_id)
    labels = _with_origin(labels.clip(0, log.recording.duration_ms), "imported")
    track = _outside_gaps(log, labels)
    if row := session.get(SuppliedRow, recording_id):
        track = read_track(session, row.track).overlay(track)
    row = row or SuppliedRow(recording_id=recording_id, revision=0)
    row.revision += 1
    row.track, row.checked_ms = encode_track(track), int(track.reference().duration_ms.sum())
    session.add(row)
    return True


def _state(labels: Labels) -> AnnotationState:
    track, base = labels.track, labels.log.base
    if labels.prediction:
        return AnnotationState(track, base, labels.prediction.method, labels.revision)
    return AnnotationState(_labelled(track), _labelled(base), None, labels.revision)


def _paint(log: AnnotationLog, kind: Kind, spans: Track) -> None:
    edit = log.edit_to(kind, log.track.overlay(spans))
    if edit.after:
        log.append(edit)
        log.save()


def _outside_gaps(log: AnnotationLog, spans: Track) -> Track:
    spans = spans.overlay(log.base.take(log.base.has_label([NO_DATA])))
    return spans.take(~spans.has_label([NO_DATA]))


def _labelled(track: Track) -> Track:
    return track.take((track.origins != MODEL) | ~track.has_label([UNKNOWN]))


def _with_origin(track: Track, origin: Origin) -> Track:
    return replace(
        track,
        confidence=np.ones(len(track), np.float32),
        origins=np.full(len(track), ORIGINS.index(origin), np.int8),
    )
