"""Comparing two annotators' drafts of one recording, and merging them."""

from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import EditRow, UserRow
from har_engine.errors import InputError
from har_engine.metrics.agreement import Agreement, agreement, undisputed
from har_engine.segments import Segment, Track
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.studio import Studio
from har_studio.services.annotation.annotation_log import AnnotationLog, own_log
from har_studio.services.annotation.effective_labels import viewed_labels


@dataclass(frozen=True)
class AnnotatorComparison:
    """Two annotators' reference labels, and their agreement.

    `independent` is False once either draft has merged other people's work.
    """

    names: tuple[str, str]
    tracks: tuple[Track, Track]
    agreement: Agreement
    independent: bool


def compare_annotators(
    studio: Studio, recording_id: int, first_id: int, second_id: int
) -> AnnotatorComparison:
    with studio.reading(Action.COMPARE_ANNOTATORS) as session:
        one, other = _drafts(session, recording_id, first_id, second_id)
        combined = select(EditRow.uid).where(
            EditRow.annotation_id.in_([one.row.id, other.row.id]), EditRow.kind == "combine"
        )
        names = session.get_one(UserRow, first_id).name, session.get_one(UserRow, second_id).name
        tracks = one.track.reference(), other.track.reference()
        independent = session.scalar(combined.limit(1)) is None
    audit.record_view(studio, "compared annotators", recording_id=recording_id)
    return AnnotatorComparison(names, tracks, agreement(*tracks), independent)


def combine(studio: Studio, recording_id: int, first_id: int, second_id: int) -> None:
    """Copy the labels that the two agree on into the user's own draft, as one undoable edit.

    Disputed spans are left unchecked. Spans that the user confirmed or corrected stay as they are,
    so merging again keeps the choices made in between.
    """
    with studio.writing(Action.COMPARE_ANNOTATORS) as session:
        one, other = (each.track for each in _drafts(session, recording_id, first_id, second_id))
        log = own_log(session, recording_id)
        disputed = Track.of(Segment(*each[:3]) for each in agreement(one, other).differences)
        own = log.track.take(log.track.has_origin("confirmed", "corrected"))
        track = log.track.overlay(undisputed(one, other)).overlay(_clip_to(log.base, disputed))
        edit = log.edit_to("combine", track.overlay(own))
        log.store(edit, "Took what two people do not dispute")
        detail = f"account {first_id} and account {second_id}"
        audit.record(session, "combined labels", None, recording_id, detail)


def _drafts(
    session: Session, recording_id: int, first_id: int, second_id: int
) -> tuple[AnnotationLog, AnnotationLog]:
    if first_id == second_id:
        raise InputError("A person cannot be compared with themselves.", "Choose two people.")
    one, other = (viewed_labels(session, recording_id, f"draft-{n}") for n in (first_id, second_id))
    return one.log, other.log


def _clip_to(track: Track, intervals: Track) -> Track:
    return Track.of(span for each in intervals for span in track.clip(each.start_ms, each.end_ms))
