"""The handle that every use case takes: the database, and who is acting."""

import atexit
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session

from db.database import Database, UnsuitableError, parse_url, sqlite_url
from db.fair_lock import BusyError
from db.files import LostContentsError
from db.migrate import NewerDatabaseError, migrate
from db.models import RecordingRow, UserRow
from har_engine.errors import InputError
from har_studio.core.access import (
    Action,
    Actor,
    Role,
    account_actor,
    actor_of,
    require,
    sees_patient,
)
from har_studio.core.disk import (
    DAMAGE_REMEDY,
    busy_error,
    is_damage,
    reading_faults,
    storage_faults,
)
from har_studio.core.home import home_file, named_url

LOCAL_USER = "local"
MAX_ID = 2**31 - 1
_DAMAGED = "The database is damaged, and cannot be opened."

_opened: dict[str, "Studio"] = {}
_opening = threading.Lock()


@dataclass(frozen=True)
class Studio:
    """A database and a user. Each transaction reads the user's role anew, so none is cached."""

    database: Database
    user_id: int
    local_user_id: int

    @property
    def is_local(self) -> bool:
        return self.user_id == self.local_user_id

    @property
    def role(self) -> Role | None:
        """The user's role, or None for the local user, who may do everything."""
        if self.is_local:
            return None
        with self.reading() as session:
            return actor_of(session).role

    def acting_as(self, user_id: int) -> "Studio":
        return replace(self, user_id=user_id)

    @contextmanager
    def reading(self, action: Action | None = None) -> Iterator[Session]:
        """Open a snapshot of the database, and refuse a user who may not do the action."""
        with reading_faults(), self.database.reading() as session:
            yield self._admitted(session, action)

    @contextmanager
    def writing(self, action: Action | None = None) -> Iterator[Session]:
        """Open a transaction like `reading`. The user's right holds until it is committed."""
        with storage_faults(), self.database.writing() as session:
            yield self._admitted(session, action)

    def _admitted(self, session: Session, action: Action | None) -> Session:
        session.info["actor"] = (
            Actor(self.user_id, None) if self.is_local else account_actor(session, self.user_id)
        )
        if action is not None:
            require(session, action)
        return session


def open_studio(url: str | None = None) -> Studio:
    """Open and migrate a database, by default the one that the environment names."""
    with opening_faults(), _opening:
        url = url or database_url()
        if url not in _opened:
            database = Database(url)
            migrate(database)
            local_user_id = _local_user_id(database)
            _opened[url] = Studio(database, local_user_id, local_user_id)
        return _opened[url]


@atexit.register
def _close_databases() -> None:
    """Close the connections, so that SQLite folds its log into the database file."""
    for studio in list(_opened.values()):
        studio.database.close()


@contextmanager
def opening_faults() -> Iterator[None]:
    try:
        yield
    except NewerDatabaseError as error:
        raise InputError(
            "The database was written by a newer HAR Studio, and is left as it is.",
            "Upgrade HAR Studio to open it.",
        ) from error
    except LostContentsError as error:
        raise InputError(
            f"The database {error}.",
            "Restore a backup with `har-studio restore`. Or, to start with no data, delete all "
            "files whose names begin with the database's.",
        ) from error
    except BusyError as error:
        raise busy_error() from error
    except ModuleNotFoundError as error:
        raise InputError(
            f"The database's driver, {error.name}, is not installed.",
            'For PostgreSQL, install HAR Studio with its extra: pip install ".[postgresql]".',
        ) from error
    except UnicodeDecodeError as error:  # The schema is garbled.
        raise InputError(_DAMAGED, DAMAGE_REMEDY) from error
    except (OSError, DBAPIError, sqlite3.Error, ArgumentError, UnsuitableError) as error:
        if is_damage(error):
            raise InputError(_DAMAGED, DAMAGE_REMEDY) from error
        reason = error.orig if isinstance(error, DBAPIError) else error
        raise InputError(
            f"The database cannot be opened: {' '.join(str(reason).split())}.",
            "Check the disk's free space, and HAR_STUDIO_HOME or HAR_STUDIO_DATABASE_URL.",
        ) from error


def database_url() -> str:
    """Return the URL of the database that the environment names."""
    return named_url() or _home_url()


def existing_studio() -> Studio | None:
    """Open the database that the environment names, or return None if it does not exist yet."""
    url = named_url()
    file = home_file()
    if url and not url.startswith("sqlite"):
        return open_studio()
    with suppress(UnsuitableError):
        file = Path(parse_url(url).database or "") if url else file
    return open_studio() if file.is_file() else None


def visible_recording(session: Session, recording_id: int) -> RecordingRow:
    """Return a recording by id. Every id that comes from a user must pass through here.

    One that the actor may not see is refused in the same words as one that does not exist.
    """
    row = session.get(RecordingRow, recording_id) if 0 < recording_id <= MAX_ID else None
    if row is None or row.state != "visible" or not sees_patient(session, row.patient_id):
        raise InputError(
            f"There is no recording {recording_id}.", "Look up its id on the Recordings page."
        )
    return row


def _home_url() -> str:
    file = home_file().absolute()
    home = file.parent
    if not file.exists():
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        # A folder that holds other things keeps its permissions; our files are private anyway.
        if home.stat().st_mode & 0o077 and not any(home.iterdir()):
            home.chmod(0o700)
    return sqlite_url(file)


def _local_user_id(database: Database) -> int:
    local = select(UserRow.id).where(UserRow.name == LOCAL_USER)
    with database.reading() as session:
        if user_id := session.scalar(local):
            return user_id
    with database.writing() as session:
        if session.scalar(local) is None:
            session.add(UserRow(name=LOCAL_USER))
        return session.scalars(local).one()
