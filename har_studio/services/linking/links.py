"""Linking recordings, adjusting their offsets, choosing whose labels count, and unlinking."""

import math
from collections.abc import Callable, Iterator, Sequence
from uuid import uuid4

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import AnnotationRow, PatientRow, RecordingRow, SubmissionRow, UserRow
from har_engine.errors import InputError
from har_engine.linking.clock import Clock
from har_engine.utils.formatting import duration_text
from har_studio.core import audit
from har_studio.core.access import Action
from har_studio.core.studio import Studio, visible_recording
from har_studio.services.annotation.annotation_log import join_everyones_labels
from har_studio.services.annotation.effective_labels import effective_labels
from har_studio.services.annotation.linked_labels import disagreement_ms
from har_studio.services.linking.offers import offset_by_clocks_ms, shared_ms
from har_studio.services.linking.overview import offset_text
from har_studio.services.recordings.unlinking import leave_link, withdraw_combined
from har_studio.services.samples.links import (
    Basis,
    clock_between,
    clock_of,
    members,
    queue_combining,
)
from har_studio.services.samples.signals import StoredSource

MOST_LINKED = 6
MOST_DRIFT_PPM = 5000
#: A clock that is off by more than this was probably set to another zone, or not set at all.
_FAR_MS = 600_000

Progress = Callable[[float], None]


def link_recordings(
    studio: Studio,
    recording_ids: Sequence[int],
    clock: Clock | None = None,
    progress: Progress = lambda _: None,
) -> list[str]:
    """Link recordings of one patient, and return notes on what follows from that.

    One of them may be linked already. Otherwise the first is the reference. `clock` maps the
    other's time to the reference's, and is found from the movement unless it is given.
    """
    with studio.reading(Action.EDIT_RECORDINGS) as session:
        group, joining = _to_link(session, recording_ids)
    if clock and len(joining) > 1:
        raise InputError("One offset cannot hold for several recordings.", "Link one at a time.")
    found = _clocks(studio, group, joining, clock, progress)
    with studio.writing(Action.EDIT_RECORDINGS) as session:
        now, joining = _to_link(session, recording_ids)
        if now[0].id != group[0].id or any(row.id not in found for row in joining):
            raise InputError("These recordings' links changed meanwhile.", "Link them again.")
        reference, notes = now[0], []
        reference.link, reference.link_basis = reference.link or uuid4().hex, None
        for row in joining:
            row.link = reference.link
            notes += _place(session, row, reference, *found[row.id])
            audit.record(session, "linked recording", None, row.id, f"to recording {reference.id}")
        notes += _realign_labels(session, reference)
        if any(effective_labels(session, row.id).approved for row in (*now, *joining)):
            notes.append(
                "Approved labels stay as they are, and hold only for their own recording until "
                "labels are approved again."
            )
    return notes


def set_offset(
    studio: Studio, recording_id: int, clock: Clock | None, progress: Progress = lambda _: None
) -> list[str]:
    """Set the map from a recording's time to its reference's, or find it from the movement again.

    Labels stay on the recording on which they were made, and move on the others.
    """
    with studio.reading(Action.EDIT_RECORDINGS) as session:
        row, others = _to_move(session, recording_id)
    found = _clocks(studio, others, [row], clock, progress)[row.id]
    if found[1] == "guess":
        raise InputError("The movement gives no sure offset.", "The offset stays as it was.")
    with studio.writing(Action.EDIT_RECORDINGS) as session:
        row, (reference, *_) = _to_move(session, recording_id)
        notes = _place(session, row, reference, *found)
        audit.record(session, "changed link", None, row.id, "offset")
        return [*notes, *_realign_labels(session, row)]


def choose_sensor(studio: Studio, recording_id: int, *, alone: bool = True) -> None:
    """Use one linked recording's labels `alone`, or else go back to the combined ones."""
    with studio.writing(Action.EDIT_RECORDINGS) as session:
        row = _linked(session, recording_id)
        for each in members(session, row):
            each.link_chosen = alone and each is row
        if alone:
            withdraw_combined(session, row)
        queue_combining(session, row)
        audit.record(session, "changed link", None, row.id, "alone" if alone else "combined")


def unlink_recording(studio: Studio, recording_id: int) -> None:
    """Take a recording out of its link. Each keeps all that people labelled on any of them."""
    with studio.writing(Action.EDIT_RECORDINGS) as session:
        leave_link(session, _linked(session, recording_id))


def _linked(session: Session, recording_id: int) -> RecordingRow:
    row = visible_recording(session, recording_id)
    if row.link is None:
        raise InputError(f"Recording {row.id} is not linked.", "Link it to another one first.")
    return row


