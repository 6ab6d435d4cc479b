import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

from db.database import sqlite_url
from har_engine.errors import InputError
from har_engine.exchange import read_labels
from har_engine.recording import Recording, Stream
from har_studio.core.studio import open_studio
from har_studio.services.annotation.labelling import get_annotation
from har_studio.services.annotation.syncing import read_update
from har_studio.services.maintenance.checking import check_file, check_studio
from har_studio.services.maintenance.rescue import rescue
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.recordings import get_recording
from har_studio.services.samples.signals import StoredSource
from tests.support.full_database import FORMATS, unpack_full_database
from tests.support.labelling import relabel, tier_spans

PAGE = 4096
ANNOTATORS = (3, 4)


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("HAR_STUDIO_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("HAR_STUDIO_DATABASE_URL", raising=False)
    return unpack_full_database(tmp_path / "home")


def execute(file, statement):
    with closing(sqlite3.connect(file)) as connection, connection:
        return connection.execute(statement).fetchall()


def wipe(file, page):
    with file.open("r+b") as opened:
        opened.seek((page - 1) * PAGE)
        opened.write(bytes(PAGE))


def wipe_root(file, table):
    wipe(file, *execute(file, f"SELECT rootpage FROM sqlite_master WHERE name = '{table}'")[0])


@contextmanager
def opened(file):
    studio = open_studio(sqlite_url(file))
    with closing(studio.database):
        yield studio


def peoples_work(file):
    """The checked spans and the notes of each annotator of the first recording."""
    with opened(file) as studio:
        execute(file, "UPDATE users SET disabled = 0")
        updates = [read_update(studio.acting_as(user), 1).snapshot for user in ANNOTATORS]
    return [(each.painted.reference().merged(), each.notes) for each in updates]


def counts(file):
    tables = execute(file, "SELECT name FROM sqlite_master WHERE type = 'table'")
    return {name: execute(file, f"SELECT count(*) FROM {name}")[0][0] for (name,) in tables}


def test_a_rescued_database_is_restored_and_backed_up_again(file, command):
    before = counts(file)
    wipe_root(file, "flags")
    assert "har-studio rescue" in command("backup", code=2).err
    open_studio().database.close()
    damaged = file.read_bytes()
    said = command("rescue")
    assert "Damaged tables, which may have lost rows: flags." in said.err
    assert file.read_bytes() == damaged
    rescued = Path(said.out.strip())
    assert rescued.stat().st_mode & 0o077 == 0
    changed = {name for name, count in counts(rescued).items() if count != before[name]}
    assert changed == {"flags", "audit", "digests", "visit_digests"}
    command("restore", rescued)
    command("backup")
    assert execute(file, "SELECT seq FROM sqlite_sequence WHERE name = 'flags'") == [(2,)]


@pytest.mark.parametrize(
    ("damage", "loss"),
    [
        ("UPDATE edits SET spans = x'00' WHERE sequence = 2", "The history has lost 1 edit."),
        ("UPDATE annotations SET painted = x'00', notes = '{'", "rebuilt from its history"),
        ("DELETE FROM annotations", "rebuilt from its history"),
        ("UPDATE predictions SET track = x'00'", "Table predictions: left out"),
        ("UPDATE own_models SET data = x'00'", "Its predictions are kept"),
        ("DELETE FROM patients", "is called rescued-1"),
        ("DELETE FROM recordings", "is under rescued-recording-1"),
        ("DELETE FROM users", "the disabled account rescued-3"),
    ],
)
def test_peoples_work_outlasts_damage_around_it(file, damage, loss):
    work = peoples_work(file)
    assert all(len(spans) and notes for spans, notes in work)
    execute(file, damage)
    rescued = rescue(file, file)
    assert loss in " ".join(rescued.losses)
    assert check_file(rescued.file) == []
    assert peoples_work(rescued.file) == work


def test_a_released_database_that_lost_its_format_number_and_patients_is_rescued(tmp_path):
    sound, file = (
        unpack_full_database(tmp_path / name, FORMATS / "0007.sqlite.gz") for name in ("a", "b")
    )
    execute(file, "DELETE FROM patients")
    wipe_root(file, "alembic_version")
    rescued = rescue(file, file)
    assert [loss[:18] for loss in rescued.losses] == ["Patient 1 has lost", "Patient 2 has lost"]
    assert peoples_work(rescued.file) == peoples_work(sound)


def contents(file):
    rescued = rescue(file, file).file
    kept = counts(rescued).keys() - {"audit", "sqlite_sequence"}
    return {name: set(execute(rescued, f"SELECT * FROM {name}")) for name in kept}


def test_sound_pages_are_found_without_the_pages_that_lead_to_them(file):
    expected = contents(file)
    for table in ("chunks", "edits"):
        wipe_root(file, table)
    assert contents(file) == expected
    wipe(file, 1)
    assert contents(file) == expected


def test_a_released_database_is_rescued_without_its_first_page(tmp_path):
    file = unpack_full_database(tmp_path, FORMATS / "0007.sqlite.gz")
    expected = counts(rescue(file, file).file)
    wipe(file, 1)
    assert counts(rescue(file, file).file) == expected


def test_the_labels_of_a_lost_recording_are_written_beside_the_file(file):
    [(spans, _), _] = peoples_work(file)
    execute(file, "UPDATE chunks SET data = x'00' WHERE stream_id = 1")
    rescued = rescue(file, file)
    assert "Recording 1 has no sound acceleration left, and is left out." in rescued.losses
    written = [
        read_labels(path, duration_ms=40_000, start_time=None).labels().track.merged()
        for path in rescued.file.parent.glob("*.recording-1-*.csv")
    ]
    assert [span[:2] for span in spans] in [[span[:2] for span in each] for each in written]


@pytest.mark.parametrize("chunk", [0, 1])
def test_damaged_samples_become_a_gap_under_the_same_labels(studio, chunk):
    time_s = np.arange(40_000) / 50
    values = np.random.default_rng(0).normal(5, 1, (len(time_s), 3)).astype(np.float32)
    details = {"name": "a", "patient_code": "P1", "placement": "chest"}
    id = import_recording(studio, Recording({"acc": Stream(time_s, values)}), **details).id
    relabel(studio, id, 0, 800_000, "lying")
    file, lost = studio.database.file, slice(16_384 * chunk, 16_384 * (chunk + 1))
    where = f"stream_id = 1 AND bin_s = 0 AND start_s = {time_s[lost.start]}"
    execute(file, f"UPDATE chunks SET data = x'00' WHERE {where}")
    rescued = rescue(file, file)
    assert rescued.losses == [f"Recording {id} has lost 16,384 of 40,000 samples of acc."]
    with opened(rescued.file) as after:
        kept = StoredSource(after, id).read("acc", 0, 800)
        assert np.array_equal(kept.values, np.delete(values, lost, axis=0))
        assert "Damage to the database" in get_recording(after, id).warnings[-1]
        assert get_annotation(after, id).track == get_annotation(studio, id).track


def test_a_missing_part_of_the_overview_is_found_and_rebuilt(file):
    with opened(file) as studio:
        time_s = np.arange(100_000) / 50
        acc = Stream(time_s, np.ones((len(time_s), 3), np.float32))
        details = {"name": "a", "patient_code": "P1", "placement": "chest"}
        import_recording(studio, Recording({"acc": acc}), **details)
        execute(file, "DELETE FROM chunks WHERE bin_s = 0.5 AND start_s > 1000")
        assert check_studio(studio) == [
            "Recording 3: the overview of acc has 2048 of its 4000 bins."
        ]
    assert rescue(file, file).losses == ["Recording 3 was stored anew from its samples."]


def test_a_file_with_nothing_to_read_is_refused_and_leaves_nothing(file):
    file.write_bytes(b"no database" * 1000)
    with pytest.raises(InputError, match="nothing can be read"):
        rescue(file, file)
    assert list(file.parent.glob("backups/*")) == []


def test_the_spans_of_a_lost_tier_are_kept_under_a_stand_in(file):
    execute(file, "DELETE FROM tiers")
    rescued = rescue(file, file)
    assert any("It is called rescued-1" in loss for loss in rescued.losses)
    with opened(rescued.file) as studio:
        assert tier_spans(studio, 2, "in-force")["rescued-1"] == [(1000, 9000, "label 1")]
