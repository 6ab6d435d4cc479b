"""Rate limits on password guesses. Unknown names are counted just like those of accounts."""

from datetime import timedelta
from hashlib import sha256

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from db.models import FailedSignInRow, now
from har_engine.errors import InputError
from har_studio.core.studio import Studio

WINDOW = timedelta(minutes=15)
# The first limit is the lowest, so that one address cannot lock an account's owner out.
PER_NAME_AND_ADDRESS, PER_NAME, PER_ADDRESS = 5, 20, 50


class Throttled(InputError):  # noqa: N818
    pass


def count_attempt(studio: Studio, name: str, address: str) -> list[int]:
    """Record an attempt as failed until it is forgiven, so that concurrent guesses count too."""
    limits = {
        f"{_digest(name)} {_digest(address)}": PER_NAME_AND_ADDRESS,
        f"{_digest(name)} *": PER_NAME,
        f"* {_digest(address)}": PER_ADDRESS,
    }
    with studio.writing() as session:
        session.execute(delete(FailedSignInRow).where(FailedSignInRow.at < now() - WINDOW))
        for key, limit in limits.items():
            failures = select(func.count()).where(FailedSignInRow.key == key)
            if session.scalars(failures).one() >= limit:
                raise Throttled(
                    "There were too many wrong passwords.",
                    f"Try again in {WINDOW.seconds // 60} minutes.",
                )
        rows = [FailedSignInRow(key=key) for key in limits]
        session.add_all(rows)
        session.flush()
        return [row.id for row in rows]


def forgive_attempt(session: Session, attempt: list[int]) -> None:
    session.execute(delete(FailedSignInRow).where(FailedSignInRow.id.in_(attempt)))


def forgive_name(session: Session, name: str) -> None:
    session.execute(delete(FailedSignInRow).where(FailedSignInRow.key.startswith(_digest(name))))


def _digest(text: str) -> str:
    """Hash a name or address, because people sometimes type a password into the name field."""
    return sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]
