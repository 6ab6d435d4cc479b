"""Faults of the disk and of the database, as messages that say what to do."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.exc import DBAPIError

from db.database import BUSY_TIMEOUT_S, sqlite_code
from db.fair_lock import BusyError
from db.files import UNREADABLE
from db.postgresql import DISK_FULL, OUT_OF_RANGE, is_unreachable, sql_state
from har_engine.errors import InputError

TEMPORARY_DISK = "The server's disk for temporary files"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class StorageError(InputError):
    """The disk or the database failed. The same request can succeed later."""


def busy_error() -> StorageError:
    return StorageError(
        f"Other work has kept the database busy for over {BUSY_TIMEOUT_S} s.",
        "Try again when it is done.",
    )


@contextmanager
def server_faults() -> Iterator[None]:
    """Translate PostgreSQL's errors, which can also occur while reading."""
    try:
        yield
    except DBAPIError as error:
        if sql_state(error) == OUT_OF_RANGE:
            raise InputError("An id or a number is too large.", "Check it.") from error
        if sql_state(error) == DISK_FULL:
            raise StorageError(
                "The database server's disk is full.", "Free some space and try again."
            ) from error
        if is_unreachable(error):
            raise StorageError(
                "The database server cannot be reached.", "Try again when it is back."
            ) from error
        raise


@contextmanager
def storage_faults(disk: str = "The disk") -> Iterator[None]:
    """Raise `StorageError` for a full disk, or a busy or damaged database."""
    try:
        with server_faults():
            yield
    except (OSError, sqlite3.Error, DBAPIError, BusyError) as error:
        code = sqlite_code(error)
        remedy = "Free some space and try again."
        if code == sqlite3.SQLITE_FULL or (isinstance(error, OSError) and error.errno in _NO_ROOM):
            cause = f"{disk} is full, so this was not stored."
        elif code == sqlite3.SQLITE_IOERR:  # A quota, or a limit on a file's size, shows as this.
            cause = f"{disk} is full or failing, so this was not stored."
        elif code == sqlite3.SQLITE_BUSY or isinstance(error, BusyError):
            raise busy_error() from error
        elif code in UNREADABLE:
            cause = "The database is damaged."
            remedy = "Run `har-studio check`, and restore a backup."
        else:
            raise
        raise StorageError(cause, remedy) from error
