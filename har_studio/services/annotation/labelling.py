"""Reading an annotation, and adding imported labels to it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from sqlalchemy.orm import Session

from db.models import SuppliedRow
from har_engine.labels import NO_DATA, UNKNOWN
from har_engine.models.verdict import checked_share
from har_engine.segments import Segment, Track
from har_engine.utils.arrays import merged_edges
from har_studio.core.codec import encode_track
from har_studio.core.studio import Studio
from har_studio.services.annotation.annotation_log import AnnotationLog, existing_log
from har_studio.services.annotation.effective_labels import effective_labels, viewed_labels
from har_studio.services.labels.aliases import read_track
from har_studio.services.labels.catalogue import label_set


@dataclass(frozen=True)
class AnnotationState:
    """`track` is `base` with the edits over it. With no prediction, `base` is gaps and non-wear."""

    track: Track
    base: Track
    base_method: str | None
    revision: int
    tiers: Mapping[str, Track]


@dataclass(frozen=True)
class ImportEffect:
    """What a label file meets.

    `overwritten_ms` is earlier imports that it contradicts, and `in_gaps_ms` those that it does not
    cover. `refused_ms` is where it contradicts the person's own edits, which win.
    """

    overwritten_ms: int
    in_gaps_ms: int
    refused_ms: int


def get_annotation(studio: Studio, recording_id: int, view: str = "") -> AnnotationState:
    """Return one's own draft, or the labels that a view names."""
    with studio.reading() as session:
        labels = viewed_labels(session, recording_id, view)
        track, base = labels.track, labels.log.base
        if labels.prediction:
            return AnnotationState(
                track, base, labels.prediction.method, labels.revision, labels.tiers
            )
        return AnnotationState(
            _labelled(track), _labelled(base), None, labels.revision, labels.tiers
        )


def get_checked_share(studio: Studio, recording_id: int, view: str = "") -> float:
    """Return how much a person has checked of one's own draft, or of the labels of a view."""
    with studio.reading() as session:
        return checked_share(viewed_labels(session, recording_id, view).track, label_set(session))


def get_stamp(studio: Studio, recording_id: int) -> str:
    """Return a cheap text that changes whenever the effective labels do."""
    with studio.reading() as session:
        return effective_labels(session, recording_id).stamp


def reference_labels(studio: Studio, recording_id: int) -> Track:
    """Return the effective labels that a person confirmed, corrected or imported."""
    with studio.reading() as session:
        return effective_labels(session, recording_id).track.reference()


def import_effect(session: Session, recording_id: int, user_id: int, labels: Track) -> ImportEffect:
    """Return what importing these labels would meet in the person's annotation."""
    log = AnnotationLog(session, recording_id, user_id)
    old, new = log.painted.overlay(log.pending_import), _as_imported(log, labels)
    edges = merged_edges(old.start_ms, old.end_ms, new.start_ms, new.end_ms)
    times, lengths_ms, names = edges[:-1], np.diff(edges), (*{*old.labels, *new.labels},)
    rows, in_file = old.rows_at(times), new.rows_at(times) >= 0
    differs = in_file & (old.codes_at(times, names) != new.codes_at(times, names))
    imported = np.append(old.has_origin("imported"), False)[rows]
    edited = np.append(~old.has_origin("model", "imported"), False)[rows]
    masks = imported & differs, imported & ~in_file, edited & differs
    return ImportEffect(*(int(lengths_ms @ mask) for mask in masks))


def add_imported(
    session: Session, recording_id: int, user_id: int, labels: Track, *, replace: bool = False
) -> bool:
    """Paint labels from a file, around what the person edited. Return whether any changed.

    With `replace`, the labels that were imported before give way to the prediction.
    """
    log = existing_log(session, recording_id, user_id)
    edited = log.painted.take(~log.painted.has_origin("model", "imported"))
    spans = _as_imported(log, labels).overlay(edited)
    spans = spans.take(spans.has_origin("imported"))
    kept = log.painted.take(~log.painted.has_origin("imported")) if replace else log.painted
    if kept.overlay(spans).merged() == log.painted.merged():
        return False
    edit = log.edit_to("import", log.base.overlay(kept).overlay(spans))
    log.store(edit, "Replaced the imported labels" if replace else "")
    return True


def add_supplied(
    session: Session, recording_id: int, user_id: int, labels: Track, *, replace: bool = False
) -> bool:
    """Import labels that came with the recording, and keep them for others to start from."""
    if len(labels) == 0:
        return False
    changed = add_imported(session, recording_id, user_id, labels, replace=replace)
    track = _as_imported(AnnotationLog(session, recording_id, user_id), labels)
    row = session.get(SuppliedRow, recording_id)
    before = read_track(session, row.track) if row else Track.of()
    track = track if replace else before.overlay(track)
    if track.merged() == before.merged():
        return changed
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
