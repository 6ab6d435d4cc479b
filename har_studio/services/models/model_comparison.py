"""A trained model's scores beside those of the model that was in use when it was trained."""

from dataclasses import dataclass

from sqlalchemy import select

from db.models import OwnModelRow
from har_engine.models.card import ScoreValues
from har_studio.core.access import Action, require
from har_studio.core.studio import Studio
from har_studio.services.models.catalogue import get_model


@dataclass(frozen=True)
class PersonComparison:
    """One person's scores. `current_had_seen` says if the current model was trained on them."""

    patient_code: str
    labelled_s: float
    new: ScoreValues
    current: ScoreValues | None
    current_had_seen: bool


@dataclass(frozen=True)
class ModelComparison:
    """Both models on the same `labelled_s` of reference labels.

    The new scores are subject-wise: each person is scored by a fit that left them out. The
    `current` ones are None if no model was in use, or it could not read these recordings. They
    flatter that model where it had seen a person. Scores are named as in `metrics.Scores`.
    """

    method: str
    labelled_s: float
    new: ScoreValues
    current: ScoreValues | None
    current_name: str | None
    current_method: str | None
    people: tuple[PersonComparison, ...]

    @property
    def current_had_seen(self) -> bool:
        return any(person.current_had_seen for person in self.people)


def compare_with_current(studio: Studio, model_id: int) -> ModelComparison | None:
    """Return the comparison, or None for a starter, imported, adapted or one-person model."""
    require(studio, Action.TRAIN)
    get_model(studio, model_id)
    with studio.reading() as session:
        stored = session.scalar(select(OwnModelRow.comparison).filter_by(model_id=model_id))
    if not stored:
        return None
    people = tuple(PersonComparison(**person) for person in stored["people"])
    return ModelComparison(**{**stored, "people": people})
