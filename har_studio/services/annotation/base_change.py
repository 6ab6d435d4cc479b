"""Putting another prediction under people's work on a recording."""

from typing import NamedTuple

from sqlalchemy import delete, exists, select
from sqlalchemy.orm import Session

from db.models import AnnotationRow, EditRow, FindingRow, ModelRow, PredictionRow, RecordingRow
from har_engine.methods import COMBINED
from har_studio.core.codec import encode_track
from har_studio.services.analysis.predictions import find_prediction
from har_studio.services.annotation.annotation_log import AnnotationLog
from har_studio.services.annotation.effective_labels import Labels
from har_studio.services.labels.aliases import read_card


class Combined(NamedTuple):
    """A recording's combined labels and scores, encoded."""

    track: bytes
    scores: bytes


def show_model(session: Session, recording: RecordingRow, model_id: int | None) -> None:
    """Make a model's prediction, or none, the base of every draft of the recording.

    People's spans and notes stay, and so do their logs. A submission is frozen whole.
    """
    recording.model_id = model_id
    shown = find_prediction(session, recording.id)
    base_id = shown.id if shown else None
    drafts = select(AnnotationRow).filter_by(recording_id=recording.id)
    for row in session.scalars(drafts.where(AnnotationRow.base_id.is_distinct_from(base_id))).all():
        row.base_id = None
        made_on_it = exists().where(EditRow.annotation_id == row.id, EditRow.base_id == base_id)
        if shown and session.scalar(select(made_on_it)):
            # Back on an earlier base, the log's spans from that base count again.
            log = AnnotationLog(session, recording.id, row.annotator_id)
            row.painted, row.base_id = encode_track(log.replayed(row.revision)), base_id


def show_combined(session: Session, recording: RecordingRow, new: Combined | None) -> None:
    """Replace a recording's combined labels, or go back to its model's own."""
    owner = {"recording_id": recording.id}
    # Edits and submissions still name the old ones as their base.
    for old in session.scalars(select(PredictionRow).filter_by(**owner, method=COMBINED)).all():
        old.method = f"{COMBINED} earlier ({old.id})"
    session.execute(delete(FindingRow).filter_by(**owner, recognizer=COMBINED))
    if new:
        owner["model_id"] = recording.model_id or 0
        session.add(PredictionRow(**owner, method=COMBINED, track=new.track))
        session.add(
            FindingRow(**owner, kind="scored", recognizer=COMBINED, key="", data=new.scores)
        )
    show_model(session, recording, recording.model_id)


def confirmed_models(labels: Labels) -> tuple[tuple[str, ...], ...]:
    """Return the labels known to each model whose spans the person confirmed."""
    if not labels.track.has_origin("confirmed").any():
        return ()
    session = labels.log.session
    bases = select(EditRow.base_id).filter_by(annotation_id=labels.log.row.id)
    bases = bases.where(EditRow.kind.in_(("confirm", "confirm_all")))
    bases = bases.where(EditRow.sequence <= labels.revision)
    models = select(PredictionRow.model_id).where(PredictionRow.id.in_(bases))
    cards = session.scalars(select(ModelRow.card).where(ModelRow.id.in_(models)))
    return tuple(read_card(session, card).labels for card in cards)
