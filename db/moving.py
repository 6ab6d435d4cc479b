"""Copying every row of an SQLite database into an empty PostgreSQL one."""

import hashlib
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from sqlalchemy import JSON, Connection, Row, Table, Text, cast, func, inspect, select, sql, text
from sqlalchemy.exc import OperationalError

from db.database import Database, sqlite_code
from db.fair_lock import BusyError
from db.migrate import REVISIONS, upgrade
from db.models import Base, UserRow

_ROWS_AT_ONCE = 32  # A row can be a model of many megabytes.


class NotEmptyError(Exception):
    """The target holds data."""


class MismatchError(Exception):
    """The named table was not read back as it was written."""


@contextmanager
def held_alone(database: Database) -> Iterator[Connection]:
    """Keep all others out of an SQLite database. Raises BusyError if one has it open."""
    database.close()
    with closing(database), database.engine.connect() as connection:
        connection.exec_driver_sql("PRAGMA busy_timeout = 0")
        connection.exec_driver_sql("PRAGMA locking_mode = EXCLUSIVE")
        try:
            connection.exec_driver_sql("BEGIN EXCLUSIVE")
        except OperationalError as error:
            if sqlite_code(error) == sqlite3.SQLITE_BUSY:
                raise BusyError from error
            raise
        yield connection


def require_empty(target: Connection) -> None:
    """Refuse a target with data. The empty tables that this version makes on opening are fine."""
    names = set(inspect(target).get_table_names())
    if not names:
        return
    if names != {*Base.metadata.tables, "alembic_version"}:
        raise NotEmptyError
    if target.scalar(text("SELECT version_num FROM alembic_version")) != REVISIONS[-1]:
        raise NotEmptyError
    for table in Base.metadata.sorted_tables:
        local_users = int(table is UserRow.__table__)
        if target.scalar(select(sql.literal(1)).select_from(table).offset(local_users).limit(1)):
            raise NotEmptyError


def copy_rows(source: Connection, target: Connection, progress: Callable[[float], None]) -> int:
    """Copy and verify every table in the caller's transaction, and return the number of rows."""
    require_empty(target)
    upgrade(target)
    target.execute(sql.delete(UserRow))
    tables = Base.metadata.sorted_tables
    rows = sum(source.scalars(select(func.count()).select_from(each)).one() for each in tables)
    done = 0
    for table in tables:
        # Without types, so that JSON goes across as the text that it is.
        into = sql.table(table.name, *(sql.column(column.name) for column in table.columns))
        written = 0
        for batch in _batches(source, table):
            target.execute(into.insert(), [row._asdict() for row in batch])
            written += sum(map(_hash, batch))
            done += len(batch)
            progress(done / rows)
        if written != sum(_hash(row) for batch in _batches(target, table) for row in batch):
            raise MismatchError(table.name)
    _carry_sequences(source, target)
    return rows


def _batches(connection: Connection, table: Table) -> Iterator[Sequence[Row[Any]]]:
    columns = (
        cast(column, Text).label(column.name) if isinstance(column.type, JSON) else column
        for column in table.columns
    )
    with connection.execute(select(*columns).execution_options(yield_per=_ROWS_AT_ONCE)) as found:
        yield from found.partitions()


def _hash(row: Row[Any]) -> int:
    """Hash a row to a number, so that a table's sum does not depend on the order of its rows."""
    cells = [hashlib.sha256(cell).digest() if isinstance(cell, bytes) else cell for cell in row]
    return int.from_bytes(hashlib.sha256(repr(cells).encode()).digest())


def _carry_sequences(source: Connection, target: Connection) -> None:
    """Continue each sequence after the last id that was given out, even to a deleted row."""
    for name, last in source.execute(text("SELECT name, seq FROM sqlite_sequence")).all():
        if name in Base.metadata.tables:
            sequence = target.scalar(select(func.pg_get_serial_sequence(name, "id")))
            # Unlike setval, this is undone with the transaction.
            target.exec_driver_sql(f"ALTER SEQUENCE {sequence} RESTART WITH {int(last) + 1}")
