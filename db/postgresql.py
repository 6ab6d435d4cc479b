"""What is particular to PostgreSQL: connecting, the write lock and its codes for errors."""

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import DBAPIError

from db.fair_lock import BusyError

DISK_FULL = "53100"
OUT_OF_RANGE = "22003"
_LOCK_TIMED_OUT = "55P03"
_WRITE_LOCK = 0x48415253
_CONNECT_TIMEOUT_S = 10
#: A machine that vanishes while it writes would otherwise keep the write lock for hours.
_SILENT_WRITER_S = 300


def postgresql_engine(url: URL) -> Engine:
    query = {"connect_timeout": str(_CONNECT_TIMEOUT_S), **url.query, "client_encoding": "utf8"}
    engine = create_engine(
        url.set(drivername="postgresql+psycopg", query=query),
        hide_parameters=True,
        pool_pre_ping=True,
        # Whatever the server's default, a writer must see what was committed while it waited.
        isolation_level="READ COMMITTED",
    )
    event.listen(engine, "handle_error", _drop_detail)
    return engine


def _drop_detail(context: ExceptionContext) -> None:
    """Keep an error's first line only. The rest can quote a row, with a patient's name."""
    if getattr(context.original_exception, "sqlstate", None):
        for error in filter(None, (context.original_exception, context.sqlalchemy_exception)):
            error.args = (error.args[0].partition("\n")[0],)


def take_write_lock(connection: Connection, timeout_s: float) -> None:
    try:
        connection.exec_driver_sql(
            f"SET LOCAL lock_timeout = {round(timeout_s * 1000)};"
            f"SET LOCAL idle_in_transaction_session_timeout = {_SILENT_WRITER_S * 1000};"
            f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})"
        )
    except DBAPIError as error:
        if sql_state(error) == _LOCK_TIMED_OUT:
            raise BusyError from error
        raise


def sql_state(error: DBAPIError) -> str | None:
    """Return the server's code for an error, or None for the driver's or SQLite's errors."""
    return getattr(error.orig, "sqlstate", None)


def is_unreachable(error: DBAPIError) -> bool:
    """Return whether the connection was lost, or could not be made."""
    return hasattr(error.orig, "sqlstate") and (error.connection_invalidated or not error.statement)
