"""Default labels come before all other methods, and an opened recording before its equals."""

from dataclasses import replace

import pytest
from sqlalchemy import select, update

from db.models import JobRow, PredictionRow, RecordingRow
from db.queue import SHORT_MS, claim, waiting_jobs
from har_engine.linking.clock import Clock
from har_studio.services.analysis.predictions import list_methods, request_other_methods
from har_studio.services.jobs import analyse, runner
from har_studio.services.jobs.control import cancel_job, finish_analyses, move_to_front
from har_studio.services.jobs.scheduling import Interrupt, Start, expects_upload, next_step
from har_studio.services.jobs.worker import run_job
from har_studio.services.linking.links import link_recordings
from har_studio.services.recordings.recordings import get_recording
from tests.support.uploads import send


@pytest.fixture
def store_many(store, visit):
    """Store recordings 1, 2 and so on, whose jobs have the same ids."""

    def store_many(count, placements=("waist",) * 9):
        for number in range(count):
            streams = {"acc": visit.streams["acc"].between(0, 20 + number)}
            store(replace(visit, streams=streams), placement=placements[number])

    return store_many


@pytest.fixture
def passes(monkeypatch):
    """The methods that each pass over a signal was asked for."""
    asked, real = [], analyse.analyse
    monkeypatch.setattr(analyse, "analyse", lambda *args: asked.append(args[2]) or real(*args))
    return asked


def change(studio, table, ids, **values):
    with studio.writing() as session:
        session.execute(update(table).where(table.id.in_(ids)).values(**values))


def add_job(studio, kind, **request):
    with studio.writing() as session:
        session.add(JobRow(kind=kind, request=request))


def queue(studio):
    with studio.reading() as session:
        return [job.id for job in session.scalars(waiting_jobs())]


def stored(studio):
    rows = select(PredictionRow.recording_id, PredictionRow.method).order_by(PredictionRow.id)
    with studio.reading() as session:
        return list(map(tuple, session.execute(rows)))


def work(studio):
    run_job(studio.database.url, claim(studio.database), gives_way=True)


@pytest.mark.methods("tree")
def test_all_get_default_and_combined_labels_first_then_the_opened_one_its_other_methods(
    studio, store_many, passes
):
    store_many(3, ("waist", "waist", "lower_back"))
    link_recordings(studio, [2, 3], Clock(0, 0))
    while any(get_recording(studio, each).status != "ready" for each in (1, 2, 3)):
        work(studio)
    assert all(get_recording(studio, each).other_methods_due for each in (1, 2, 3))
    move_to_front(studio, 3)
    while queue(studio):
        work(studio)
    assert stored(studio) == [
        *((each, "context") for each in (1, 2, 3)),
        *((each, "combined") for each in (2, 3)),
        *((each, "tree") for each in (2, 3, 1)),
    ]
    assert passes == [["context", "tree"]] * 3 + [["tree"]] * 3
    assert {get_recording(studio, each).job_status for each in (1, 2, 3)} == {"ready"}


@pytest.mark.methods("tree")
def test_the_command_line_keeps_that_order_and_a_lone_job_needs_one_pass(
    studio, store_many, passes
):
    store_many(2)
    assert finish_analyses(studio, lambda _: None) == {}
    assert stored(studio) == [(1, "context"), (2, "context"), (2, "tree"), (1, "tree")]
    assert passes == [["context", "tree"], ["context", "tree"], ["tree"]]


@pytest.mark.methods("tree")
def test_a_recording_stays_ready_when_its_other_methods_are_cancelled_and_asked_for_again(
    studio, store_many
):
    store_many(2)
    work(studio)
    cancel_job(studio, 1)
    info = get_recording(studio, 1)
    assert (info.status, info.job_status, info.other_methods_due) == ("ready", "cancelled", False)
    request_other_methods(studio, 1)
    assert get_recording(studio, 1).other_methods_due
    assert (queue(studio), list_methods(studio, 1)) == ([2], ["context"])


@pytest.mark.both_databases
def test_the_order_of_the_queue_and_who_gives_way(studio, store_many):
    def step(*running):
        return next_step(studio.database, running, workers=1)

    store_many(5)
    change(studio, RecordingRow, [1, 2, 3], duration_ms=SHORT_MS + 1)
    change(studio, JobRow, [1, 2], labelled=True)
    add_job(studio, "training")
    add_job(studio, "upload", bytes=5_000_000_000)
    add_job(studio, "upload", bytes=5_000)
    assert queue(studio) == [7, 8, 3, 4, 5, 6]
    assert [step(), step(7), step(7, 8)] == [Start(7), Start(8), None]
    change(studio, JobRow, [7, 8], state="done")

    move_to_front(studio, 5)
    assert queue(studio) == [5, 3, 4, 6]
    assert [step(3), step(1), step(1, 5), step(3, 5)] == [Start(5), Start(5), Interrupt([1]), None]
    change(studio, JobRow, [3, 4, 5], state="done")
    assert (queue(studio), step(1)) == ([6, 1, 2], Interrupt([1]))
    change(studio, JobRow, [6], state="done")

    assert [step(1), step(2)] == [None, None]
    move_to_front(studio, 2)
    assert [step(), step(1), step(2)] == [Start(2), Interrupt([1]), None]


def test_a_worker_is_kept_ready_from_the_first_bytes_of_an_upload(studio):
    assert not expects_upload(studio.database)
    send(studio, "walk.csv", b"time,ax,ay,az\n", until=4)
    assert expects_upload(studio.database)


class StubbornPool:
    """Workers that never get to look at their lease."""

    def __init__(self):
        self.running = []
        self.submit = self.running.append
        self.abort = self.running.remove


def test_other_methods_that_do_not_stop_in_time_are_ended_and_lose_no_attempt(
    studio, store_many, monkeypatch
):
    monkeypatch.setattr(runner, "_WORKERS", 1)
    store_many(2)
    change(studio, RecordingRow, [1, 2], duration_ms=SHORT_MS + 1)
    change(studio, JobRow, [1], labelled=True)
    change(studio, JobRow, [2], state="done")
    dispatcher = runner._Runner(studio)
    pool = dispatcher._pool = StubbornPool()
    dispatcher._dispatch()
    change(studio, JobRow, [2], state="queued")
    dispatcher._dispatch()
    [held] = pool.running
    with studio.reading() as session:
        job = session.get(JobRow, held.job_id)
        assert (job.id, job.state, job.attempts) == (1, "queued", 0)
    dispatcher._giving_way[held] = 0
    dispatcher._dispatch()
    assert [held.job_id for held in pool.running] == [2]
