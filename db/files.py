"""Copying, replacing and rewriting an SQLite file."""

import os
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from db.database import BUSY_TIMEOUT_S, sqlite_code
from db.fair_lock import BusyError
from db.models import now

_SIDE_FILES = ("-wal", "-shm", "-journal")
UNREADABLE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def backup_folder(file: Path) -> Path:
    return file.with_name("backups")


def backup_path(file: Path, occasion: str) -> Path:
    """Return a new path in the database's folder of backups."""
    backup_folder(file).mkdir(mode=0o700, exist_ok=True)
    return backup_folder(file) / f"{now():%Y%m%dT%H%M%S.%f}Z-{occasion}.sqlite"


@contextmanager
def read_only(file: Path) -> Iterator[sqlite3.Connection]:
    uri = f"{file.absolute().as_uri()}?mode=ro"
    with closing(sqlite3.connect(uri, BUSY_TIMEOUT_S, uri=True)) as connection:
        yield connection


@contextmanager
def scratch_file(beside: Path) -> Iterator[Path]:
    """Make an empty file that only its owner can read, and delete it after the block."""
    handle, name = tempfile.mkstemp(".partial", f"{beside.name[:100]}.", beside.absolute().parent)
    os.close(handle)
    try:
        yield Path(name)
    finally:
        for suffix in ("", *_SIDE_FILES):
            Path(name + suffix).unlink(missing_ok=True)


def copy_database(file: Path, target: Path) -> None:
    """Copy a snapshot without free pages. Writers go on, and `target` appears only when whole."""
    with _atomic_file(target) as partial, read_only(file) as connection:
        connection.execute("VACUUM INTO ?", (str(partial),))


def replace_database(file: Path, source: Path) -> Path | None:
    """Put `source` in the database's place, and return where the old one is kept.

    Raises BusyError if any process has the database open.
    """
    if not file.exists():
        copy_database(source, file)
        return None
    kept = backup_path(file, "before-restore")
    try:
        with closing(sqlite3.connect(file, timeout=0, isolation_level=None)) as live:
            # In WAL mode even an idle connection holds a shared lock, which forbids this one.
            live.execute("PRAGMA locking_mode = EXCLUSIVE")
            live.executescript("BEGIN EXCLUSIVE; COMMIT")
            with _atomic_file(kept) as partial, closing(sqlite3.connect(partial)) as old:
                live.backup(old)  # Page by page, so that a damaged database is kept as well.
                with suppress(sqlite3.DatabaseError):
                    old.execute("PRAGMA journal_mode = DELETE")
            with read_only(source) as new:
                new.backup(live)  # One transaction.
    except sqlite3.DatabaseError as error:
        if sqlite_code(error) == sqlite3.SQLITE_BUSY:
            raise BusyError from error
        if sqlite_code(error) not in UNREADABLE:
            raise
        with _atomic_file(file) as partial, read_only(source) as new:
            new.execute("VACUUM INTO ?", (str(partial),))
            for suffix in ("", *_SIDE_FILES):
                with suppress(FileNotFoundError):
                    Path(f"{file}{suffix}").replace(f"{kept}{suffix}")
    return kept


def rewrite_database(file: Path) -> None:
    """Build the file anew from its rows and empty the WAL, so that nothing deleted is left."""
    with closing(sqlite3.connect(file, BUSY_TIMEOUT_S, isolation_level=None)) as connection:
        connection.execute("PRAGMA secure_delete = ON")
        connection.execute("VACUUM")
        deadline = time.monotonic() + BUSY_TIMEOUT_S
        # Writers are held up while a checkpoint waits for a reader, so it waits in short spells.
        connection.execute("PRAGMA busy_timeout = 200")
        while connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
            if time.monotonic() > deadline:
                raise BusyError
            time.sleep(0.2)


@contextmanager
def _atomic_file(target: Path) -> Iterator[Path]:
    with scratch_file(target) as partial:
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    with suppress(OSError):  # Not every system can flush a folder.
        folder = os.open(target.absolute().parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
