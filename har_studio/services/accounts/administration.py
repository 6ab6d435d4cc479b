"""Managing accounts. They are never deleted, because labels and the audit log refer to them."""

import re
from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from db.models import SignInRow, UserRow, now
from har_engine.errors import InputError
from har_studio.core import audit
from har_studio.core.access import ROLES, Action, Role, require
from har_studio.core.studio import Studio
from har_studio.core.text import clean_text
from har_studio.services.accounts import throttle
from har_studio.services.accounts.passwords import hash_password
from har_studio.services.accounts.sign_ins import any_account, end_sign_ins

_NAME = re.compile(r"[a-z0-9][a-z0-9._@+'-]{0,253}")
_ADMINISTRATOR = "administrator"


@dataclass(frozen=True)
class Account:
    id: int
    name: str
    role: Role
    disabled: bool
    has_password: bool
    issuer: str | None
    sign_ins: int

    @property
    def means(self) -> str:
        if self.issuer:
            return "password or provider" if self.has_password else "provider"
        return "password" if self.has_password else "provider, not yet used"


def list_accounts(studio: Studio) -> list[Account]:
    with studio.reading(Action.MANAGE_ACCOUNTS) as session:
        return _accounts(session)


def own_account(studio: Studio) -> Account | None:
    """Return the signed-in user's account, or None for the local user."""
    with studio.reading() as session:
        return next(iter(_accounts(session, id=studio.user_id)), None)


def add_account(
    studio: Studio, name: str, role: str, password: str | None, issuer: str = "", subject: str = ""
) -> int:
    """Add an account, and return its id.

    An account without a password signs in through the OpenID Connect provider. It is matched by
    `issuer` and `subject` if they are given, and otherwise by `name` as an email address.
    """
    require(studio, Action.MANAGE_ACCOUNTS)
    name = name.strip().lower()
    issuer = issuer and clean_text(issuer, "provider's issuer", 500)
    subject = subject and clean_text(subject, "subject", 255)
    _check_role(role)
    if not _NAME.fullmatch(name):
        raise InputError(
            "A name starts with a letter or digit, and has only a-z, 0-9 and . _ @ + ' -",
            "Use a name such as annotator-1, or an email address.",
        )
    if bool(issuer) != bool(subject):
        raise InputError("An identity is an issuer and a subject.", "Give both, or neither.")
    if password is None and not subject and "@" not in name:
        raise InputError(
            "The provider cannot tell whose account this is.",
            "Name it by the person's email address, or give their issuer and subject.",
        )
    password_hash = None if password is None else hash_password(password)
    identity = {"oidc_issuer": issuer, "oidc_subject": subject} if subject else {}
    with studio.writing(Action.MANAGE_ACCOUNTS) as session:
        if role != _ADMINISTRATOR and not any_account(session):
            raise InputError("The first account must be an administrator.", "Add one first.")
        if session.scalar(select(UserRow.id).filter_by(name=name)):
            raise InputError(f"The name {name} is taken.", "Choose another.")
        if identity and session.scalar(select(UserRow.id).filter_by(**identity)):
            raise InputError("That identity has an account already.", "Use that account.")
        row = UserRow(name=name, role=role, password_hash=password_hash, **identity)
        session.add(row)
        session.flush()
        audit.record(session, "added account", detail=f"account {row.id}, {role}")
        return row.id


def set_role(studio: Studio, name: str, role: str) -> None:
    with studio.writing(Action.MANAGE_ACCOUNTS) as session:
        row = _named_account(session, name)
        _check_role(role)
        row.role = role
        _require_an_administrator(session)
        audit.record(session, "changed role", detail=f"account {row.id}, {role}")


def set_disabled(studio: Studio, name: str, disabled: bool) -> None:
    with studio.writing(Action.MANAGE_ACCOUNTS) as session:
        row = _named_account(session, name)
        row.disabled = disabled
        _require_an_administrator(session)
        if disabled:
            end_sign_ins(session, row.id)
        action = "disabled account" if disabled else "enabled account"
        audit.record(session, action, detail=f"account {row.id}")


def reset_password(studio: Studio, name: str, password: str) -> None:
    """Set a new password, end the account's sign-ins and lift its sign-in throttle."""
    require(studio, Action.MANAGE_ACCOUNTS)
    password_hash = hash_password(password)
    with studio.writing(Action.MANAGE_ACCOUNTS) as session:
        row = _named_account(session, name)
        row.password_hash = password_hash
        end_sign_ins(session, row.id)
        throttle.forgive_name(session, row.name)
        audit.record(session, "reset password", detail=f"account {row.id}")


def revoke_sign_ins(studio: Studio, name: str) -> None:
    with studio.writing(Action.MANAGE_ACCOUNTS) as session:
        row = _named_account(session, name)
        end_sign_ins(session, row.id)
        audit.record(session, "revoked sign-ins", detail=f"account {row.id}")


def _accounts(session: Session, **only: int) -> list[Account]:
    live = select(func.count()).where(SignInRow.user_id == UserRow.id, SignInRow.expires_at > now())
    rows = select(UserRow, live.scalar_subquery()).filter_by(**only).order_by(UserRow.name)
    return [
        Account(
            row.id, row.name, row.role, row.disabled, bool(row.password_hash), row.oidc_issuer, n
        )
        for row, n in session.execute(rows)
        if row.role in ROLES
    ]


def _named_account(session: Session, name: str) -> UserRow:
    name = name.strip().lower()
    row = session.scalar(select(UserRow).filter_by(name=name)) if _NAME.fullmatch(name) else None
    if row is None or row.role is None:
        raise InputError(f"There is no account {name!r}.", "Look it up in the list of accounts.")
    return row


def _check_role(role: str) -> None:
    if role not in ROLES:
        raise InputError(f"There is no role {role!r}.", f"Choose one of {', '.join(ROLES)}.")


def _require_an_administrator(session: Session) -> None:
    """Refuse to leave no administrator. A provider account never yet used does not count."""
    usable = UserRow.password_hash.is_not(None) | UserRow.oidc_subject.is_not(None)
    others = select(UserRow.id).filter_by(role=_ADMINISTRATOR, disabled=False).where(usable)
    if session.scalar(others.limit(1)) is None:
        raise InputError(
            "That would leave no administrator who can sign in.",
            "Make another account an administrator first.",
        )
