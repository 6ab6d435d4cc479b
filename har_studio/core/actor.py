"""Who acts in a transaction, and which patients they may see."""

from dataclasses import dataclass
from typing import Any, Literal, cast, get_args

from sqlalchemy import ColumnElement, SQLColumnExpression, select, true
from sqlalchemy.orm import Session

from db.models import CareRow, UserRow
from har_engine.errors import InputError

Role = Literal["administrator", "reviewer", "annotator", "clinician"]
ROLES: tuple[Role, ...] = get_args(Role)


class Forbidden(InputError):  # noqa: N818
    """The user's role or account does not allow the request."""


@dataclass(frozen=True)
class Actor:
    """The user behind a transaction. Only the local user has no role."""

    user_id: int
    role: Role | None


def account_actor(session: Session, user_id: int) -> Actor:
    """Read an account's current role, and refuse a disabled account."""
    role = session.scalar(select(UserRow.role).where(UserRow.id == user_id, ~UserRow.disabled))
    if role not in ROLES:
        raise Forbidden("This account is disabled.", "Ask an administrator to enable it.")
    return Actor(user_id, role)


def actor_of(session: Session) -> Actor:
    """Return who opened a session of `Studio.reading` or `Studio.writing`."""
    return cast(Actor, session.info["actor"])


def visible_patients(session: Session, patient_id: SQLColumnExpression[Any]) -> ColumnElement[bool]:
    """Return the SQL filter on patient ids that every list and count must apply."""
    actor = actor_of(session)
    if actor.role != "clinician":
        return true()
    return patient_id.in_(select(CareRow.patient_id).where(CareRow.user_id == actor.user_id))


def sees_patient(session: Session, patient_id: int | None) -> bool:
    actor = actor_of(session)
    if actor.role != "clinician":
        return True
    return patient_id is not None and session.get(CareRow, (patient_id, actor.user_id)) is not None
