"""A recording's wear, intensity and steps: measured once a version, then read without samples."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from sqlalchemy import ColumnElement, exists, select
from sqlalchemy.orm import Session

from db.models import JobRow, MovementRow, RecordingRow
from db.queue import drop_job, labels_are_due
from har_engine.clinical.movement import measuring
from har_engine.clinical.movement.measuring import Movement
from har_engine.errors import InputError
from har_studio.core.access import visible_patients
from har_studio.core.codec import encode_track, encode_tracks, pack, unpack
from har_studio.core.studio import Studio, visible_recording
from har_studio.core.text import clean_placement
from har_studio.services.samples.exclusions import measured_track
from har_studio.services.samples.quality import store_quality
from har_studio.services.samples.signals import analysis_source

#: The job of a recording that has no analysis to do the measuring.
MEASURING = "measuring"


def queue_measuring(session: Session, recording: RecordingRow) -> None:
    drop_job(session, MEASURING, recording.id)
    session.add(JobRow(kind=MEASURING, recording_id=recording.id))


def is_measured() -> ColumnElement[bool]:
    """Return the condition that a recording's movement is of its placement and is not outdated."""
    return exists().where(
        MovementRow.recording_id == RecordingRow.id,
        MovementRow.placement == RecordingRow.placement,
        MovementRow.version >= measuring.VERSION,
    )


def queue_outdated(studio: Studio) -> bool:
    """Queue one recording that an older version measured, and say whether there was any.

    It is queued only while no labels are due, so that an upload never waits behind a study.
    """
    failed = select(JobRow.recording_id).filter_by(kind=MEASURING, state="failed")
    outdated = (
        select(RecordingRow)
        .join(MovementRow)
        .where(RecordingRow.state == "visible", RecordingRow.id.not_in(failed))
        .where(MovementRow.version < measuring.VERSION)
        .order_by(RecordingRow.id.desc())
        .limit(1)
    )
    with studio.reading() as session:
        if session.scalar(outdated) is None:
            return False
        if session.scalar(select(labels_are_due())):
            return True
    with studio.writing() as session:
        if recording := session.scalar(outdated):
            queue_measuring(session, recording)
    return True


def find_movement(session: Session, recording: RecordingRow) -> Movement | None:
    """Return what is stored for the recording's placement, of whichever version, or None."""
    key = {"recording_id": recording.id, "placement": recording.placement}
    data = session.scalar(select(MovementRow.data).filter_by(**key))
    return None if data is None else Movement.from_bytes(unpack(data))


def ensure_movement(
    studio: Studio,
    recording_id: int,
    writing: Callable[[], AbstractContextManager[Session]] | None = None,
) -> Movement:
    """Return the movement, measured first if it is missing or outdated. Jobs pass `writing`."""
    with studio.reading() as session:
        recording = visible_recording(session, recording_id)
        placement = clean_placement(recording.placement)
        current = session.scalar(
            select(RecordingRow.id).where(RecordingRow.id == recording_id, is_measured())
        )
        if current and (movement := find_movement(session, recording)):
            return movement
    movement = measuring.measure_movement(analysis_source(studio, recording_id), placement)
    row = MovementRow(
        recording_id=recording_id,
        placement=placement,
        version=measuring.VERSION,
        non_wear=encode_track(measured_track(movement)),
        tiers=encode_tracks(movement.tiers),
        data=pack(movement.to_bytes()),
    )
    with (writing or studio.writing)() as session:
        if (recording := visible_recording(session, recording_id)).placement == placement:
            session.merge(row)
            session.flush()
            store_quality(session, recording, movement)
            drop_job(session, MEASURING, recording_id)
    return movement


def measure_outdated(studio: Studio, progress: Callable[[float], None]) -> dict[int, InputError]:
    """Measure the recordings that this version has not. Return the error of each that fails."""
    with studio.reading() as session:
        visible = select(RecordingRow.id).filter_by(state="visible")
        seen = visible_patients(session, RecordingRow.patient_id)
        due = session.scalars(visible.where(seen, ~is_measured())).all()
    failures = {}
    for done, recording_id in enumerate(due):
        progress(done / len(due))
        try:
            ensure_movement(studio, recording_id)
        except InputError as error:
            failures[recording_id] = error
    return failures
