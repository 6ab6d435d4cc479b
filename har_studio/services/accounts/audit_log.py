"""Reading the audit log. Patients appear by their current code, and never by name."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import NamedTuple

from sqlalchemy import ColumnElement, and_, func, select, true

from db.models import AuditRow, PatientRow, UserRow
from har_engine.errors import InputError
from har_engine.reading.label_column import text_cell
from har_studio.core import audit
from har_studio.core.access import Action, require
from har_studio.core.search import equals_in_any_case
from har_studio.core.studio import MAX_ID, Studio
from har_studio.services.accounts.audit_details import detail_text
from har_studio.services.accounts.sign_ins import UNKNOWN_VISITOR

_ROWS_PER_READ = 2000


@dataclass(frozen=True)
class AuditFilter:
    """A filter. `patient` is a code or `#id`, which also finds deleted patients. Dates are UTC."""

    account: str | None = None
    action: str | None = None
    patient: str | None = None
    recording_id: int | None = None
    first: date | None = None
    last: date | None = None

    def as_query(self) -> dict[str, str]:
        return {name: str(value) for name, value in vars(self).items() if value}

    @classmethod
    def from_query(cls, asked: Mapping[str, str]) -> "AuditFilter":
        try:
            first, last = (
                date.fromisoformat(asked[e]) if e in asked else None for e in ("first", "last")
            )
            recording_id = int(asked["recording_id"]) if "recording_id" in asked else None
        except ValueError:
            raise InputError(
                "The link's filter cannot be read.", "Set it again on the Audit page."
            ) from None
        account, action, patient = map(asked.get, ("account", "action", "patient"))
        return cls(account, action, patient, recording_id, first, last)


class AuditEntry(NamedTuple):
    """One audit entry.

    `account` is empty for a visitor who has none. `patient_code` is None once the patient is gone.
    """

    id: int
    at: datetime
    account: str
    action: str
    patient_id: int | None
    patient_code: str | None
    recording_id: int | None
    detail: str


def list_audit(
    studio: Studio, wanted: AuditFilter, limit: int = 50, offset: int = 0
) -> list[AuditEntry]:
    """Return the matching entries, newest first."""
    return _entries(studio, _matching(wanted), limit, offset)


def count_audit(studio: Studio, wanted: AuditFilter) -> int:
    with studio.reading(Action.READ_AUDIT) as session:
        return session.scalars(select(func.count(AuditRow.id)).where(_matching(wanted))).one()


def audit_choices(studio: Studio) -> tuple[list[str], list[str]]:
    """Return the account names and the actions that the log can be filtered by."""
    with studio.reading(Action.READ_AUDIT) as session:
        accounts = session.scalars(select(UserRow.name).order_by(UserRow.name))
        actions = session.scalars(select(AuditRow.action).distinct().order_by(AuditRow.action))
        return list(accounts), list(actions)


def audit_csv(studio: Studio, wanted: AuditFilter) -> Iterator[str]:
    """Return the matching entries as CSV text in chunks, newest first."""
    require(studio, Action.READ_AUDIT)
    audit.record_export(studio, "exported audit")
    return _csv_chunks(studio, _matching(wanted))


def _csv_chunks(studio: Studio, condition: ColumnElement[bool]) -> Iterator[str]:
    yield ",".join(AuditEntry._fields) + "\n"
    rest = condition
    while entries := _entries(studio, rest, _ROWS_PER_READ, 0):
        yield "".join(",".join(map(_cell, entry)) + "\n" for entry in entries)
        rest = condition & (AuditRow.id < entries[-1].id)


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return text_cell(value) if isinstance(value, str) else "" if value is None else str(value)


def _entries(
    studio: Studio, condition: ColumnElement[bool], limit: int, offset: int
) -> list[AuditEntry]:
    with studio.reading(Action.READ_AUDIT) as session:
        rows = session.execute(
            select(AuditRow, UserRow.name, PatientRow.code)
            .join_from(AuditRow, UserRow)
            .outerjoin(PatientRow, PatientRow.id == AuditRow.patient_id)
            .where(condition)
            .order_by(AuditRow.id.desc())
            .limit(limit)
            .offset(offset)
        ).all()
        return [
            AuditEntry(
                row.id,
                row.at.replace(tzinfo=UTC),
                "" if row.action == UNKNOWN_VISITOR else account,
                row.action,
                row.patient_id,
                code,
                row.recording_id,
                detail_text(session, row),
            )
            for row, account, code in rows
        ]


def _matching(wanted: AuditFilter) -> ColumnElement[bool]:
    conditions: list[ColumnElement[bool]] = []
    if wanted.account:
        conditions.append(AuditRow.user_id.in_(select(UserRow.id).filter_by(name=wanted.account)))
        conditions.append(AuditRow.action != UNKNOWN_VISITOR)
    if wanted.action:
        conditions.append(AuditRow.action == wanted.action)
    if patient := (wanted.patient or "").strip():
        exact = select(PatientRow.id).filter_by(code=patient).correlate(None)
        alike = select(PatientRow.id).where(equals_in_any_case(PatientRow.code, patient))
        found: ColumnElement[bool] = AuditRow.patient_id.in_(exact) | (
            ~exact.exists() & AuditRow.patient_id.in_(alike)
        )
        if patient[0] == "#" and patient[1:].isdecimal() and len(patient) <= 10:
            found |= AuditRow.patient_id == int(patient[1:])
        conditions.append(found)
    if wanted.recording_id is not None:
        conditions.append(AuditRow.recording_id == max(0, min(wanted.recording_id, MAX_ID)))
    if wanted.first:
        conditions.append(AuditRow.at >= datetime.combine(wanted.first, time.min))
    if wanted.last:
        conditions.append(AuditRow.at <= datetime.combine(wanted.last, time.max))
    return and_(true(), *conditions)
