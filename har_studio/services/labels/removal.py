"""Removing a label that nothing holds, such as one with a typing error."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import AnnotationRow, EditRow, LabelRow, ModelRow, RecordingRow, SuppliedRow
from har_engine.errors import InputError
from har_engine.labels import BUILTIN_LABELS, label_text
from har_studio.core import audit
from har_studio.core.access import Action, require
from har_studio.core.codec import decode_track
from har_studio.core.studio import Studio


def remove_label(studio: Studio, name: str) -> None:
    with studio.writing() as session:
        require(session, Action.CONFIGURE)
        if name in BUILTIN_LABELS:
            raise InputError(f"{label_text(name)!r} is built in.", "Only added labels can go.")
        row = session.scalar(select(LabelRow).filter_by(name=name))
        if row is None:
            raise InputError(f"There is no label {name!r}.", "It may have been removed already.")
        if holder := _recording_with(session, name) or _model_with(session, name):
            raise InputError(
                f"The label {label_text(name)!r} is in use, {holder}.",
                "It can be removed once no recording or model holds it.",
            )
        audit.record(session, "removed label", detail=f"label {row.id}")
        session.delete(row)


def _recording_with(session: Session, name: str) -> str | None:
    """Drafts and submissions are made of edits, and the history can bring any of those back."""
    supplied = select(SuppliedRow.recording_id, SuppliedRow.track)
    edited = select(AnnotationRow.recording_id, EditRow.spans).join_from(EditRow, AnnotationRow)
    for query in (supplied, edited):
        with session.execute(query.execution_options(yield_per=500)) as rows:
            for recording_id, blob in rows:
                if decode_track(blob).has_label([name]).any():
                    title = session.get_one(RecordingRow, recording_id).name
                    return f"in the labels or the history of recording #{recording_id}, “{title}”"
    return None


def _model_with(session: Session, name: str) -> str | None:
    """A deleted model keeps its card for as long as its predictions are stored."""
    for card in session.scalars(select(ModelRow.card)).all():
        if name in card.get("labels", ()):
            return f"by the model “{card['name']}” or its predictions"
    return None
