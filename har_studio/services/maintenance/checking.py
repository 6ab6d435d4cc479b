"""Checking a database or a backup, without changing it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.exc import DBAPIError

from db.database import Database, sqlite_code, sqlite_url
from db.files import UNREADABLE, copy_database, read_only, scratch_file
from db.migrate import REVISIONS, migrate
from db.models import UserRow
from har_engine.errors import InputError
from har_studio.core.access import Action
from har_studio.core.disk import storage_faults
from har_studio.core.studio import LOCAL_USER, Studio
from har_studio.services.maintenance.erasure import unfinished_erasures
from har_studio.services.maintenance.integrity import find_damage


def check_studio(studio: Studio) -> list[str]:
    """Return the faults in the tables' contents, on any kind of database."""
    with studio.reading(Action.BACK_UP) as session:
        faults = list(find_damage(session))
        if unfinished_erasures(session):
            faults.append("An erasure was interrupted. Run `har-studio compact` to finish it.")
    return faults


def check_file(file: Path) -> list[str]:
    """Return the faults of an SQLite file. An older format is checked on a migrated copy."""
    if not file.is_file():
        raise InputError(f"There is no database at {file}.", "Check the path.")
    with storage_faults():
        try:
            return _structural_faults(file) or _content_faults(file)
        except (sqlite3.Error, DBAPIError) as error:
            if sqlite_code(error) in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
                raise InputError(
                    f"{file} cannot be opened.", "Check the permissions of it and of its folder."
                ) from error
            if sqlite_code(error) not in (*UNREADABLE, sqlite3.SQLITE_ERROR):
                raise
            return [f"SQLite: {getattr(error, 'orig', error)}."]
        except UnicodeDecodeError:
            return ["SQLite: the schema cannot be read."]


@contextmanager
def migrated_copy(file: Path, beside: Path) -> Iterator[Path]:
    with scratch_file(beside) as copy:
        copy_database(file, copy)
        with closing(Database(sqlite_url(copy))) as database:
            migrate(database, back_up=False)
        yield copy


@contextmanager
def opened_file(file: Path) -> Iterator[Studio | None]:
    """Open a file as its local user, if any. Unlike `open_studio`, write and cache nothing."""
    with closing(Database(sqlite_url(file))) as database:
        with database.reading() as session:
            user_id = session.scalar(select(UserRow.id).filter_by(name=LOCAL_USER))
        yield Studio(database, user_id, user_id) if user_id else None


def _structural_faults(file: Path) -> list[str]:
    with read_only(file) as connection:
        if _revision(connection) not in REVISIONS:
            raise InputError(
                f"{file} was written by a newer HAR Studio, and is left as it is.",
                "Upgrade HAR Studio to open it.",
            )
        found = [line for (line,) in connection.execute("PRAGMA integrity_check") if line != "ok"]
        orphans = sorted(
            {(row[0], row[2]) for row in connection.execute("PRAGMA foreign_key_check")}
        )
    return [f"SQLite: {line}" for line in found] + [
        f"Table {table}: rows refer to {parent} that are missing." for table, parent in orphans
    ]


def _revision(connection: sqlite3.Connection) -> str:
    return str(connection.execute("SELECT max(version_num) FROM alembic_version").fetchone()[0])


def _content_faults(file: Path) -> list[str]:
    with read_only(file) as connection:
        current = _revision(connection) == REVISIONS[-1]
    if not current:
        with migrated_copy(file, file) as copy:
            return _content_faults(copy)
    with opened_file(file) as studio:
        return check_studio(studio) if studio else ["Table users: the local user is missing."]
