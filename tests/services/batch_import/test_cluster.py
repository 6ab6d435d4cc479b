import csv
import json
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from operator import itemgetter

import numpy as np
import pytest
from sqlalchemy import select

from db.models import JobRow, PredictionRow, RecordingRow, now
from db.queue import LEASE
from har_engine.methods import methods_of
from har_engine.recording import GRAVITY_MS2
from har_engine.simulation import simulate
from har_studio.core.codec import decode_track
from har_studio.core.studio import open_studio
from har_studio.services.batch_import import cluster
from har_studio.services.batch_import.cluster import _Task
from har_studio.services.batch_import.entries import Outcome
from har_studio.services.maintenance.checking import check_studio
from tests.support.device_files import cwa
from tests.support.study import write_walk

ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
NAMES = ["waist.cwa", "back.cwa", "walk.csv", "missing.csv"]
ONE_FILE = ("import", "a.csv", "--patient", "P1", "--placement", "waist")


@pytest.fixture
def start(tmp_path, pytestconfig):
    """Start a module with its log in a file. It is killed after the test."""

    def start(name, *arguments, **how):
        log = stack.enter_context((tmp_path / f"{name}.log").open("w"))
        command = [sys.executable, "-m", *map(str, arguments)]
        process = subprocess.Popen(command, stderr=log, cwd=pytestconfig.rootpath, **how)
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        yield start


def wait_for(find):
    deadline = time.monotonic() + 240
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def predictions(studio):
    rows = select(RecordingRow.name, PredictionRow.method, PredictionRow.track)
    with studio.reading() as session:
        found = sorted(session.execute(rows.join_from(RecordingRow, PredictionRow)))
    return [(name, method, decode_track(track)) for name, method, track in found]


def kill_a_worker_mid_job(studio, client, workers):
    """While this holds the write lock, no job can end."""
    begun = select(JobRow, RecordingRow.name).join_from(JobRow, RecordingRow).join(PredictionRow)
    with studio.writing() as session:
        for job, name in session.execute(begun.where(JobRow.state == "running").limit(1)).all():
            ending = f"-{NAMES.index(name)}"
            [holder] = (
                address
                for address, keys in client.processing().items()
                if any(key.endswith(ending) for key in keys)
            )
            worker = workers[client.scheduler_info()["workers"][holder]["name"]]
            worker.kill()
            worker.wait()
            job.heartbeat_at = now() - 2 * LEASE  # So that the lease has expired.
            return job.id
    return None


