import shutil
from functools import partial

import pytest

from har_engine.reading.first_part import read_first_part
from har_engine.simulation import simulate
from har_studio.cli import main
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import open_studio
from har_studio.services.jobs.control import finish_job
from har_studio.services.jobs.runner import stop_workers
from har_studio.services.maintenance.postgresql_move import move_to_postgresql
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.recordings import get_recording
from har_studio.services.uploads import parts, previews
from tests.support.full_database import unpack_full_database
from tests.support.uploads import FIRST_BYTES


@pytest.fixture
def blank_url(backend, request, tmp_path):
    """Of a database without tables."""
    if backend == "sqlite":
        yield f"sqlite:///{tmp_path}/blank.sqlite"
        return
    with request.getfixturevalue("postgresql").database("") as url:
        yield url


@pytest.fixture
def environment(backend, request, tmp_path, monkeypatch):
    monkeypatch.setenv("HAR_STUDIO_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("HAR_STUDIO_DATABASE_URL", raising=False)
    if backend == "sqlite":
        yield
        return
    with request.getfixturevalue("postgresql").database() as url:
        monkeypatch.setenv("HAR_STUDIO_DATABASE_URL", url)
        yield


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    """An SQLite file with the tables. Copying it is much quicker than migrating another."""
    file = tmp_path_factory.mktemp("empty") / DATABASE_FILE
    open_studio(f"sqlite:///{file}").database.engine.dispose()
    return file


@pytest.fixture
def studio(environment, backend, empty_database, tmp_path):
    file = tmp_path / "home" / DATABASE_FILE
    if backend == "sqlite" and not file.exists():
        file.parent.mkdir(mode=0o700, exist_ok=True)
        shutil.copy(empty_database, file)
    opened = open_studio()
    yield opened
    stop_workers()
    opened.database.engine.dispose()


@pytest.fixture
def full_database(blank_url, tmp_path):
    """The database with a row in every table."""
    file = unpack_full_database(tmp_path / "home")
    if blank_url.startswith("sqlite"):
        blank_url = f"sqlite:///{file}"
    else:
        move_to_postgresql(file, blank_url)
    studio = open_studio(blank_url)
    yield studio
    stop_workers()
    studio.database.engine.dispose()


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command line in this process, and give stdout and stderr."""

    def command(*arguments, code=0):
        monkeypatch.setattr("sys.argv", ["har-studio", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        said = capsys.readouterr()
        assert ended.value.code == code, said
        return said

    return command


@pytest.fixture(scope="session")
def visit():
    """A simulated minute, without its labels."""
    made = simulate([("standing", 18), ("stand_to_sit", 2), ("sitting", 20), ("lying", 20)])
    return type(made)(made.streams)


@pytest.fixture
def store(studio, visit):
    def store(recording=visit, **details):
        details = {"name": "visit.csv", "patient_code": "P1", "placement": "waist", **details}
        return import_recording(studio, recording, **details)

    return store


@pytest.fixture
def finish(studio):
    def finish(recording_id, *progress):
        finish_job(studio, get_recording(studio, recording_id).job_id, *progress)
        return get_recording(studio, recording_id)

    return finish


@pytest.fixture
def count(studio):
    def count(table):
        with studio.reading() as session:
            return session.connection().exec_driver_sql(f"SELECT count(*) FROM {table}").scalar()

    return count


@pytest.fixture
def small_first_part(monkeypatch):
    """Treat a file of 70 kB as a large one, of which only the start is previewed."""
    for name in ("SMALL_BYTES", "START_BYTES"):
        monkeypatch.setattr(parts, name, FIRST_BYTES)
    monkeypatch.setattr(previews, "read_first_part", partial(read_first_part, limit=FIRST_BYTES))
