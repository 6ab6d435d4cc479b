"""Whose spans count in each tier of a recording.

Each tier is decided apart from the activity and from the other tiers, so that one person's nights
stay when another checks more of the activity. It is the last approved submission that has spans in
the tier, and without one the draft with the most checked time in it. `only` limits both to one
person's work.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, ScalarSelect, bindparam, func, select, true
from sqlalchemy.orm import Session, aliased

from db.models import AnnotationRow, RecordingRow, SubmissionRow, SuppliedTiersRow
from har_engine.segments import Track
from har_studio.core.codec import decode_tracks

_DRAFTS = (
    select(AnnotationRow.id, AnnotationRow.annotator_id, AnnotationRow.tiers)
    .where(AnnotationRow.recording_id == bindparam("recording"))
    .order_by(AnnotationRow.id)
)
_APPROVED = (
    select(SubmissionRow.id, SubmissionRow.annotation_id, SubmissionRow.tiers)
    .where(SubmissionRow.annotation_id.in_(bindparam("drafts", expanding=True)))
    .where(SubmissionRow.state.like("approved"))
    .order_by(SubmissionRow.decided_at.desc(), SubmissionRow.id.desc())
)


class CheckedTiers(NamedTuple):
    """People's spans by tier, and the approved submissions that they are from, the latest first."""

    tracks: Mapping[str, Track]
    approval_ids: Sequence[int] = ()


def effective_tiers(session: Session, recording_id: int, only: int | None) -> CheckedTiers:
    found = session.execute(_DRAFTS, {"recording": recording_id})
    drafts = {id: blob for id, user_id, blob in found if only in (None, user_id)}
    if not drafts:
        return CheckedTiers({})
    tracks: dict[str, Track] = {}
    approval_ids, decided = [], set()
    for id, annotation_id, blob in session.execute(_APPROVED, {"drafts": list(drafts)}):
        # A person's later approval replaces their earlier one, also where it has no spans.
        frozen = {} if annotation_id in decided else decode_tracks(blob)
        decided.add(annotation_id)
        if frozen.keys() - tracks.keys():
            approval_ids.append(id)
            tracks = frozen | tracks
    offered = [item for blob in drafts.values() for item in decode_tracks(blob).items()]
    for key, track in sorted(offered, key=lambda item: -item[1].duration_ms.sum()):
        tracks.setdefault(key, track)
    return CheckedTiers(tracks, approval_ids)


@lru_cache(maxsize=128)
def tiers_stamp(only: int | None) -> tuple[ScalarSelect[Any], ...]:
    """Return subqueries for a query of recordings, which change whenever people's tiers do."""
    draft, submission = aliased(AnnotationRow), aliased(SubmissionRow)
    seen: ColumnElement[bool] = true() if only is None else draft.annotator_id == only
    own = (draft.recording_id == RecordingRow.id, seen)
    queries = (
        select(func.sum(draft.revision)).where(*own, draft.tiers.is_not(None)),
        select(func.sum(submission.id))
        .join_from(draft, submission, submission.annotation_id == draft.id)
        .where(*own, submission.state.like("approved")),
        select(SuppliedTiersRow.revision).where(SuppliedTiersRow.recording_id == RecordingRow.id),
    )
    return tuple(query.correlate(RecordingRow).scalar_subquery() for query in queries)
