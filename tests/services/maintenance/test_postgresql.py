"""Moving to PostgreSQL, and where it differs from SQLite."""

import json
import sqlite3
import sys
from contextlib import closing

import pytest
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from db import moving
from db.database import Database
from db.migrate import REVISIONS
from har_engine.errors import InputError
from har_studio.core.disk import StorageError
from har_studio.core.studio import open_studio
from har_studio.services.accounts.audit_log import AuditFilter, count_audit
from har_studio.services.analysis.predictions import read_prediction
from har_studio.services.annotation.flags import add_flag
from har_studio.services.maintenance.checking import check_studio
from har_studio.services.models.catalogue import delete_model
from har_studio.services.recordings.recordings import count_recordings
from tests.storage.reading_back import read_back
from tests.support.full_database import FORMATS, unpack_full_database

pytestmark = pytest.mark.only_on("postgresql")
MOVE = "move-to-postgresql"


@pytest.fixture
def file(tmp_path, monkeypatch, blank_url):
    monkeypatch.setenv("HAR_STUDIO_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("HAR_STUDIO_DATABASE_URL", blank_url)
    return unpack_full_database(tmp_path / "home")


def execute(url, statement):
    database = Database(url)
    with database.locked() as connection:
        found = connection.execute(text(statement))
        rows = found.all() if found.returns_rows else None
    database.engine.dispose()
    return rows


def test_a_moved_database_reads_the_same_and_reuses_no_id(file, blank_url, command):
    execute(f"sqlite:///{file}", "UPDATE sqlite_sequence SET seq = 40 WHERE name = 'flags'")
    studio = open_studio()  # Opened once, it still counts as empty.
    assert "Moved" in command(MOVE).err
    found = read_back(studio)
    assert found["audit"].pop()[2] == "moved from SQLite"
    assert found == json.loads((FORMATS / f"{REVISIONS[-1]}.json").read_text())
    assert add_flag(studio, 1, 0, 10, "after the move") == 41
    assert "not empty" in command(MOVE, code=2).err
    assert command("check").out == "No damage was found.\n"
    assert "pg_dump" in command("backup", code=2).err

    said = command("erase", "simulated-code1", "--yes").out
    assert "VACUUM FULL" in said
    assert "the SQLite file that was moved" in said
    assert "nothing was rewritten" in command("compact").err
    names = execute(blank_url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    rows = " UNION ALL ".join(f"SELECT t::text FROM {name} t" for (name,) in names)
    left = str(execute(blank_url, rows))
    for word in ("name", "recording", "note", "flag"):
        assert (f"simulated-{word}1" in left, f"simulated-{word}2" in left) == (False, True)


def test_a_move_that_fails_leaves_nothing(file, blank_url, command, monkeypatch):
    def upgrade_and_spoil(target, upgrade=moving.upgrade):
        upgrade(target)
        target.execute(text("ALTER TABLE submissions ALTER COLUMN created_at TYPE timestamp(0)"))

    with monkeypatch.context() as patch:
        patch.setattr(moving, "upgrade", upgrade_and_spoil)
        assert "Table submissions was not read back" in command(MOVE, code=2).err
    with closing(sqlite3.connect(file)) as app:
        app.execute("SELECT * FROM users").fetchall()
        assert "in use" in command(MOVE, code=2).err
    execute(f"sqlite:///{file}", "DELETE FROM chunks")
    assert "damaged" in command(MOVE, code=2).err
    assert execute(blank_url, "SELECT * FROM pg_tables WHERE schemaname = 'public'") == []
    monkeypatch.delenv("HAR_STUDIO_DATABASE_URL")
    assert "No PostgreSQL database is named" in command(MOVE, code=2).err


def test_check_goes_on_after_a_table_that_cannot_be_read(full_database):
    execute(full_database.database.url, "DROP TABLE flags; DELETE FROM chunks WHERE stream_id = 1")
    assert check_studio(full_database) == [
        "Table flags: cannot be read (ProgrammingError).",
        "Recording 1: acc has 0 of its 2000 samples.",
    ]


@pytest.mark.only_on("sqlite", "postgresql")
def test_what_postgresql_cannot_hold_finds_nothing(full_database):
    assert (
        count_recordings(full_database, "RECORDING1"),
        count_recordings(full_database, "recording\0"),
    ) == (1, 0)
    assert count_audit(full_database, AuditFilter("\0", "\0", "\0")) == 0
    for use_case in (read_prediction, delete_model):
        with pytest.raises(InputError):
            use_case(full_database, 2**40)


def test_the_servers_errors_quote_no_row(studio):
    with pytest.raises(DBAPIError, match="not-null") as failure:
        execute(studio.database.url, "INSERT INTO patients (name) VALUES (upper('ada'))")
    assert "ADA" not in str(failure.getrepr(style="native"))


def test_a_lost_connection_is_explained_and_made_again(studio):
    with pytest.raises(StorageError, match="cannot be reached"), studio.writing() as session:
        session.execute(text("SELECT pg_terminate_backend(pg_backend_pid())"))
    assert count_recordings(studio) == 0


def test_a_database_that_cannot_be_used_is_refused_without_its_password(postgresql, monkeypatch):
    def refusal(url):
        with pytest.raises(InputError) as refused:
            open_studio(url)
        assert postgresql.password not in str(refused.value)
        return str(refused.value)

    url, password = postgresql.url("absent"), postgresql.password
    assert "does not exist" in refusal(url)
    assert "authentication failed" in refusal(url.replace(password, f"{password}x"))
    assert "%40" in refusal(url.replace(password, f"x@{password}"))
    assert "not a URL" in refusal(url.partition("@")[0])
    assert "neither" in refusal(url.replace("postgresql", "mysql"))
    with postgresql.database("TEMPLATE template0 ENCODING LATIN1") as latin:
        assert "needs UTF8" in refusal(latin)
    with postgresql.database() as newer:
        execute(newer, "UPDATE alembic_version SET version_num = '9999'")
        assert "newer" in refusal(newer)
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "[postgresql]" in refusal(url)
