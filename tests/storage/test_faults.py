import subprocess
import sys
import threading

import pytest
from sqlalchemy import event

from db.database import Database
from har_studio.core.disk import StorageError
from har_studio.services.labels.catalogue import add_label
from har_studio.services.maintenance.checking import check_file
from har_studio.services.recordings.recordings import list_recordings


@pytest.mark.skipif(sys.platform != "linux", reason="forks, and limits the size of files")
@pytest.mark.methods("context+hmm-w", "svm", "std-ta")
def test_kills_full_disks_and_ten_editors_do_no_harm(pytestconfig):
    command = [sys.executable, "-m", "benchmarks.faults", "--quick"]
    ran = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert ran.stdout.count("| 2 of 2 | 1 of 1 |") == 4


def test_sqlite_s_own_report_of_a_full_disk_is_explained(studio, store, count):
    def limit(connection, *_):
        connection.execute("PRAGMA max_page_count = 1")  # No more than it has now.

    event.listen(studio.database.engine, "checkout", limit)
    with pytest.raises(StorageError, match="The disk is full, so"):
        store()
    assert (list_recordings(studio), count("chunks")) == ([], 0)
    assert check_file(studio.database.file) == []


@pytest.mark.both_databases
def test_a_writer_waits_for_another_process_and_gives_up_in_plain_words(studio, monkeypatch):
    other = Database(studio.database.url)
    with other.locked() as connection:
        with monkeypatch.context() as patch:
            patch.setattr("db.database.BUSY_TIMEOUT_S", 0.05)
            with pytest.raises(StorageError, match="busy"):
                add_label(studio, "pacing", "dynamic", "#112233")
        threading.Timer(0.1, connection.rollback).start()
        add_label(studio, "pacing", "dynamic", "#112233")
    other.engine.dispose()