def _to_link(
    session: Session, recording_ids: Sequence[int]
) -> tuple[list[RecordingRow], list[RecordingRow]]:
    """Return the recordings that are in the link already, the reference first, and the new ones."""
    rows = [visible_recording(session, each) for each in dict.fromkeys(recording_ids)]
    if len(rows) < 2:
        raise InputError("A link needs two or more recordings.", "Choose another one.")
    if len({row.patient_id for row in rows}) > 1:
        raise InputError(
            "These recordings are of different patients.",
            "If one has the wrong patient, change its details first.",
        )
    linked = [row for row in rows if row.link]
    if len({row.link for row in linked}) > 1:
        raise InputError("These recordings are in different links.", "Unlink one of them first.")
    group = members(session, (linked or rows)[0])
    joining = [row for row in rows if row not in group]
    if not joining:
        raise InputError("These recordings are linked already.", "You can adjust their offset.")
    if len(group) + len(joining) > MOST_LINKED:
        raise InputError(f"A link holds at most {MOST_LINKED} recordings.", "Leave some out.")
    return group, joining


def _to_move(session: Session, recording_id: int) -> tuple[RecordingRow, list[RecordingRow]]:
    """Return a recording whose offset may change, and the others, the reference first."""
    row = _linked(session, recording_id)
    group = members(session, row)
    if row is group[0]:
        raise InputError(
            f"Recording {row.id} is the reference, from which the offsets count.",
            "Adjust the offset of a recording that is linked to it.",
        )
    approved = [key for each in group for key in effective_labels(session, each.id).approval_ids]
    frozen = select(SubmissionRow.id).where(SubmissionRow.batch.is_not(None))
    frozen = frozen.join(AnnotationRow).where(AnnotationRow.recording_id == row.id)
    if session.scalar(
        frozen.where((SubmissionRow.state == "submitted") | SubmissionRow.id.in_(approved))
    ):
        raise InputError(
            "Labels were submitted or approved with the present offset, and would not follow.",
            "Withdraw the approval and return the submission first.",
        )
    return row, [each for each in group if each is not row]


def _clocks(
    studio: Studio,
    group: Sequence[RecordingRow],
    joining: Sequence[RecordingRow],
    given: Clock | None,
    progress: Progress,
) -> dict[int, tuple[Clock, Basis]]:
    """Return each new recording's map to the reference, found through any one that it matches."""
    if given:
        return {row.id: (given, "person") for row in joining}
    # SciPy is slow to load, and the pages that list recordings import this module.
    from har_engine.linking.offset import find_alignment, movement_envelope

    reference, rows, envelopes = group[0], [*group, *joining], {}
    with studio.reading() as session:
        zone_name = session.get_one(PatientRow, reference.patient_id).timezone
    for row in rows:
        envelopes[row.id] = movement_envelope(StoredSource(studio, row.id))
        progress(len(envelopes) / (len(rows) + 1))
    placed = [(row, clock_between(row, reference)) for row in group]
    found: dict[int, tuple[Clock, Basis]] = {}
    for row in joining:
        found[row.id] = Clock(offset_by_clocks_ms(reference, row, zone_name) or 0), "guess"
        for other, onward in placed:
            expected_ms = offset_by_clocks_ms(other, row, zone_name)
            alignment = find_alignment(envelopes[other.id], envelopes[row.id], expected_ms)
            if alignment.is_sure:
                found[row.id] = alignment.clock.then(onward), "movement"
                placed.append((row, found[row.id][0]))
                break
    return found


def _place(
    session: Session, row: RecordingRow, reference: RecordingRow, clock: Clock, basis: Basis
) -> list[str]:
    """Store a recording's map to its reference, and say how it was set."""
    if not math.isfinite(clock.offset_ms) or not abs(clock.drift_ppm) <= MOST_DRIFT_PPM:
        raise InputError(
            "The offset or the drift is out of range.",
            f"Give an offset in seconds, and a drift of at most {MOST_DRIFT_PPM:,} ppm.",
        )
    shared = clock.then(clock_of(reference))
    row.link_offset_ms, row.link_drift_ppm = shared.offset_ms, shared.drift_ppm
    row.link_basis = basis
    others = (each for each in members(session, row) if each is not row)
    if all(shared_ms(each, row, clock_between(row, each).offset_ms) <= 0 for each in others):
        why = "by its clock, and no movement matches" if basis == "guess" else "with this offset"
        raise InputError(
            f"“{row.name}” shares no time with “{reference.name}” {why}.",
            "If they were worn together, give the right offset.",
        )
    notes = [offset_text(row, reference)]
    zone_name = session.get_one(PatientRow, row.patient_id).timezone
    expected_ms = offset_by_clocks_ms(reference, row, zone_name)
    if expected_ms is not None and (off_ms := abs(expected_ms - clock.offset_ms)) > _FAR_MS:
        notes.append(
            f"Their clocks differ by {duration_text(off_ms / 1000)}. Summaries go by the start of "
            f"“{reference.name}”, so check that."
        )
    return notes


def _realign_labels(session: Session, row: RecordingRow) -> Iterator[str]:
    """Let people's and the models' labels follow the clocks. Yield a note on each disagreement."""
    queue_combining(session, row)
    for first, *others in join_everyones_labels(session, row):
        if differing_ms := max(disagreement_ms(first, other) for other in others):
            name = session.get_one(UserRow, first.row.annotator_id).name
            yield (
                f"The labels by {name} differ between the recordings for "
                f"{duration_text(differing_ms / 1000)}. There each keeps its own, until that time "
                "is labelled again."
            )