@pytest.mark.only_on("postgresql")
@pytest.mark.methods(*(method.name for method in methods_of("context") + methods_of("tree")))
def test_a_cluster_that_loses_a_worker_gives_the_labels_of_a_local_run(
    studio, postgresql, start, command, tmp_path, monkeypatch
):
    from distributed import Client

    acc = simulate([("sitting", 10), ("sit_to_stand", 2), ("walking", 18)]).streams["acc"]
    counts = np.rint(acc.values / GRAVITY_MS2 * 256).astype(np.int64)
    for name, axes in (("waist.cwa", [0, 1, 2]), ("back.cwa", [1, 2, 0])):
        (tmp_path / name).write_bytes(cwa(counts[:, axes], rate_code=0x49))  # 50 Hz
    write_walk(tmp_path / "walk.csv", 1)
    manifest, contact = tmp_path / "study.csv", tmp_path / "scheduler.json"
    details = ["waist,baseline,,", "lower_back,baseline,,", *["waist,week 12,walk,10"] * 2]
    lines = "".join(
        f"{name},{each},P1,control,81\n" for name, each in zip(NAMES, details, strict=True)
    )
    manifest.write_text(f"path,placement,visit,test,distance_m,patient,group,age\n{lines}")
    with monkeypatch.context() as patch:
        patch.delenv("HAR_STUDIO_DATABASE_URL")
        patch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
        flags = (*ON_LOOPBACK, "--scheduler-file", contact)
        start("scheduler", "dask", "scheduler", "--port", 0, *flags)
        flags += ("--no-nanny", "--nthreads", 1, "--name")
        workers = {name: start(name, "dask", "worker", *flags, name) for name in ("one", "two")}
        command("import", "--manifest", manifest, code=2)
        command("link", "--all")
        local = predictions(open_studio())

    with Client(scheduler_file=str(contact), timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        flags = ("--manifest", manifest, "--scheduler", client.scheduler.address, "--json")
        importing = start("import", "har_studio", "import", *flags, stdout=subprocess.PIPE)
        job_id = wait_for(lambda: kill_a_worker_mid_job(studio, client, workers))
        results = json.loads(importing.communicate(timeout=240)[0])

    assert importing.returncode == 2
    assert [each["status"] for each in results] == ["ready"] * 3 + ["refused"]
    command("link", results[0]["id"], results[1]["id"])
    assert [name for name, method, _ in local if method == "combined"] == ["back.cwa", "waist.cwa"]
    assert predictions(studio) == local
    with studio.reading() as session:
        assert session.get(JobRow, job_id).attempts == 2
    assert check_studio(studio) == []
    first, second = csv.DictReader(command("summary", "--all", "--csv", "visits").out.splitlines())
    columns = itemgetter("visit", "group", "age", "recordings")
    assert columns(first) == ("baseline", "control", "81", "2")
    assert columns(second) == ("week 12", "control", "81", "1")
    assert float(second["walk_10m_speed_m_s"]) == pytest.approx(10 / 18, abs=0.05)
    logs = "".join(log.read_text() for log in tmp_path.glob("*.log"))
    assert "missing.csv does not exist" in logs
    # Dask logs the arguments of a task that raises, as none did here.
    assert postgresql.password not in logs + repr(_Task(studio.database.url, None, ""))


@pytest.mark.both_databases
def test_a_scheduler_needs_postgresql_and_dask(environment, backend, command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    said = command(*ONE_FILE, "--scheduler", "tcp://127.0.0.1:0", code=2).err
    assert {"sqlite": "needs PostgreSQL", "postgresql": "[dask]"}[backend] in said


def test_only_the_row_that_kills_its_worker_fails_and_no_row_is_done_twice(tmp_path, monkeypatch):
    """The workers are in this process, and a death is what the scheduler hears of one."""
    import dask
    from distributed import Client, LocalCluster

    killer_began, worker_died = threading.Semaphore(0), threading.Semaphore(0)
    imported = []

    def import_entry(_studio, entry):
        if entry == "killer":
            killer_began.release()
            worker_died.acquire(timeout=60)
        imported.append(entry)
        return Outcome(status="ready")

    def replace_worker():
        assert killer_began.acquire(timeout=60)
        # Until then the first row's result exists only on this worker.
        wait_for(lambda: "ready" in statuses and not any(client.has_what().values()))
        [address] = client.nthreads()
        dying = {"address": address, "close": False, "stimulus_id": "death"}
        local.sync(local.scheduler.remove_worker, **dying)
        local.scale(len(local.worker_spec) + 1)

    monkeypatch.setattr(cluster, "open_studio", str)
    monkeypatch.setattr(cluster, "import_entry", import_entry)
    settings = {"distributed.scheduler.allowed-failures": 0, "temporary-directory": str(tmp_path)}
    on_loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    rows, statuses = ["first", "killer", "beside"], [None] * 3
    with (
        dask.config.set(settings),
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **on_loopback) as local,
        Client(local, set_as_default=False) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        deaths = [pool.submit(replace_worker) for _ in range(2)]
        for position, outcome in cluster.import_on_cluster(client, "", rows, print):
            statuses[position] = outcome.status
        assert statuses == ["ready", "failed", "ready"]
        assert imported == ["first", "beside"]
        worker_died.release(2)
        for death in deaths:
            death.result()
