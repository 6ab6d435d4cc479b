"""Which clinicians see which patients."""

from dataclasses import dataclass

from sqlalchemy import select

from db.models import CareRow, UserRow
from har_engine.errors import InputError
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.studio import MAX_ID, Studio
from har_studio.services.patients.patients import visible_patient


@dataclass(frozen=True)
class Clinician:
    id: int
    name: str
    has_patient: bool


def list_clinicians(studio: Studio, patient_id: int) -> list[Clinician]:
    """Return every clinician, with whether they may see this patient."""
    with studio.reading(Action.GIVE_PATIENTS) as session:
        visible_patient(session, patient_id)
        allowed = set(session.scalars(select(CareRow.user_id).filter_by(patient_id=patient_id)))
        rows = session.scalars(select(UserRow).filter_by(role="clinician").order_by(UserRow.name))
        return [Clinician(row.id, row.name, row.id in allowed) for row in rows]


def grant_access(studio: Studio, patient_id: int, clinician_id: int) -> None:
    with studio.writing(Action.GIVE_PATIENTS) as session:
        visible_patient(session, patient_id)
        user = session.get(UserRow, clinician_id) if 0 < clinician_id <= MAX_ID else None
        if user is None or user.role != "clinician":
            raise InputError(
                f"Account {clinician_id} is not a clinician's.",
                "Choose a clinician. The other roles see every patient already.",
            )
        if session.get(CareRow, (patient_id, clinician_id)) is None:
            session.add(CareRow(patient_id=patient_id, user_id=clinician_id))
            audit.record(session, "gave patient", patient_id, detail=f"account {clinician_id}")


def revoke_access(studio: Studio, patient_id: int, clinician_id: int) -> None:
    with studio.writing(Action.GIVE_PATIENTS) as session:
        visible_patient(session, patient_id)
        if 0 < clinician_id <= MAX_ID and (row := session.get(CareRow, (patient_id, clinician_id))):
            session.delete(row)
            audit.record(session, "took patient", patient_id, detail=f"account {clinician_id}")
