"""The task lists of the My work page."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from sqlalchemy import Select, func, null, select
from sqlalchemy.orm import Session, aliased

from db.models import (
    AnnotationRow,
    AssignmentRow,
    PatientRow,
    RecordingRow,
    StreamRow,
    SubmissionRow,
    UserRow,
)
from har_studio.core.access import Action, may
from har_studio.core.studio import Studio
from har_studio.services.samples.quality import stored_qualities
from har_studio.services.team.people import worked_on_by_several

MOST_LISTED = 25


@dataclass(frozen=True)
class Task:
    """An assignment or a submission. `person` is the annotator, and `since` is in UTC."""

    recording_id: int
    recording_name: str
    patient_code: str
    duration_ms: int
    user_id: int
    person: str
    checked_ms: int
    since: datetime
    submission_id: int | None
    note: str | None
    #: Whether others worked on the recording too. Only set for tasks that await approval.
    comparable: bool = False
    #: Of the time that was worn and sound. Checked non-wear adds to it, so it is an estimate.
    checked_share: float = 0.0


@dataclass(frozen=True)
class Tasks:
    """The oldest `MOST_LISTED` tasks of a list, and the length of the whole list."""

    listed: tuple[Task, ...] = ()
    count: int = 0


@dataclass(frozen=True)
class MyWork:
    returned: Tasks
    assigned: Tasks
    to_approve: Tasks
    submitted: Tasks
    assigned_to_others: Tasks


def my_work(studio: Studio) -> MyWork:
    with studio.reading(Action.LABEL) as session:
        mine, later = UserRow.id == studio.user_id, aliased(SubmissionRow)
        followed = select(later.id).where(
            later.annotation_id == SubmissionRow.annotation_id, later.id > SubmissionRow.id
        )
        waiting, approves = _submissions("submitted"), may(session, Action.APPROVE)
        assigns = may(session, Action.ASSIGN)
        return MyWork(
            _tasks(session, _submissions("returned").where(mine, ~followed.exists())),
            _tasks(session, _assignments().where(mine)),
            _to_approve(session) if approves else Tasks(),
            Tasks() if approves else _tasks(session, waiting.where(mine)),
            _tasks(session, _assignments().where(~mine)) if assigns else Tasks(),
        )


def _to_approve(session: Session) -> Tasks:
    tasks = _tasks(session, _submissions("submitted"))
    shared = worked_on_by_several(session, [task.recording_id for task in tasks.listed])
    listed = (replace(task, comparable=task.recording_id in shared) for task in tasks.listed)
    return Tasks(tuple(listed), tasks.count)


def _select_tasks(*columns: Any) -> Select[Any]:
    recording = RecordingRow.id, RecordingRow.name, PatientRow.code, RecordingRow.duration_ms
    return (
        select(*recording, UserRow.id, UserRow.name, *columns)
        .join_from(RecordingRow, PatientRow)
        .where(RecordingRow.state == "visible")
    )


def _submissions(state: str) -> Select[Any]:
    """Select the submissions. Those of linked recordings are decided as one, and listed once."""
    other = aliased(SubmissionRow)
    earlier_in_batch = select(other.id).where(
        other.batch == SubmissionRow.batch, other.state == state, other.id < SubmissionRow.id
    )
    since = func.coalesce(SubmissionRow.decided_at, SubmissionRow.created_at)
    return (
        _select_tasks(SubmissionRow.checked_ms, since, SubmissionRow.id, SubmissionRow.note)
        .join(AnnotationRow, AnnotationRow.recording_id == RecordingRow.id)
        .join(SubmissionRow, SubmissionRow.annotation_id == AnnotationRow.id)
        .join(UserRow, UserRow.id == AnnotationRow.annotator_id)
        .where(SubmissionRow.state == state, ~earlier_in_batch.exists())
        .order_by(SubmissionRow.id)
    )


def _assignments() -> Select[Any]:
    own = AnnotationRow.recording_id == RecordingRow.id
    checked_ms = func.coalesce(AnnotationRow.checked_ms, 0)
    return (
        _select_tasks(
            checked_ms, AssignmentRow.created_at, null().label("id"), null().label("note")
        )
        .join(AssignmentRow, AssignmentRow.recording_id == RecordingRow.id)
        .join(UserRow, UserRow.id == AssignmentRow.user_id)
        .outerjoin(AnnotationRow, own & (AnnotationRow.annotator_id == UserRow.id))
        .order_by(AssignmentRow.created_at, RecordingRow.id, UserRow.id)
    )


def _tasks(session: Session, query: Select[Any]) -> Tasks:
    rows: list[Any] = list(session.execute(query.limit(MOST_LISTED)))
    if not rows:
        return Tasks()
    tasks = [Task(*row) for row in rows]
    worn_ms = _worn_ms(session, [task.recording_id for task in tasks])
    listed = (
        replace(task, checked_share=min(task.checked_ms / max(worn_ms[task.recording_id], 1), 1.0))
        for task in tasks
    )
    if len(rows) < MOST_LISTED:
        return Tasks(tuple(listed), len(rows))
    counted = select(func.count()).select_from(query.order_by(None).subquery())
    return Tasks(tuple(listed), session.scalars(counted).one())


def _worn_ms(session: Session, ids: list[int]) -> dict[int, int]:
    """Return each recording's worn time, or its recorded time until that has been measured."""
    recorded = select(StreamRow.recording_id, 1000.0 * StreamRow.samples / StreamRow.rate_hz).where(
        StreamRow.recording_id.in_(ids), StreamRow.channel == "acc"
    )
    measured = {key: quality.worn_ms for key, quality in stored_qualities(session, ids).items()}
    return {key: round(time_ms) for key, time_ms in session.execute(recorded)} | measured
