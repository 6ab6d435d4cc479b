"""The job queue. A running job is leased; when its heartbeat stops, anyone may take it over."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta
from uuid import uuid4

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from db.database import Database
from db.models import JobRow, RecordingRow, now

LEASE = timedelta(seconds=10)
MAX_ATTEMPTS = 3
SHORT_MS = 3_600_000
UNFINISHED = ("queued", "running")


@dataclass(frozen=True)
class Claim:
    job_id: int
    lease: str
    kind: str


def drop_job(session: Session, kind: str, recording_id: int) -> None:
    """Forget a recording's job. If it is running, it loses its lease."""
    session.execute(delete(JobRow).where(JobRow.kind == kind, JobRow.recording_id == recording_id))


def claim(
    database: Database, *, only: int | None = None, besides: Collection[int] = ()
) -> Claim | None:
    """Lease the oldest job that is waiting or abandoned."""
    waiting = (
        select(JobRow)
        .where(JobRow.state.in_(UNFINISHED), JobRow.id.not_in(besides))
        .where((JobRow.state == "queued") | (JobRow.heartbeat_at < now() - LEASE))
        .order_by(JobRow.id)
        .limit(1)
    )
    if only is not None:
        waiting = waiting.where(JobRow.id == only)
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


def claim_short(database: Database, running: Collection[int]) -> Claim | None:
    """Lease the oldest job of a short recording, unless one of the `running` jobs is short."""
    short = select(JobRow.id).join(RecordingRow).where(RecordingRow.duration_ms <= SHORT_MS)
    with database.reading() as session:
        if session.scalar(short.where(JobRow.id.in_(running))) is not None:
            return None
        job_id = session.scalar(short.where(JobRow.state == "queued").order_by(JobRow.id).limit(1))
    return None if job_id is None else claim(database, only=job_id)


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
