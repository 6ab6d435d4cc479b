"""Who acts in a transaction, and which patients exist for them."""

from dataclasses import dataclass
from typing import Any, Literal, cast, get_args

from sqlalchemy import ColumnElement, SQLColumnExpression, select, true
from sqlalchemy.orm import Session

from db.models import CareRow, UserRow
from har_engine.errors import InputError

Role = Literal["administrator", "reviewer", "annotator", "clinician"]
ROLES: tuple[Role, ...] = get_args(Role)


class Forbidden(InputError):  # noqa: N818
    """Refused because of who asks."""


@dataclass(frozen=True)
class Actor:
    """Only the local user has no role."""

    user_id: int
    role: Role | None


def account_actor(session: Session, user_id: int) -> Actor:
    """An account as it stands in this transaction."""
    role = session.scalar(select(UserRow.role).where(UserRow.id == user_id, ~UserRow.disabled))
    if role not in ROLES:
        raise Forbidden("This account is disabled.", "Ask an administrator to enable it.")
    return Actor(user_id, role)


def actor_of(session: Session) -> Actor:
    """Who opened a session of `Studio.reading` or `Studio.writing`."""
    return cast(Actor, session.info["actor"])


def visible_patients(session: Session, patient_id: SQLColumnExpression[Any]) -> ColumnElement[bool]:
    """The condition, on a column of patient ids, that every list and count must carry."""
    actor = actor_of(session)
    if actor.role != "clinician":
        return true()
    return patient_id.in_(select(CareRow.patient_id).where(CareRow.user_id == actor.user_id))


def sees_patient(session: Session, patient_id: int | None) -> bool:
    actor = actor_of(session)
    if actor.role != "clinician":
        return True
    return patient_id is not None and session.get(CareRow, (patient_id, actor.user_id)) is not None
