"""Labels that can be looked at but not edited: another person's, a submission, the effective ones.

A view is named `in-force`, `draft-<user id>` or `submission-<id>`.
"""

import re

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import AnnotationRow, SubmissionRow
from har_engine.errors import InputError
from har_studio.core.access import Action, may
from har_studio.core.actor import actor_of
from har_studio.core.studio import visible_recording
from har_studio.services.annotation.annotation_log import AnnotationLog
from har_studio.services.annotation.effective_labels import (
    Labels,
    effective_labels,
    submitted_labels,
)

EFFECTIVE = "in-force"


def viewed_labels(session: Session, recording_id: int, view: str = "") -> Labels:
    """Return a view's labels. The default is one's draft, or else the effective labels."""
    user_id = actor_of(session).user_id
    if not view and may(session, Action.LABEL):
        return Labels(AnnotationLog(session, recording_id, user_id))
    if view in ("", EFFECTIVE):
        return effective_labels(session, recording_id)
    visible_recording(session, recording_id)
    seen = select(AnnotationRow).filter_by(recording_id=recording_id)
    if not may(session, Action.APPROVE):
        seen = seen.filter_by(annotator_id=user_id)
    if named := re.fullmatch(r"(draft|submission)-([0-9]{1,9})", view):
        number = int(named[2])
        if named[1] == "draft":
            if session.scalar(seen.filter_by(annotator_id=number)):
                return Labels(AnnotationLog(session, recording_id, number))
        elif (row := session.get(SubmissionRow, number)) and session.scalar(
            seen.filter_by(id=row.annotation_id)
        ):
            return submitted_labels(session, row)
    raise InputError(
        "There are no such labels. They may have been submitted again.",
        "Open the recording from My work.",
    )
