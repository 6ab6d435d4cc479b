"""Cancelling a job, moving it to the front, and waiting for one to end."""

import time
from collections.abc import Callable, Collection
from contextlib import suppress

from sqlalchemy import select, update

from db.models import JobRow, now
from db.queue import UNFINISHED, claim, release, settle
from har_studio.core import audit
from har_studio.core.access import Action, require
from har_studio.core.disk import StorageError, storage_faults
from har_studio.core.studio import Studio, visible_recording
from har_studio.services.analysis.predictions import ANALYSIS
from har_studio.services.jobs.worker import run_job
from har_studio.services.samples.links import COMBINING, members

_POLL_S = 0.2


def cancel_job(studio: Studio, job_id: int) -> None:
    """Stop a job. What it has stored so far stays, and it stores nothing more."""
    with studio.writing(Action.ANALYSE) as session:
        job = session.get(JobRow, job_id)
        if job is not None and job.state in UNFINISHED:
            if job.recording_id is None:
                require(session, Action.TRAIN)
            audit.record(session, "cancelled job", None, job.recording_id, f"job {job.id}")
            remedy = "Analyse again" if job.kind == ANALYSIS else "Resume it"
            settle(job, "cancelled", f"The {job.kind} was cancelled. {remedy} to finish it.")


def move_to_front(studio: Studio, recording_id: int) -> None:
    """Put the unfinished jobs of an opened recording, and of linked ones, before their equals.

    Whoever may see the recording may do this, since it changes only the order of the work.
    """
    with studio.reading() as session:
        ids = [each.id for each in members(session, visible_recording(session, recording_id))]
        unfinished = select(JobRow.id).where(JobRow.state.in_(UNFINISHED))
        job_ids = session.scalars(unfinished.where(JobRow.recording_id.in_(ids))).all()
    if job_ids:
        with suppress(StorageError), studio.writing() as session:  # A full disk may be read.
            session.execute(update(JobRow).where(JobRow.id.in_(job_ids)).values(opened_at=now()))


@storage_faults()
def finish_job(
    studio: Studio,
    job_id: int,
    progress: Callable[[float], None] = lambda _: None,
    *,
    labels_first: bool = False,
) -> None:
    """Return when a job has ended. It runs in this process unless another is running it.

    With `labels_first`, an analysis may be left as soon as its default labels are stored.
    """
    while True:
        with studio.reading() as session:
            job = session.get(JobRow, job_id)
            if job is None or job.state not in UNFINISHED or (labels_first and job.labelled):
                return
        if held := claim(studio.database, only=job_id):
            try:
                run_job(studio.database.url, held, progress, gives_way=labels_first)
            finally:
                release(studio.database, held, crashed=False)
        else:
            progress(job.progress)
            time.sleep(_POLL_S)


def finish_combining(studio: Studio) -> None:
    """Finish combining the labels of all linked recordings that wait for it."""
    with studio.reading() as session:
        waiting = select(JobRow.id).where(JobRow.kind == COMBINING, JobRow.state.in_(UNFINISHED))
        job_ids = session.scalars(waiting.order_by(JobRow.id)).all()
    for job_id in job_ids:
        finish_job(studio, job_id)


def finish_analyses(
    studio: Studio, progress: Callable[[float], None], only: Collection[int] | None = None
) -> dict[int, str]:
    """Finish the waiting analyses, of all recordings or `only` these. Return why any failed.

    All get their default labels before any other method runs.
    """
    with studio.reading() as session:
        waiting = select(JobRow.id).where(JobRow.kind == ANALYSIS, JobRow.state.in_(UNFINISHED))
        rows = session.execute(waiting.add_columns(JobRow.recording_id).order_by(JobRow.id))
        job_ids = [job_id for job_id, recording_id in rows if only is None or recording_id in only]
    for rounds_done, labels_first in enumerate((True, False)):
        for done, job_id in enumerate(job_ids):
            progress((rounds_done + done / len(job_ids)) / 2)
            finish_job(studio, job_id, labels_first=labels_first)
        finish_combining(studio)
    with studio.reading() as session:
        failed = session.scalars(select(JobRow).filter_by(state="failed"))
        return {job.recording_id or 0: job.message for job in failed if job.id in job_ids}
