"""A recording's effective labels: those that summaries, exports and training use.

They are the last approved submission. Without one, they are the draft with the most checked time,
then the most edits, then the oldest. An annotator sees only their own work, so that people label
independently. The subqueries here hold this rule, and belong in a query of recordings.
`effective_tiers` applies it to each tier apart.
"""

import re
from functools import cached_property, lru_cache
from typing import Any, Literal

from sqlalchemy import ColumnElement, ScalarSelect, Select, bindparam, func, select, true
from sqlalchemy.orm import Session, aliased

from db.models import AnnotationRow, PredictionRow, RecordingRow, SubmissionRow, SuppliedRow
from har_engine.errors import InputError
from har_engine.review.settling import same_labels
from har_engine.segments import Track
from har_studio.core.access import Action, actor_of, may
from har_studio.core.codec import decode_tracks
from har_studio.core.studio import visible_recording
from har_studio.services.annotation.annotation_log import AnnotationLog
from har_studio.services.annotation.tiers.effective_tiers import (
    CheckedTiers,
    effective_tiers,
    tiers_stamp,
)
from har_studio.services.annotation.tiers.tier_log import stacked
from har_studio.services.labels.aliases import read_track
from har_studio.services.labels.tier_catalogue import tier_set

EFFECTIVE = "in-force"
# These queries cost far more to build than to run, so each is built once for each viewer.
_built_once = lru_cache(maxsize=512)

#: Whose labels lie over the model's. An annotator's draft is `own_draft` to them alone.
LabelBasis = Literal["approved", "draft", "own_draft", "uploaded", "model", "none"]


class Labels:
    """A person's draft, or one of their submissions, within a transaction.

    The tiers of the `effective` labels may be other people's.
    """

    def __init__(
        self,
        log: AnnotationLog,
        submission: SubmissionRow | None = None,
        *,
        effective: bool = False,
    ) -> None:
        self.log, self.submission, self._effective = log, submission, effective
        self.approved = submission is not None and submission.state == "approved"
        self.revision = (submission or log.row).revision
        self.prediction = log.prediction
        if submission:
            base_id = submission.base_id
            self.prediction = log.session.get(PredictionRow, base_id) if base_id else None

    @cached_property
    def track(self) -> Track:
        """The labels of the whole recording."""
        if self.submission:
            return self.log.corrected(read_track(self.log.session, self.submission.track))
        return self.log.track.overlay(self.log.pending_import)

    @cached_property
    def tiers(self) -> dict[str, Track]:
        """The spans of each tier that has any, by the names of tiers and labels."""
        tracks = stacked(self.log.tiers.beneath, self.checked_tiers.tracks)
        return tier_set(self.log.session).named(tracks)

    @cached_property
    def checked_tiers(self) -> CheckedTiers:
        """People's spans as they are stored, without the model's."""
        log = self.log
        if self._effective:
            return effective_tiers(log.session, log.recording.id, _only_seen(log.session))
        if self.submission:
            return CheckedTiers(decode_tracks(self.submission.tiers))
        return CheckedTiers(log.tiers.own)

    @property
    def approval_ids(self) -> list[int]:
        """The approved submissions that these rest on, that of the activity first."""
        of_activity = [self.submission.id] if self.submission and self.approved else []
        return [*of_activity, *self.checked_tiers.approval_ids]

    @property
    def basis(self) -> LabelBasis:
        if self.approved:
            return "approved"
        session, track = self.log.session, self.track
        own = track.take(~track.has_origin("model"))
        if len(own) == 0:
            return "model" if self.prediction else "none"
        supplied = session.get(SuppliedRow, self.log.recording.id)
        only_imported = own.has_origin("imported").all()
        if supplied and only_imported and same_labels(read_track(session, supplied.track), own):
            return "uploaded"
        return "own_draft" if sees_own_work_only(session) else "draft"

    @property
    def stamp(self) -> str:
        """A text that changes whenever the labels or their names do."""
        log, names = self.log, self.log.stamp
        if self._effective:
            own = select(*tiers_stamp(_only_seen(log.session))).select_from(RecordingRow)
            names += str(log.session.execute(own.where(RecordingRow.id == log.recording.id)).one())
        if self.submission:
            return f"submission-{self.submission.id}-{names}"
        supplied = log.session.get(SuppliedRow, log.recording.id)
        values = log.row.id, self.revision, log.base_id, supplied and supplied.revision, names
        return "-".join(map(str, values))


