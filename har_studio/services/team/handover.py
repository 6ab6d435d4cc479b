"""Giving an account the work that was done without one."""

from dataclasses import replace

import numpy as np
from sqlalchemy import Select, delete, func, select, update
from sqlalchemy.orm import Session

from db.models import AnnotationRow, EditRow, RecordingRow, SubmissionRow
from har_engine.segments import ORIGINS, Track
from har_studio.core import audit
from har_studio.core.access import Action, require
from har_studio.core.studio import Studio
from har_studio.services.annotation.annotation_log import AnnotationLog
from har_studio.services.annotation.edit_summaries import summarize
from har_studio.services.team.people import labeller


def count_local_work(studio: Studio) -> int:
    """How many recordings have labels or notes of the local user."""
    with studio.reading() as session:
        require(session, Action.MANAGE_ACCOUNTS)
        return session.scalars(select(func.count()).select_from(_local(studio).subquery())).one()


def hand_over(studio: Studio, user_id: int) -> int:
    """Give all of it, and say of how many recordings. Each is given whole or not at all."""
    with studio.reading() as session:
        require(session, Action.MANAGE_ACCOUNTS)
        labeller(session, user_id)
        recording_ids = session.scalars(_local(studio)).all()
    given = 0
    for recording_id in recording_ids:
        with studio.writing() as session:
            require(session, Action.MANAGE_ACCOUNTS)
            if not session.scalar(_local(studio).where(RecordingRow.id == recording_id)):
                continue
            local = AnnotationLog(session, recording_id, studio.local_user_id)
            own = AnnotationLog(session, recording_id, user_id)
            if own.row.id is None:
                local.row.annotator_id = user_id
            else:
                _merge(session, local, own, studio.user_id)
            audit.record(session, "handed over labels", None, recording_id, f"account {user_id}")
            given += 1
    return given


def _local(studio: Studio) -> Select[int]:
    return (
        select(RecordingRow.id)
        .join(AnnotationRow, AnnotationRow.recording_id == RecordingRow.id)
        .where(RecordingRow.state == "visible", AnnotationRow.revision > 0)
        .where(AnnotationRow.annotator_id == studio.local_user_id)
    )


def _merge(session: Session, local: AnnotationLog, own: AnnotationLog, author_id: int) -> None:
    """The local log goes before the account's, so that its every point can still be restored.

    Where both have labels, a person's beat a file's, and then the account's beat the local ones.
    """
    track = own.track
    for origins in (("imported",), ("confirmed", "corrected")):
        track = track.overlay(_with(local.track, origins)).overlay(_with(own.track, origins))
    edit = replace(own.edit_to("take", track), added=list(local.notes.values()))
    # Read now: once the logs are one, an annotation with no edits would replay the local ones.
    _ = own.painted
    _put_before(session, local.row, own.row)
    own.row.video_offset_ms = own.row.video_offset_ms or local.row.video_offset_ms
    own.row.base_id = own.row.base_id or (
        local.row.base_id if own.base_id == local.base_id else None
    )
    if edit.after or edit.added:
        own.append(
            edit, summarize(edit)._replace(text="Took over the work done without an account")
        )
        own.save(author_id)
    session.execute(delete(AnnotationRow).filter_by(id=local.row.id))


def _put_before(session: Session, earlier: AnnotationRow, later: AnnotationRow) -> None:
    shift = earlier.revision
    edits = update(EditRow).execution_options(synchronize_session=False)
    # By way of negative numbers, since no two entries may share one at any moment.
    session.execute(edits.filter_by(annotation_id=later.id).values(sequence=-EditRow.sequence))
    session.execute(
        edits.filter_by(annotation_id=later.id).values(sequence=shift - EditRow.sequence)
    )
    session.execute(edits.filter_by(annotation_id=earlier.id).values(annotation_id=later.id))
    moved = update(SubmissionRow).filter_by(annotation_id=later.id)
    session.execute(moved.values(revision=SubmissionRow.revision + shift))
    moved = update(SubmissionRow).filter_by(annotation_id=earlier.id)
    session.execute(moved.values(annotation_id=later.id))
    later.revision += shift


def _with(track: Track, origins: tuple[str, ...]) -> Track:
    return track.take(np.isin(track.origins, [n for n, o in enumerate(ORIGINS) if o in origins]))
