"""The job queue. A running job is leased; when its heartbeat stops, anyone may take it over."""

from dataclasses import dataclass
from datetime import timedelta
from uuid import uuid4

from sqlalchemy import ColumnElement, Select, case, delete, exists, select, update
from sqlalchemy.orm import Session, aliased

from db.database import Database
from db.models import JobRow, now

LEASE = timedelta(seconds=10)
MAX_ATTEMPTS = 3
SHORT_MS = 3_600_000
UNFINISHED = ("queued", "running")

#: The kinds of job that a recording's default labels depend on, each with its place in the queue.
_TOWARDS_LABELS = {"upload": 0, "combining": 1, "analysis": 2, "measuring": 2}
_MODELS_PLACE = 2  # Training and adaptation take turns with default labels.
_OTHER_METHODS_PLACE = 3


@dataclass(frozen=True)
class Claim:
    job_id: int
    lease: str
    kind: str


def drop_job(session: Session, kind: str, recording_id: int) -> None:
    """Forget a recording's job. If it is running, it loses its lease."""
    session.execute(delete(JobRow).where(JobRow.kind == kind, JobRow.recording_id == recording_id))


def labels_are_due() -> ColumnElement[bool]:
    """Return the condition that some recording's default labels are waiting or being made."""
    job = aliased(JobRow)
    return exists().where(job.state.in_(UNFINISHED), job.kind.in_(_TOWARDS_LABELS), ~job.labelled)


def waiting_jobs() -> Select[JobRow]:
    """Select the jobs that may start, in order. Other methods may not while labels are due.

    Among equals, that of the recording opened last is first, and otherwise the oldest.
    """
    of_kind = case(_TOWARDS_LABELS, value=JobRow.kind, else_=_MODELS_PLACE)
    place = case((JobRow.labelled, _OTHER_METHODS_PLACE), else_=of_kind)
    allowed = _unclaimed().where(~JobRow.labelled | ~labels_are_due())
    return allowed.order_by(place, JobRow.opened_at.desc().nulls_last(), JobRow.id)


def _unclaimed() -> Select[JobRow]:
    is_free = (JobRow.state == "queued") | (JobRow.heartbeat_at < now() - LEASE)
    return select(JobRow).where(JobRow.state.in_(UNFINISHED), is_free)


def claim(database: Database, *, only: int | None = None) -> Claim | None:
    """Lease the first job that is waiting or abandoned, or `only` this one whatever its place."""
    waiting = waiting_jobs().limit(1) if only is None else _unclaimed().filter_by(id=only)
    with database.reading() as session:  # Idle polling must not take the write lock.
        if session.scalar(waiting) is None:
            return None
    with database.writing() as session:
        job = session.scalar(waiting)
        if job is None:
            return None
        if job.attempts >= MAX_ATTEMPTS:
            cause = f"The job's process died {job.attempts} times, perhaps for lack of memory."
            settle(job, "failed", f"{cause} Close other programs, then try again.")
            return None
        job.state, job.lease, job.heartbeat_at = "running", uuid4().hex, now()
        job.attempts += 1
        return Claim(job.id, job.lease, job.kind)


def held_job(session: Session, held: Claim) -> JobRow | None:
    """Return the job, unless it was cancelled, replaced or taken over."""
    job = session.get(JobRow, held.job_id)
    return job if job is not None and job.lease == held.lease else None


def renew(database: Database, held: Claim, progress: float) -> bool:
    """Keep the lease, and return whether it was still held."""
    beat = update(JobRow).filter_by(id=held.job_id, lease=held.lease)
    with database.writing_apart() as session:
        beat = beat.values(heartbeat_at=now(), progress=progress)
        return session.connection().execute(beat).rowcount > 0


def settle(job: JobRow, state: str, message: str = "") -> None:
    job.state, job.message, job.lease = state, message, None
    job.progress = 1.0 if state == "done" else 0.0


def release(database: Database, held: Claim, *, crashed: bool) -> None:
    """Put an unfinished job back in the queue. Only a crash counts against it."""
    with database.writing() as session:
        if job := held_job(session, held):
            settle(job, "queued")
            if not crashed:
                job.attempts -= 1
