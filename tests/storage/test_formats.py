import json
import sqlite3
from contextlib import closing

import pytest
from sqlalchemy import MetaData

from db.database import Database
from db.migrate import REVISIONS, upgrade
from db.models import Base
from db.queue import claim
from har_engine.clinical.settings import changed_settings
from har_engine.errors import InputError
from har_engine.linking.clock import Clock
from har_engine.methods.events import Predicted
from har_engine.pipeline import analyse
from har_studio.core.studio import open_studio
from har_studio.services.analysis.model_choice import model_for
from har_studio.services.analysis.predictions import get_prediction, list_methods
from har_studio.services.annotation.labelling import get_annotation
from har_studio.services.jobs.worker import run_job
from har_studio.services.linking.overview import get_link
from har_studio.services.maintenance.checking import check_file
from har_studio.services.maintenance.postgresql_move import move_to_postgresql
from har_studio.services.models.exchange import read_model
from har_studio.services.models.job_status import list_model_jobs
from har_studio.services.recordings.recordings import get_recording
from har_studio.services.samples.signals import StoredSource
from har_studio.services.summaries.patient import patient_summary
from har_studio.services.summaries.visits import with_visits
from tests.storage.cohort import ANNOTATOR, BACK, CODE, HOUR_MS, WAIST
from tests.storage.reading_back import read_back
from tests.support.annotated import plain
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


@pytest.mark.only_on("sqlite")
def test_a_model_that_the_release_trained_gives_the_labels_that_it_gave(tmp_path, backend):
    studio = open_studio(f"sqlite:///{unpack_full_database(tmp_path, FORMATS / '0007.sqlite.gz')}")
    events = analyse(StoredSource(studio, 1), model_for("wrist", studio))
    found = {each.method: plain(each.track) for each in events if isinstance(each, Predicted)}
    assert found == {
        method: plain(get_prediction(studio, 1, method)) for method in list_methods(studio, 1)
    }
    assert "context" in found


@pytest.mark.only_on("sqlite")
def test_the_model_file_of_format_0008_gives_the_labels_that_it_gave(tmp_path, backend):
    studio = open_studio(f"sqlite:///{unpack_full_database(tmp_path, FORMATS / '0008.sqlite.gz')}")
    model = read_model((FORMATS / "0008.harmodel").read_bytes())
    events = analyse(StoredSource(studio, 2), model)
    found = {each.method: plain(each.track) for each in events if isinstance(each, Predicted)}
    assert len(found) == 7
    assert found == {method: plain(get_prediction(studio, 2, method)) for method in found}


def test_a_linked_pair_visits_and_a_night_of_format_0008_are_summarised(tmp_path, blank_url):
    file = unpack_full_database(tmp_path, FORMATS / "0008.cohort.sqlite.gz")
    if blank_url.startswith("postgresql"):
        move_to_postgresql(file, blank_url)
    studio = open_studio(blank_url if blank_url.startswith("postgresql") else f"sqlite:///{file}")
    assert [each.clock for each in get_link(studio, WAIST).members] == [Clock(), Clock(2000, 10)]
    carried = get_annotation(studio.acting_as(ANNOTATOR), BACK)
    assert carried.base_method == "combined"
    assert [span[:3] for span in carried.track.reference()] == [(3000, 7000, "lying")]
    assert get_recording(studio, BACK).other_methods_due
    report = with_visits(studio, patient_summary(studio, CODE))
    assert [visit.name for visit in report.visits] == ["baseline", "week 12"]
    assert [night.in_bed_ms for night in report.summary.nights] == [((0, 4 * HOUR_MS),)]
    assert changed_settings(report.summary.definitions)["valid_day_h"] == 9.5


@pytest.mark.only_on("sqlite")
def test_the_jobs_that_the_release_left_waiting_are_finished(tmp_path, backend):
    file = unpack_full_database(tmp_path, FORMATS / "0007.unfinished.sqlite.gz")
    studio, kinds = open_studio(f"sqlite:///{file}"), []
    while held := claim(studio.database):
        run_job(studio.database.url, held, gives_way=True)
        kinds.append(held.kind)
    assert kinds == ["analysis", "training"]
    assert (get_recording(studio, 4).status, list_methods(studio, 4)) == ("ready", ["context"])
    assert list_model_jobs(studio)[0].state == "done"


@pytest.mark.only_on("postgresql")
def test_the_released_format_is_migrated_on_postgresql(tmp_path, blank_url):
    source = Database(f"sqlite:///{unpack_full_database(tmp_path, FORMATS / '0007.sqlite.gz')}")
    tables = MetaData()
    with source.locked() as old, Database(blank_url).locked() as new:
        upgrade(new, "0007")
        tables.reflect(new, only=lambda name, _: name != "alembic_version")
        for table in tables.sorted_tables:
            new.execute(table.insert(), [row._asdict() for row in old.execute(table.select())])
        for name in ("models", "audit"):  # Reading adds rows to these.
            new.exec_driver_sql(f"ALTER SEQUENCE {name}_id_seq RESTART WITH 1000")
    found = read_back(open_studio(blank_url))
    expected = json.loads((FORMATS / "0007.json").read_text())
    for key in ("models", "jobs", "annotations", "recordings"):
        assert found[key] == expected[key]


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
