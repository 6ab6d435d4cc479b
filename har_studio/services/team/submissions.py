"""Submitting a snapshot of a draft to a reviewer, who approves it or returns it with a note."""

from collections.abc import Collection

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from db.models import AnnotationRow, AssignmentRow, SubmissionRow, now
from har_engine.errors import InputError
from har_studio.core import audit
from har_studio.core.access import Action, actor_of, require
from har_studio.core.codec import encode_track
from har_studio.core.studio import MAX_ID, Studio, visible_recording
from har_studio.services.annotation.annotation_log import existing_log

MAX_NOTE_CHARACTERS = 2000


def submit(studio: Studio, recording_id: int) -> int:
    """Submit the user's draft, replacing their pending submission, and return the new id."""
    with studio.writing() as session:
        return _submit(session, recording_id).id


def approve(studio: Studio, submission_id: int) -> None:
    with studio.writing(Action.APPROVE) as session:
        _decide(session, submission_id, "approved")


def approve_own(studio: Studio, recording_id: int, combined: Collection[int] = ()) -> None:
    """Approve the user's own draft, and close the pending submissions of the `combined` users."""
    with studio.writing(Action.APPROVE) as session:
        _decide(session, _submit(session, recording_id).id, "approved")
        theirs = select(AnnotationRow.id).where(
            AnnotationRow.recording_id == recording_id, AnnotationRow.annotator_id.in_(combined)
        )
        session.execute(
            update(SubmissionRow)
            .where(SubmissionRow.annotation_id.in_(theirs), SubmissionRow.state == "submitted")
            .values(state="combined", reviewer_id=studio.user_id, decided_at=now())
        )


def return_submission(studio: Studio, submission_id: int, note: str) -> None:
    note = note.strip()
    with studio.writing(Action.APPROVE) as session:
        if not note or "\0" in note or len(note) > MAX_NOTE_CHARACTERS:
            raise InputError(
                "The note is empty, too long, or holds a null character.",
                f"Say what should change, in at most {MAX_NOTE_CHARACTERS:,} characters.",
            )
        _decide(session, submission_id, "returned").note = note


def _submit(session: Session, recording_id: int) -> SubmissionRow:
    require(session, Action.SUBMIT)
    user_id = actor_of(session).user_id
    log = existing_log(session, recording_id, user_id)
    if not log.row.checked_ms:
        raise InputError("You have checked nothing here yet.", "Confirm or correct labels first.")
    # A resubmission gets a new id, so that nobody approves labels that they have not seen.
    session.execute(delete(SubmissionRow).filter_by(annotation_id=log.row.id, state="submitted"))
    session.execute(delete(AssignmentRow).filter_by(recording_id=recording_id, user_id=user_id))
    row = SubmissionRow(
        annotation_id=log.row.id,
        revision=log.row.revision,
        base_id=log.prediction.id if log.prediction else None,
        checked_ms=log.row.checked_ms,
        state="submitted",
        track=encode_track(log.track),
    )
    session.add(row)
    session.flush()
    audit.record(session, "submitted labels", None, recording_id, f"submission {row.id}")
    return row


def _decide(session: Session, submission_id: int, state: str) -> SubmissionRow:
    row = session.get(SubmissionRow, submission_id) if 0 < submission_id <= MAX_ID else None
    if row is None or row.state != "submitted":
        raise InputError(
            "These labels no longer await a decision: one was made, or they were submitted again.",
            "Open the recording from My work.",
        )
    owner = session.get_one(AnnotationRow, row.annotation_id)
    visible_recording(session, owner.recording_id)
    row.state, row.reviewer_id, row.decided_at = state, actor_of(session).user_id, now()
    audit.record(session, f"{state} labels", None, owner.recording_id, f"submission {row.id}")
    return row
