import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from db.migrate import MIGRATIONS, REVISIONS
from db.models import Base
from har_engine.errors import InputError
from har_studio.core.studio import open_studio

pytestmark = pytest.mark.both_databases


def test_migrations_give_the_schema_of_the_models(studio):
    with studio.database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
    scripts = ScriptDirectory(str(MIGRATIONS)).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == REVISIONS


@pytest.mark.only_on("sqlite")
def test_sqlite_is_durable_and_private(studio):
    with studio.database.engine.connect() as connection:
        names = ("journal_mode", "foreign_keys", "synchronous")
        assert [connection.exec_driver_sql(f"PRAGMA {n}").scalar() for n in names] == ["wal", 1, 2]
    home = studio.database.file.parent
    assert {path.stat().st_mode & 0o077 for path in (home, *home.iterdir())} == {0}


def test_processes_can_start_together(blank_url, pytestconfig):
    code = "import sys, har_studio.core.studio as s; print(s.open_studio(sys.argv[1]).user_id)"
    command = [sys.executable, "-c", code, blank_url]
    started = [
        subprocess.Popen(command, stdout=subprocess.PIPE, cwd=pytestconfig.rootpath)
        for _ in range(3)
    ]
    assert [process.communicate()[0].strip() for process in started] == [b"1"] * 3


def test_a_newer_database_is_refused_untouched(tmp_path):
    file = tmp_path / "newer.sqlite"
    with closing(sqlite3.connect(file)) as connection:
        connection.execute("CREATE TABLE alembic_version AS SELECT '9999' AS version_num")
    before = file.read_bytes()
    with pytest.raises(InputError, match="newer"):
        open_studio(f"sqlite:///{file}")
    assert file.read_bytes() == before


def test_a_file_that_is_no_database_is_refused(tmp_path):
    (tmp_path / "notes").write_text("not a database\n" * 100)
    with pytest.raises(InputError, match="cannot be opened"):
        open_studio(f"sqlite:///{tmp_path}/notes")


def test_a_home_may_have_any_name(tmp_path, monkeypatch):
    home = tmp_path / "50%25 é?#@"
    monkeypatch.setenv("HAR_STUDIO_HOME", str(home))
    monkeypatch.delenv("HAR_STUDIO_DATABASE_URL", raising=False)
    assert open_studio().database.file.parent == home
