"""Finding where a label is used, and removing one that is not, such as a typing error."""

from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import AnnotationRow, EditRow, ModelRow, RecordingRow, SuppliedRow
from har_engine.errors import InputError
from har_engine.labels import label_text
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.studio import Studio
from har_studio.services.labels.aliases import aliases, read_track
from har_studio.services.labels.catalogue import own_label_row


class LabelUsage(NamedTuple):
    """The recordings whose labels or history hold a label, and the models that give it."""

    recording_ids: list[int]
    model_names: list[str]


def label_usage(studio: Studio, name: str) -> LabelUsage:
    with studio.reading(Action.CONFIGURE) as session:
        return _usage(session, name)


def remove_label(studio: Studio, name: str) -> None:
    with studio.writing(Action.CONFIGURE) as session:
        row = own_label_row(session, name)
        recording_ids, model_names = _usage(session, name)
        if recording_ids:
            title = session.get_one(RecordingRow, recording_ids[0]).name
            where = f"in the labels or the history of recording #{recording_ids[0]}, “{title}”"
        elif model_names:
            where = f"by the model “{model_names[0]}” or its predictions"
        else:
            audit.record(session, "removed label", detail=f"label {row.id}")
            session.delete(row)
            return
        raise InputError(
            f"The label {label_text(name)!r} is in use, {where}.",
            "Merge it into another label, or remove it once no recording or model holds it.",
        )


def _usage(session: Session, name: str) -> LabelUsage:
    names = {name, *(alias for alias, label in aliases(session).items() if label == name)}
    # A deleted model keeps its card for as long as its predictions are stored.
    cards = session.scalars(select(ModelRow.card).order_by(ModelRow.id)).all()
    model_names = [card["name"] for card in cards if names & set(card.get("labels", ()))]
    # Drafts and submissions are made of edits, and the history can bring any edit back.
    supplied = select(SuppliedRow.recording_id, SuppliedRow.track)
    edited = select(AnnotationRow.recording_id, EditRow.spans).join_from(EditRow, AnnotationRow)
    found: set[int] = set()
    for query in (supplied, edited):
        for recording_id, blob in session.execute(query.execution_options(yield_per=500)):
            if recording_id not in found and read_track(session, blob).has_label([name]).any():
                found.add(recording_id)
    return LabelUsage(sorted(found), model_names)