def effective_labels(session: Session, recording_id: int) -> Labels:
    visible_recording(session, recording_id)
    query = _approval_and_author(_only_seen(session))
    approval_id, user_id = session.execute(query, {"recording": recording_id}).one()
    if approval_id:
        submission = session.get_one(SubmissionRow, approval_id)
        return Labels(_log_of(session, submission), submission, effective=True)
    log = AnnotationLog(session, recording_id, user_id or actor_of(session).user_id)
    return Labels(log, effective=True)


def viewed_labels(session: Session, recording_id: int, view: str = "") -> Labels:
    """Return the labels of a read-only view: `EFFECTIVE`, `draft-<user id>` or `submission-<id>`.

    Without a view, return one's own draft, or the effective labels to those who may not label.
    """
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
            return Labels(_log_of(session, row), row)
    raise InputError(
        "There are no such labels. They may have been submitted again.",
        "Open the recording from My work.",
    )


def _log_of(session: Session, submission: SubmissionRow) -> AnnotationLog:
    owner = session.get_one(AnnotationRow, submission.annotation_id)
    return AnnotationLog(session, owner.recording_id, owner.annotator_id)


def effective_approval(session: Session, column: str = "id") -> ScalarSelect[Any]:
    """Return a subquery for a column of the last approved submission, or NULL."""
    return _of_approval(_only_seen(session), column)


@_built_once
def _approval_and_author(only: int | None) -> Select[Any, Any]:
    return (
        select(_of_approval(only, "id"), _of_draft(only, "annotator_id"))
        .select_from(RecordingRow)
        .where(RecordingRow.id == bindparam("recording"))
    )


@_built_once
def _of_approval(only: int | None, column: str) -> ScalarSelect[Any]:
    annotation, submission = aliased(AnnotationRow), aliased(SubmissionRow)
    return (
        select(getattr(submission, column))
        .join_from(annotation, submission, submission.annotation_id == annotation.id)
        .where(annotation.recording_id == RecordingRow.id, _is_seen(only, annotation))
        # With = instead, SQLite may start from the index of every approval there is.
        .where(submission.state.like("approved"), ~submission.only_tiers)
        .order_by(submission.decided_at.desc(), submission.id.desc())
        .limit(1)
        .correlate(RecordingRow)
        .scalar_subquery()
    )


def effective_checked_ms(session: Session) -> ColumnElement[int]:
    approved = effective_approval(session, "checked_ms")
    drafted = _of_draft(_only_seen(session), "checked_ms")
    return func.coalesce(approved, drafted, _of_supplied("checked_ms"), 0)


def effective_stamp(session: Session) -> list[ScalarSelect[Any]]:
    """Return subqueries that, with the prediction and the label set, identify the labels."""
    only = _only_seen(session)
    of_draft = (_of_draft(only, name) for name in ("id", "revision", "base_id"))
    return [_of_approval(only, "id"), *of_draft, _of_supplied("revision"), *tiers_stamp(only)]


@_built_once
def _of_draft(only: int | None, column: str) -> ScalarSelect[Any]:
    draft = aliased(AnnotationRow)
    return (
        select(getattr(draft, column))
        .where(draft.recording_id == RecordingRow.id, draft.revision > 0, _is_seen(only, draft))
        .order_by(draft.checked_ms.desc(), draft.revision.desc(), draft.id)
        .limit(1)
        .correlate(RecordingRow)
        .scalar_subquery()
    )


def _of_supplied(column: str) -> ScalarSelect[Any]:
    found = select(getattr(SuppliedRow, column)).where(SuppliedRow.recording_id == RecordingRow.id)
    return found.correlate(RecordingRow).scalar_subquery()


def _is_seen(only: int | None, annotation: type[AnnotationRow]) -> ColumnElement[bool]:
    return true() if only is None else annotation.annotator_id == only


def _only_seen(session: Session) -> int | None:
    """Return the one person whose work the actor sees, or None if they see everybody's."""
    return actor_of(session).user_id if sees_own_work_only(session) else None


def sees_own_work_only(session: Session) -> bool:
    return actor_of(session).role == "annotator"
