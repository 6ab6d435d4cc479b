"""Where a patient's data has gone beyond their own rows: into models, and into backups."""

import sqlite3
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from db.files import backup_folder, read_only
from db.models import AuditRow, ModelRow, OwnModelRow, PatientRow
from har_engine.models.card import ModelCard
from har_studio.services.analysis.model_choice import all_starters, has_seen

BACKED_UP = "made a backup"
ELSEWHERE = "outside the folder of backups"
MOVED = "moved from SQLite"
_TIME = "%Y-%m-%d %H:%M UTC"


@dataclass(frozen=True)
class TrainedModel:
    """A model that learned from a patient. It is `kept` if it outlasts their erasure."""

    id: int
    name: str
    kept: bool


def starter_digests() -> set[str]:
    return {model.digest for model in all_starters()}


def models_trained_on(session: Session, patient: PatientRow) -> list[TrainedModel]:
    """Find models by fingerprint, and by patient code for recordings that were deleted."""
    found, starters = [], starter_digests()
    rows = select(ModelRow, OwnModelRow).outerjoin(OwnModelRow).order_by(ModelRow.id)
    for row, own in session.execute(rows):
        card, starter = ModelCard.from_json(row.card), row.digest in starters
        adapted = own is not None and own.patient_id == patient.id
        named = not starter and patient.code in card.subjects
        if adapted or named or has_seen(session, card, patient.id):
            kept = starter or (own is not None and not adapted)
            found.append(TrainedModel(row.id, card.name, kept))
    return found


def backups_holding(session: Session, file: Path | None, patient_id: int) -> list[str]:
    """Describe the backups that may hold a patient: local files, and those written elsewhere."""
    if file is None:
        moves = session.scalars(select(AuditRow.at).filter_by(action=MOVED))
        return [f"the SQLite file that was moved on {at:{_TIME}}, and its backups" for at in moves]
    files = [*backup_folder(file).glob("*"), *file.parent.glob(f"{file.name}.*.partial")]
    found = [str(path) for path in sorted(files) if _may_hold(path, patient_id)]
    elsewhere = select(AuditRow.at).filter_by(action=BACKED_UP, detail=ELSEWHERE)
    count, first, last = session.execute(
        elsewhere.with_only_columns(func.count(), func.min(AuditRow.at), func.max(AuditRow.at))
    ).one()
    if count:
        found.append(f"{count} written to other folders, from {first:{_TIME}} to {last:{_TIME}}")
    return found


def _may_hold(path: Path, patient_id: int) -> bool:
    """Return False only for a readable backup from before the patient was added."""
    if not path.is_file():
        return False
    if path.suffix != ".sqlite":
        return path.stat().st_size > 0
    try:
        with read_only(path) as connection:
            last = "SELECT max(seq) FROM sqlite_sequence WHERE name = 'patients'"
            return bool((connection.execute(last).fetchone()[0] or 0) >= patient_id)
    except sqlite3.Error:
        return True
