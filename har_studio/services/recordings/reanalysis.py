"""Finding the recordings that the model in use has not labelled, and analysing them again."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import exists, select
from sqlalchemy.orm import aliased

from db.models import FindingRow, JobRow, ModelRow, PatientRow, RecordingRow
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.studio import Studio, visible_recording
from har_studio.services.analysis import model_choice, predictions
from har_studio.services.analysis.predictions import Methods
from har_studio.services.annotation.effective_labels import effective_approval
from har_studio.services.recordings.recordings import search_condition

Reason = Literal["unanalysed", "older_starter", "other_model"]

#: Each completes the sentence "This recording ...".
REASONS: dict[Reason, str] = {
    "unanalysed": "has no model's labels, though its placement has a model",
    "older_starter": "was labelled by an older starter model",
    "other_model": "was labelled by another model than the one in use",
}
WHAT_STAYS = "Whatever a person confirmed, corrected or approved stays as it is."
_PER_TRANSACTION = 100


@dataclass(frozen=True)
class Outdated:
    """A recording that the model in use has not labelled. `approved` labels will not change."""

    recording_id: int
    reason: Reason
    approved: bool


def outdated_recordings(
    studio: Studio, recording_ids: Collection[int] | None = None, search: str = ""
) -> list[Outdated]:
    """Return those of these recordings, or of all that match, that are outdated and not queued."""
    shown, wanted = aliased(ModelRow), aliased(ModelRow)
    with studio.reading(Action.ANALYSE) as session:
        chosen = search_condition(session, search)
        if recording_ids is not None:
            chosen &= RecordingRow.id.in_(recording_ids)
        placements = select(RecordingRow.placement).join(PatientRow).where(chosen).distinct()
        wanted_id = model_choice.model_in_use_id(session, session.scalars(placements).all())
        tried = exists().where(FindingRow.recording_id == RecordingRow.id)
        failed = exists().where(predictions.ITS_ANALYSIS, JobRow.state == "failed")
        rows = session.execute(
            select(RecordingRow.id, shown.starter, wanted.starter, effective_approval(session))
            .add_columns(RecordingRow.model_id == wanted_id)
            .join_from(RecordingRow, PatientRow)
            .outerjoin(shown, shown.id == RecordingRow.model_id)
            .outerjoin(wanted, wanted.id == wanted_id)
            .where(chosen, wanted_id.is_not(None), predictions.is_not_labelled_by(wanted_id))
            .where(~predictions.is_being_analysed())
            # A model that found the recording unreadable would do so again.
            .where(~(failed & tried.where(FindingRow.model_id == wanted_id)))
            .order_by(RecordingRow.id)
        )
        return [
            Outdated(recording_id, _reason(old, new, bool(same)), approval is not None)
            for recording_id, old, new, approval, same in rows
        ]


def analyse_again(
    studio: Studio, recording_ids: Sequence[int], methods: Methods | None = None
) -> None:
    """Queue an analysis of each recording, in place of any that is under way.

    Refuse, and queue nothing, if one of them has no model.
    """
    recording_ids = list(dict.fromkeys(recording_ids))
    with studio.reading(Action.ANALYSE) as session:
        rows = [visible_recording(session, each) for each in recording_ids]
        for row in {(row.placement, row.patient_id): row for row in rows}.values():
            if not model_choice.has_model(session, row):
                raise model_choice.no_model_error(row.placement)
    for first in range(0, len(recording_ids), _PER_TRANSACTION):
        with studio.writing(Action.ANALYSE) as session:
            batch = RecordingRow.id.in_(recording_ids[first : first + _PER_TRANSACTION])
            still_stored = select(RecordingRow).filter_by(state="visible").where(batch)
            for row in session.scalars(still_stored.order_by(RecordingRow.id)).all():
                predictions.queue_analysis(session, row, methods)
                audit.record(session, "asked for analysis", recording_id=row.id)


def missing_methods(studio: Studio, recording_id: int) -> list[str]:
    """Return the methods of the model in use that could label the recording, but were not run."""
    with studio.reading(Action.ANALYSE) as session:
        row = visible_recording(session, recording_id)
    model = model_choice.model_for(row.placement, studio, row.patient_id)
    with studio.reading() as session:
        wanted = model.methods if model else ()
        return predictions.methods_not_run(session, recording_id, row.model_id, wanted)


def _reason(shown_is_starter: bool | None, wanted_is_starter: bool | None, same: bool) -> Reason:
    """Tell why. A starter that has never labelled anything has no row, and so gives None."""
    if shown_is_starter is None:
        return "unanalysed"
    is_newer = shown_is_starter and wanted_is_starter is not False and not same
    return "older_starter" if is_newer else "other_model"
