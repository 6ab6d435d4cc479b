import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest
from sqlalchemy import update

from db.models import JobRow, now
from db.queue import LEASE, MAX_ATTEMPTS, claim
from har_engine.methods import default_method, method_names
from har_studio.services.analysis.predictions import (
    get_learned_matrices,
    get_model_use,
    list_methods,
    list_skipped,
    request_analysis,
)
from har_studio.services.jobs.control import cancel_job
from har_studio.services.jobs.pool import QUIET_S, WorkerPool
from har_studio.services.jobs.runner import ensure_workers, stop_workers
from har_studio.services.jobs.worker import run_job
from har_studio.services.recordings.recordings import get_recording

# Without a guard on __main__, like a Streamlit script: a worker that imported it would print again.
SERVER_SCRIPT = """
import sys, time
from har_studio.core.studio import open_studio
from har_studio.services.jobs.runner import ensure_workers
print("started", flush=True)
ensure_workers(open_studio(sys.argv[1]))
time.sleep(120)
"""


def wait_until(find):
    deadline = time.monotonic() + 120
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def wait_for(studio, recording_id, status):
    wait_until(lambda: get_recording(studio, recording_id).job_status == status)


def expire_leases(studio):
    with studio.writing() as session:
        session.execute(update(JobRow).values(heartbeat_at=now() - 2 * LEASE))


@pytest.mark.methods("all")
def test_workers_take_up_a_job_again_after_a_stop(studio, store):
    recording_id = store().id
    ensure_workers(studio)
    wait_for(studio, recording_id, "analysing")
    stop_workers()
    assert get_recording(studio, recording_id).job_status == "queued"
    ensure_workers(studio)
    wait_for(studio, recording_id, "ready")
    use = get_model_use(studio, recording_id)
    methods = list_methods(studio, recording_id)
    assert (methods[0], use.card.placement) == (default_method(), "waist")
    assert use.seen_person is None
    assert sorted(methods) == sorted(method_names())
    learned = get_learned_matrices(studio, recording_id, "svm")
    assert {found.learner for found in learned} == {"baum-welch", "w-trans"}


@pytest.mark.both_databases
@pytest.mark.methods("context+hmm-w", "svm", "std-ta")
def test_a_job_that_died_midway_resumes_and_stores_each_result_once(studio, store, finish, count):
    recording_id = store().id

    def die_once_something_is_stored(_progress):
        if count("predictions"):
            raise SystemExit

    with pytest.raises(SystemExit):
        run_job(studio.database.url, claim(studio.database), die_once_something_is_stored)
    assert claim(studio.database) is None
    expire_leases(studio)
    assert finish(recording_id).status == "ready"
    stored = count("predictions"), count("findings")
    assert stored[0] == len(set(list_methods(studio, recording_id))) == 4
    request_analysis(studio, recording_id)
    assert finish(recording_id).status == "ready"
    assert (count("predictions"), count("findings")) == stored


@pytest.mark.both_databases
def test_a_worker_that_lost_its_lease_stores_nothing(studio, store, count):
    recording_id = store().id
    stale = claim(studio.database)
    expire_leases(studio)
    assert claim(studio.database).job_id == stale.job_id
    run_job(studio.database.url, stale)
    assert (count("predictions"), get_recording(studio, recording_id).status) == (0, "analysing")


@pytest.mark.both_databases
def test_a_job_that_keeps_dying_fails(studio, store):
    recording_id = store().id
    for _ in range(MAX_ATTEMPTS):
        assert claim(studio.database)
        expire_leases(studio)
    assert claim(studio.database) is None
    assert get_recording(studio, recording_id).status == "failed"


@pytest.mark.methods("svm", "tree")
def test_a_recording_that_no_method_can_read_is_not_called_ready(store, finish, visit):
    acc = visit.streams["acc"]
    blink = acc.between(0, 0.4)
    info = finish(store(replace(visit, streams={"acc": blink})).id)
    assert info.status == "failed"
    assert info.message.count("no unbroken second") == 1


@pytest.mark.parametrize(
    ("named", "expected"), [("default", ["context"]), (" tree, svm ", ["context", "svm", "tree"])]
)
def test_the_environment_limits_the_methods(studio, store, finish, monkeypatch, named, expected):
    monkeypatch.setenv("HAR_STUDIO_METHODS", named)
    assert sorted(list_methods(studio, finish(store().id).id)) == expected


@pytest.mark.methods("svn")
def test_a_misspelt_method_in_the_environment_is_explained(store, finish):
    info = finish(store().id)
    assert info.status == "failed"
    assert info.message.startswith("HAR_STUDIO_METHODS is wrong. There is no method 'svn'. Choose")


@pytest.mark.methods("all")
def test_without_gravity_some_recognizers_are_left_out_and_others_go_on(
    studio, store, finish, visit
):
    info = finish(store(replace(visit, has_gravity=False)).id)
    assert (info.status, info.has_gravity) == ("ready", False)
    reasons = {found.recognizer: found.reason for found in list_skipped(studio, info.id)}
    assert "gravity" in reasons["std-ta"].lower()
    assert reasons.keys().isdisjoint(list_methods(studio, info.id))


def test_a_running_job_can_be_cancelled_and_asked_for_again(studio, store, finish):
    info = get_recording(studio, store().id)
    assert finish(info.id, lambda _: cancel_job(studio, info.job_id)).status == "cancelled"
    assert list_methods(studio, info.id) == []
    request_analysis(studio, info.id)
    assert finish(info.id).status == "ready"


@pytest.mark.methods("all")
def test_workers_skip_the_main_script_and_die_with_their_parent(
    studio, store, tmp_path, pytestconfig
):
    recording_id = store().id
    (script := tmp_path / "app.py").write_text(SERVER_SCRIPT)
    env = {**os.environ, "PYTHONPATH": str(pytestconfig.rootpath)}
    command = [sys.executable, script, studio.database.url]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=env
    ) as app:
        try:
            wait_until(lambda: list_methods(studio, recording_id))
        finally:
            app.send_signal(signal.SIGKILL)
        # The worker shares the pipe, which therefore ends only when the worker does.
        assert app.communicate(timeout=20)[0] == b"started\n"
    assert get_recording(studio, recording_id).job_status != "ready"


def test_the_pool_reports_errors_and_replaces_dead_and_idle_workers(studio, store):
    store()
    held, pool = claim(studio.database), WorkerPool("not a database")
    try:
        pool.submit(held)
        pool._busy[held].kill()
        assert wait_until(pool.next_ended) == (held, ("exit code -9", True))
        pool.submit(held)
        _, outcome = wait_until(pool.next_ended)
        assert outcome.error.startswith("InputError")
        assert pool.running == []

        [used] = pool._idle
        pool.rest(keep_ready=False)
        assert used.poll() is None
        pool._idle[used] -= QUIET_S
        pool.rest(keep_ready=True)
        [fresh] = pool._idle
        assert (used.poll(), fresh.poll()) == (-9, None)
        pool.rest(keep_ready=False)
        assert fresh.poll() == -9
    finally:
        pool.kill()
