"""Choosing the job that a free worker takes next, or the one that must give way."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import exists, func, select

from db.database import Database
from db.models import JobRow, RecordingRow, UploadFileRow, now
from db.queue import SHORT_MS, waiting_jobs

_SHORT_BYTES = 32_000_000  # An hour of six axes at 100 Hz, as CSV.
_ANSWERING_TAKES = timedelta(minutes=5)
_IS_SHORT = func.coalesce(
    RecordingRow.duration_ms <= SHORT_MS, JobRow.request["bytes"].as_float() <= _SHORT_BYTES, False
)


@dataclass(frozen=True)
class Start:
    job_id: int


@dataclass(frozen=True)
class Interrupt:
    job_ids: list[int]


class _Job(NamedTuple):
    id: int
    labelled: bool
    opened_at: datetime | None
    is_short: bool


def expects_upload(database: Database) -> bool:
    """Return whether files are arriving, or came so lately that their user may yet store them."""
    is_recent = exists().where(UploadFileRow.written_at > now() - _ANSWERING_TAKES)
    with database.reading() as session:
        return bool(session.scalar(select(is_recent)))


def next_step(
    database: Database, running: Collection[int], workers: int
) -> Start | Interrupt | None:
    """Return what to do next, given the ids of the jobs that this process's workers have.

    One more worker is kept for short jobs, so that a short upload never waits behind a week.
    """
    columns = JobRow.id, JobRow.labelled, JobRow.opened_at, _IS_SHORT
    with database.reading() as session:
        queue = waiting_jobs().with_only_columns(*columns).outerjoin(RecordingRow)
        queue = queue.where(JobRow.id.not_in(running)).limit(1)
        if (found := session.execute(queue).first()) is None:
            return None
        first = _Job(*found)
        if len(running) < workers:
            return Start(first.id)
        own = select(*columns).outerjoin(RecordingRow).where(JobRow.id.in_(running))
        busy = [_Job(*row) for row in session.execute(own.order_by(JobRow.id))]
        has_spare = len(running) == workers and not any(job.is_short for job in busy)
        if has_spare and (short := session.execute(queue.where(_IS_SHORT)).first()):
            return Start(short.id)
    behind = [job.id for job in busy if _gives_way(job, first)]
    if len(busy) < len(running) or not behind:  # A worker whose job was deleted is about to stop.
        return None
    return Interrupt(behind[-1:] if first.labelled else behind)


def _gives_way(running: _Job, waiting: _Job) -> bool:
    """Only other methods give way: to all other work, and to those of a recording opened since."""
    if not running.labelled or not waiting.labelled:
        return running.labelled
    if running.is_short or waiting.is_short:  # These end in seconds, and have the spare worker.
        return False
    return (waiting.opened_at or datetime.min) > (running.opened_at or datetime.min)
