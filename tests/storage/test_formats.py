import json
import sqlite3
from contextlib import closing

import pytest

from db.database import Database
from db.migrate import REVISIONS, upgrade
from db.models import Base
from har_engine.errors import InputError
from har_studio.core.studio import open_studio
from har_studio.services.maintenance.checking import check_file
from tests.storage.reading_back import read_back
from tests.support.full_database import FORMATS, unpack_full_database

pytestmark = pytest.mark.both_databases


@pytest.mark.parametrize("fixture", sorted(FORMATS.glob("*.sqlite.gz")), ids=lambda path: path.name)
def test_a_database_of_each_format_opens_whole(fixture, tmp_path):
    file = unpack_full_database(tmp_path, fixture)
    studio = open_studio(f"sqlite:///{file}")
    assert check_file(file) == []
    found = read_back(studio)
    expected = json.loads((FORMATS / fixture.name.replace(".sqlite.gz", ".json")).read_text())
    assert {key: found[key] for key in expected} == expected


def test_the_current_format_has_a_small_fixture_with_a_row_in_every_table(tmp_path):
    fixture = FORMATS / f"{REVISIONS[-1]}.sqlite.gz"
    assert fixture.stat().st_size < 500_000
    with closing(sqlite3.connect(unpack_full_database(tmp_path, fixture))) as connection:
        for name in Base.metadata.tables:
            assert connection.execute(f"SELECT count(*) FROM {name}").fetchone()[0], name


@pytest.fixture
def older(tmp_path):
    database = Database(f"sqlite:///{tmp_path}/older.sqlite")
    with database.locked() as connection:
        upgrade(connection, REVISIONS[-2])
        connection.exec_driver_sql("INSERT INTO users (name) VALUES ('local')")
    database.engine.dispose()
    return database


def revision(file):
    with closing(sqlite3.connect(file)) as connection:
        return connection.execute("SELECT * FROM alembic_version").fetchone()[0]


def test_a_migration_is_preceded_by_a_backup(older, tmp_path):
    open_studio(older.url)
    [backup] = (tmp_path / "backups").iterdir()
    assert check_file(backup) == []
    assert (revision(backup), revision(older.file)) == REVISIONS[-2:]
    assert list(backup.parent.iterdir()) == [backup]


def test_nothing_is_migrated_if_the_backup_cannot_be_written(older, tmp_path):
    (tmp_path / "backups").write_text("in the way")
    with pytest.raises(InputError, match="backups"):
        open_studio(older.url)
    assert revision(older.file) == REVISIONS[-2]


@pytest.mark.only_on("sqlite")
def test_a_newer_database_keeps_even_the_wal_that_a_kill_left(studio, tmp_path):
    with studio.database.locked() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    files = {
        tmp_path / f"newer{end}": studio.database.file.with_suffix(f".sqlite{end}").read_bytes()
        for end in ("", "-wal")
    }
    for file, content in files.items():
        file.write_bytes(content)
    with pytest.raises(InputError, match="newer"):
        open_studio(f"sqlite:///{tmp_path}/newer")
    with pytest.raises(InputError, match="newer HAR Studio"):
        check_file(tmp_path / "newer")
    assert {file: file.read_bytes() for file in files} == files
