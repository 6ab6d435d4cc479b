"""Erasing a patient, on SQLite down to the bytes of the database's file."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import delete, exists, select, update
from sqlalchemy.orm import Session

from db.files import rewrite_database
from db.models import AuditRow, JobRow, ModelRow, OwnModelRow, PatientRow, RecordingRow
from db.pseudonyms import patient_codes
from har_engine.utils.formatting import counted
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.caches import ERASED, WIPED, clear_patient_caches
from har_studio.core.disk import StorageError, storage_faults
from har_studio.core.studio import Studio
from har_studio.services.analysis.model_choice import is_unused
from har_studio.services.maintenance import data_lineage
from har_studio.services.maintenance.data_lineage import TrainedModel
from har_studio.services.patients.patients import visible_patient
from har_studio.services.samples.staging import sweep
from har_studio.services.uploads.cleanup import (
    erase_uploads,
    files_that_may_hold,
    remove_stray_parts,
)

LEFT_IN_POSTGRESQL = (
    "PostgreSQL deletes rows without overwriting them. Their bytes can stay in its files until its "
    "administrator runs VACUUM FULL, and in its WAL, replicas and dumps after that."
)


@dataclass(frozen=True)
class Erasure:
    """What erasing a patient removes, and where their data can remain."""

    recordings: int
    models: list[TrainedModel]
    backups: list[str]
    in_sqlite: bool
    #: How many uploaded files that are not stored yet may be theirs.
    uploads: int = 0

    def remains(self, *, with_ids: bool = False) -> list[tuple[str, list[str]]]:
        """Return sentences on what remains, each with the items that it introduces."""
        titles = {each: each.title + f", model {each.id}" * with_ids for each in self.models}
        said: list[tuple[str, list[str]]] = []
        if gone := [title for each, title in titles.items() if not each.kept]:
            what = "Models adapted to them go too, as does their part in the cards of deleted ones:"
            said.append((what, gone))
        if kept := [title for each, title in titles.items() if each.kept]:
            warning = (
                "These models were trained on them, and stay. A model can hold their features, as "
                "knn does, but not their code. To be rid of one, delete it and run "
                "`har-studio compact`:"
            )
            said.append((warning, kept))
        if not self.models:
            said.append(("No model was trained on them.", []))
        if self.uploads:
            waiting = (
                f"Uploads that are not stored yet go too ({counted(self.uploads, 'file')}), "
                "because they are theirs or have no patient yet. Whoever sent them is told."
            )
            said.append((waiting, []))
        if self.backups:
            said.append(("These backups may still hold them:", self.backups))
        elif self.in_sqlite:
            said.append(("No backup that HAR Studio made holds them.", []))
        if not self.in_sqlite:
            said.append((LEFT_IN_POSTGRESQL, []))
        return [*said, ("Exported files, and copies made by other means, are not touched.", [])]


def plan_erasure(studio: Studio, patient: int | str) -> Erasure:
    with studio.reading(Action.ERASE) as session:
        return _plan(studio, session, visible_patient(session, patient))


def erase_patient(studio: Studio, patient: int | str) -> Erasure:
    """Delete a patient in one transaction, then wipe the file. `compact` can resume the wipe."""
    with studio.writing(Action.ERASE) as session:
        row = visible_patient(session, patient)
        plan = _plan(studio, session, row)
        own = select(RecordingRow.id).filter_by(patient_id=row.id)
        _remove_from_jobs(session, row.pseudonym, set(session.scalars(own)))
        _remove_from_models(session, row, plan.models)
        erase_uploads(session, row)
        hidden = {"state": "discarded", "patient_id": None, "fingerprint": None}
        session.execute(update(RecordingRow).filter_by(patient_id=row.id).values(hidden))
        audit.record(session, ERASED, row.id, detail=f"recordings: {plan.recordings}")
        session.delete(row)
    try:
        compact(studio)
    except StorageError as error:
        raise StorageError(
            f"The patient is gone from the app, but not yet from the file. {error.cause}",
            "Run `har-studio compact`. SQLite needs free space of twice the database's size.",
        ) from error
    return plan


def compact(studio: Studio) -> None:
    """Leave nothing that was deleted in the tables, this process's caches or SQLite's files."""
    with studio.reading(Action.ERASE) as session:
        erased = unfinished_erasures(session)
    clear_patient_caches()
    remove_stray_parts(studio)
    sweep(studio)
    with studio.writing() as session:
        deleted = ~exists().where(OwnModelRow.model_id == ModelRow.id), ~ModelRow.starter
        session.execute(delete(ModelRow).where(*deleted, is_unused()))
    if studio.database.file:
        with storage_faults():
            rewrite_database(studio.database.file)
    with studio.writing() as session:
        for patient_id in erased:
            audit.record(session, WIPED, patient_id)


def unfinished_erasures(session: Session) -> set[int | None]:
    begun, done = (
        set(session.scalars(select(AuditRow.patient_id).filter_by(action=action)))
        for action in (ERASED, WIPED)
    )
    return begun - done


def _plan(studio: Studio, session: Session, row: PatientRow) -> Erasure:
    return Erasure(
        len(session.scalars(select(RecordingRow.id).filter_by(patient_id=row.id)).all()),
        data_lineage.models_trained_on(session, row),
        data_lineage.backups_holding(session, studio.database.file, row.id),
        studio.database.is_sqlite,
        files_that_may_hold(session, row),
    )


def _remove_from_jobs(session: Session, who: str, recording_ids: set[int]) -> None:
    """Delete the model jobs that use a patient, with their checkpoints and leases."""
    for job in session.scalars(select(JobRow).where(JobRow.recording_id.is_(None))).all():
        request = job.request or {}
        if who in request.get("patients", ()) or recording_ids & {*request.get("recordings", ())}:
            session.delete(job)


def _remove_from_models(session: Session, patient: PatientRow, models: list[TrainedModel]) -> None:
    theirs = set(session.scalars(select(RecordingRow.fingerprint).filter_by(patient_id=patient.id)))
    others = patient_codes(session.connection()).keys() - {patient.pseudonym}
    for model in models:
        own = session.get(OwnModelRow, model.id)
        if not model.kept:
            if own:
                session.delete(own)
            # Other patients' predictions may still name it, so its card stays without theirs.
            row = session.get_one(ModelRow, model.id)
            row.digest = f"erased-{row.id}"
            left = [each for each in row.card["recordings"] if each not in theirs]
            row.card = {**row.card, "recordings": left}
        elif own and own.comparison:
            own.comparison = _with_rows_of(own.comparison, others)
    session.flush()


def _with_rows_of(comparison: dict[str, Any], people: set[str]) -> dict[str, Any]:
    """Keep these people's rows alone. One that is linked to nobody may be the erased person's."""
    rows = comparison["people"]
    gone = [row["current_had_seen"] for row in rows if row["patient_code"] not in people]
    return comparison | {
        "people": [row for row in rows if row["patient_code"] in people],
        "erased_had_seen": [*comparison.get("erased_had_seen", ()), *gone],
    }
