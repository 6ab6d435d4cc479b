"""Reading an annotation, and adding imported labels to it."""

from dataclasses import dataclass

from sqlalchemy.orm import Session

from db.models import SuppliedRow
from har_engine.labels import NO_DATA, UNKNOWN
from har_engine.segments import Segment, Track
from har_studio.core.codec import encode_track
from har_studio.core.studio import Studio
from har_studio.services.annotation.annotation_log import AnnotationLog, existing_log
from har_studio.services.annotation.effective_labels import effective_labels, viewed_labels
from har_studio.services.labels.aliases import read_track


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
        labels = viewed_labels(session, recording_id, view)
        track, base = labels.track, labels.log.base
        if labels.prediction:
            return AnnotationState(track, base, labels.prediction.method, labels.revision)
        return AnnotationState(_labelled(track), _labelled(base), None, labels.revision)


def get_stamp(studio: Studio, recording_id: int) -> str:
    """Return a cheap text that changes whenever the effective labels do."""
    with studio.reading() as session:
        return effective_labels(session, recording_id).stamp


def reference_labels(studio: Studio, recording_id: int) -> Track:
    """Return the effective labels that a person confirmed, corrected or imported."""
    with studio.reading() as session:
        return effective_labels(session, recording_id).track.reference()


def add_imported(session: Session, recording_id: int, user_id: int, labels: Track) -> bool:
    """Paint labels from a file, around what the person edited. Return whether any changed."""
    log = existing_log(session, recording_id, user_id)
    edited = log.painted.take(~log.painted.has_origin("model", "imported"))
    spans = _as_imported(log, labels).overlay(edited)
    spans = spans.take(spans.has_origin("imported"))
    if log.painted.overlay(spans).merged() == log.painted.merged():
        return False
    log.store(log.edit_to("import", log.track.overlay(spans)))
    return True


def add_supplied(session: Session, recording_id: int, user_id: int, labels: Track) -> bool:
    """Import labels that came with the recording, and keep them for others to start from."""
    if len(labels) == 0 or not add_imported(session, recording_id, user_id, labels):
        return False
    track = _as_imported(AnnotationLog(session, recording_id, user_id), labels)
    if row := session.get(SuppliedRow, recording_id):
        track = read_track(session, row.track).overlay(track)
    row = row or SuppliedRow(recording_id=recording_id, revision=0)
    row.revision += 1
    row.track, row.checked_ms = encode_track(track), int(track.reference().duration_ms.sum())
    session.add(row)
    return True


def _as_imported(log: AnnotationLog, labels: Track) -> Track:
    """Return the labels within the recording and outside its gaps, marked as imported."""
    inside = labels.clip(0, log.recording.duration_ms)
    spans = Track.of(Segment(*span[:3], origin="imported") for span in inside)
    spans = spans.overlay(log.base.take(log.base.has_label([NO_DATA])))
    return spans.take(~spans.has_label([NO_DATA]))


def _labelled(track: Track) -> Track:
    return track.take(~track.has_origin("model") | ~track.has_label([UNKNOWN]))
