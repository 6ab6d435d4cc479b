"""Patients. A patient is created with their first recording, and stays until they are erased."""

from dataclasses import dataclass, field

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from db.models import PatientRow, RecordingRow
from har_engine.errors import InputError
from har_studio.core import audit
from har_studio.core.access import Action, may, sees_patient, visible_patients
from har_studio.core.search import equals_in_any_case
from har_studio.core.studio import MAX_ID, Studio
from har_studio.core.text import check_zone_name, clean_text
from har_studio.services.patients.attributes import private_attributes
from har_studio.services.patients.study_details import StudyDetails, set_group_and_attributes

SIMULATED_CODE = "SIMULATED"
_MAX_CODE_CHARACTERS = 64
_MAX_NAME_CHARACTERS = 200


class SimilarCode(InputError):  # noqa: N818
    """A new code differs from a patient's only in case, which is likely a slip."""


@dataclass(frozen=True)
class PatientInfo:
    id: int
    code: str
    name: str | None = field(repr=False)
    timezone: str | None
    simulated: bool
    group: str | None = None
    #: Names and values. A role that sees no patient's name does not get the private ones.
    attributes: tuple[tuple[str, str], ...] = field(default=(), repr=False)


def list_patients(studio: Studio) -> list[PatientInfo]:
    with studio.reading() as session:
        rows = session.scalars(
            select(PatientRow)
            .where(visible_patients(session, PatientRow.id))
            .order_by(PatientRow.code)
        )
        return [describe_patient(session, row) for row in rows]


def get_patient(studio: Studio, patient: int | str) -> PatientInfo:
    """Return the patient with this id (an int) or code (a str)."""
    with studio.reading() as session:
        return describe_patient(session, visible_patient(session, patient))


def similar_codes(studio: Studio, code: str) -> list[str]:
    """Return the patients' codes that differ from a new one only in case."""
    with studio.reading() as session:
        return codes_like(session, clean_code(code))


def update_patient(
    studio: Studio,
    patient_id: int,
    *,
    code: str,
    name: str | None,
    timezone: str | None,
    allow_similar: bool = False,
    study: StudyDetails | None = None,
) -> None:
    """Set the code, name and time zone. An empty name or zone removes it.

    With `study`, the group and all attributes are replaced too.
    """
    name = _clean_name(name) if name and name.strip() else None
    timezone = (timezone or "").strip() or None
    if timezone:
        check_zone_name(timezone)
    with studio.writing(Action.EDIT_PATIENTS) as session:
        row = visible_patient(session, patient_id)
        code = clean_code(code, simulated=row.simulated)
        if code != row.code and session.scalar(select(PatientRow.id).filter_by(code=code)):
            raise InputError(
                f"Another patient has the code {code}.",
                "Choose another. To join two patients, move the recordings on the Recordings page.",
            )
        if not allow_similar:
            refuse_similar(session, code, but=row.code)
        asked = {"code": code, "name": name, "timezone": timezone}
        if changed := [key for key, value in asked.items() if getattr(row, key) != value]:
            audit.record(session, "changed patient", row.id, detail=", ".join(changed))
        row.code, row.name, row.timezone = code, name, timezone
        if study is not None:
            set_group_and_attributes(session, row, study.group, study.attributes)


def visible_patient(session: Session, patient: int | str) -> PatientRow:
    """Look up an id or code that a user gave. Every such lookup is access-checked here."""
    if isinstance(patient, str):
        code = clean_text(patient, "patient code", _MAX_CODE_CHARACTERS)
        row = session.scalar(select(PatientRow).filter_by(code=code))
    else:
        row = session.get(PatientRow, patient) if 0 < patient <= MAX_ID else None
    if row is None or not sees_patient(session, row.id):
        raise InputError(f"There is no patient {patient}.", "Look them up on the Patients page.")
    return row


def describe_patient(session: Session, row: PatientRow) -> PatientInfo:
    """Describe a patient. This is the only reader of names, and hides them by role."""
    sees_names = may(session, Action.SEE_NAMES)
    hidden = () if sees_names else private_attributes(row.attributes, row.name)
    attributes = tuple(pair for pair in row.attributes.items() if pair[0] not in hidden)
    name = row.name if sees_names else None
    return PatientInfo(
        row.id, row.code, name, row.timezone, row.simulated, row.group_name, attributes
    )


def _clean_name(name: str) -> str:
    try:
        return clean_text(name, "name", _MAX_NAME_CHARACTERS)
    except InputError:  # Its message would quote the name.
        raise InputError(
            "The name is too long, or holds an unprintable character.",
            f"Use one line of at most {_MAX_NAME_CHARACTERS} characters.",
        ) from None


def clean_code(code: str, *, simulated: bool = False) -> str:
    """Validate a patient code. `SIMULATED_CODE` is for simulated recordings and no others."""
    code = clean_text(code, "patient code", _MAX_CODE_CHARACTERS)
    if simulated and code != SIMULATED_CODE:
        raise InputError(
            "A simulated recording cannot belong to a real patient.",
            f"Leave it with the patient {SIMULATED_CODE}.",
        )
    if not simulated and code.upper() == SIMULATED_CODE:
        raise InputError(
            f"The patient {SIMULATED_CODE} holds simulated recordings only.",
            "Choose another patient code.",
        )
    return code


def codes_like(session: Session, code: str) -> list[str]:
    """Return the codes that differ from a validated one only in case. None do if it is in use."""
    if find_patient(session, code):
        return []
    alike = select(PatientRow.code).where(equals_in_any_case(PatientRow.code, code))
    return sorted(session.scalars(alike.where(visible_patients(session, PatientRow.id))))


def refuse_similar(session: Session, code: str, but: str | None = None) -> None:
    if similar := [other for other in codes_like(session, code) if other != but]:
        raise SimilarCode(
            f"There is a patient {similar[0]}, whose code differs from {code} only in case.",
            "Correct the code, or confirm that these are two people.",
        )


def find_patient(session: Session, code: str) -> PatientRow | None:
    return session.scalar(select(PatientRow).filter_by(code=code))


def add_patient(session: Session, code: str, timezone: str | None) -> PatientRow:
    patient = PatientRow(code=code, timezone=timezone, simulated=code == SIMULATED_CODE)
    session.add(patient)
    session.flush()
    return patient


def recording_count(session: Session, patient_id: int | None) -> int:
    own = select(func.count(RecordingRow.id)).filter_by(patient_id=patient_id)
    return session.scalars(own).one()
