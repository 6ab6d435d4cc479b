"""Which model reads a recording: the patient's own, the placement's chosen one, or the starter."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from sqlalchemy import ColumnElement, and_, case, exists, func, select
from sqlalchemy.orm import Session

from db.models import FindingRow, ModelRow, OwnModelRow, PatientRow, PredictionRow, RecordingRow
from har_engine.errors import InputError
from har_engine.models.card import ModelCard
from har_engine.models.starter import has_starter, starter_model
from har_engine.placements import PLACEMENTS
from har_studio.core.access import Action, require
from har_studio.core.caches import patient_cache
from har_studio.core.disk import DAMAGE_REMEDY
from har_studio.core.studio import Studio
from har_studio.core.text import clean_placement

if TYPE_CHECKING:
    from har_engine.models.model import Model


def starter_for(placement: str) -> "Model | None":
    return starter_model(clean_placement(placement))


def all_starters() -> "list[Model]":
    return list(filter(None, map(starter_model, PLACEMENTS)))


def is_starter(model: "Model") -> bool:
    starter = starter_for(model.card.placement)
    return starter is not None and starter.digest == model.digest


def chosen_model_id(session: Session, placement: str, patient_id: int | None = None) -> int | None:
    """Return the id of the user's own model that replaces the starter, if there is one."""
    in_use = select(OwnModelRow.model_id).filter_by(placement=placement, in_use=True)
    for owner in dict.fromkeys((patient_id, None)):
        if model_id := session.scalar(in_use.filter_by(patient_id=owner)):
            return model_id
    return None


def model_in_use_id(session: Session, placements: Iterable[str]) -> ColumnElement[int]:
    """Return an SQL expression for the id of the model in use for a recording, or null.

    It knows the starters of these placements. One that has no row yet gets the id 0.
    """
    in_use = select(OwnModelRow.model_id).filter_by(in_use=True, placement=RecordingRow.placement)
    owners = (OwnModelRow.patient_id == RecordingRow.patient_id, OwnModelRow.patient_id.is_(None))
    own = (in_use.where(owner).correlate(RecordingRow).scalar_subquery() for owner in owners)
    ids = select(ModelRow.id)
    starters = {
        model.card.placement: session.scalar(ids.filter_by(digest=model.digest)) or 0
        for model in filter(None, map(starter_model, placements))
    }
    fallback = [case(starters, value=RecordingRow.placement)] if starters else []
    return func.coalesce(*own, *fallback)


def has_model(session: Session, recording: RecordingRow) -> bool:
    placement = recording.placement
    return bool(chosen_model_id(session, placement, recording.patient_id) or has_starter(placement))


def model_for(
    placement: str, studio: Studio | None = None, patient_id: int | None = None
) -> "Model | None":
    """Return the model in use for the placement. Without a studio, that is the starter."""
    if studio is not None:
        with studio.reading(Action.SEE_METHODS) as session:
            model_id = chosen_model_id(session, clean_placement(placement), patient_id)
        if model_id is not None:
            return own_model(studio, model_id)
    return starter_for(placement)


def require_model(
    placement: str, studio: Studio | None = None, patient_id: int | None = None
) -> "Model":
    model = model_for(placement, studio, patient_id)
    if model is None:
        raise no_model_error(placement)
    return model


def shown_model(studio: Studio, recording: RecordingRow) -> "Model | None":
    """Return the model whose labels a recording shows, unless it was deleted or superseded."""
    with studio.reading(Action.SEE_METHODS) as session:
        row = session.get(ModelRow, recording.model_id or 0)
        is_own = session.get(OwnModelRow, recording.model_id or 0) is not None
    if row and is_own:
        return own_model(studio, row.id)
    starter = starter_for(recording.placement)
    return starter if row and starter and starter.digest == row.digest else None


def own_model(studio: Studio, model_id: int) -> "Model":
    require(studio, Action.SEE_METHODS)
    return _stored_model(studio, model_id)


@patient_cache(maxsize=2)
def _stored_model(studio: Studio, model_id: int) -> "Model":
    """Load a model. Caching is safe because a stored model never changes."""
    from har_engine.models.model import Model

    with studio.reading() as session:
        data = session.scalar(select(OwnModelRow.data).filter_by(model_id=model_id))
    if data is None:
        raise unknown_model_error(model_id)
    try:
        return Model.from_bytes(data)
    except InputError as error:
        raise InputError(f"The stored model {model_id} is damaged.", DAMAGE_REMEDY) from error


def register_model(session: Session, model: "Model") -> int:
    """Store the model's card if it is new, and return the id that predictions refer to."""
    model_id = session.scalar(select(ModelRow.id).filter_by(digest=model.digest))
    if model_id is not None:
        return model_id
    row = ModelRow(digest=model.digest, card=model.card.to_json(), starter=is_starter(model))
    session.add(row)
    session.flush()
    return row.id


def is_unused() -> ColumnElement[bool]:
    """Return an SQL condition for the models that no recording, prediction or finding names."""
    users = (RecordingRow.model_id, PredictionRow.model_id, FindingRow.model_id)
    return and_(*(~exists().where(column == ModelRow.id) for column in users))


def has_seen(session: Session, card: ModelCard, patient_id: int | None) -> bool:
    """Return whether the model was trained on the patient. Codes match only in public data."""
    patient = session.get_one(PatientRow, patient_id)
    rows = select(RecordingRow.fingerprint, RecordingRow.dataset).filter_by(patient_id=patient_id)
    return patient.pseudonym in (*card.subjects, *card.adapted_to) or any(
        fingerprint in card.recordings or (dataset and patient.code in card.subjects)
        for fingerprint, dataset in session.execute(rows)
    )


def no_model_error(placement: str) -> InputError:
    return InputError(
        f"There is no model for the placement '{placement}'.",
        "A stored recording can still be viewed, and labelled on the Review page. To get a model, "
        "label a few minutes of each activity and train one on the Models page, or import a "
        "model file there.",
    )


def unknown_model_error(model_id: int) -> InputError:
    return InputError(
        f"There is no model {model_id}.",
        "Look up its id on the Models page, or with `har-studio models list`.",
    )
