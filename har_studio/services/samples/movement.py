"""A recording's wear, intensity and steps: measured once, then read without its samples."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import JobRow, MovementRow, RecordingRow
from db.queue import drop_job
from har_engine.clinical.movement.measuring import Movement, measure_movement
from har_engine.segments import Track
from har_studio.core.codec import decode_track, encode_track, pack, unpack
from har_studio.core.studio import Studio, visible_recording
from har_studio.core.text import clean_placement
from har_studio.services.samples.signals import StoredSource

#: The job of a recording that has no analysis to do the measuring.
MEASURING = "measuring"


def queue_measuring(session: Session, recording: RecordingRow) -> None:
    drop_job(session, MEASURING, recording.id)
    session.add(JobRow(kind=MEASURING, recording_id=recording.id))


def find_movement(session: Session, recording: RecordingRow) -> Movement | None:
    """None until it is measured for the recording's placement."""
    key = {"recording_id": recording.id, "placement": recording.placement}
    data = session.scalar(select(MovementRow.data).filter_by(**key))
    return None if data is None else Movement.from_bytes(unpack(data))


def find_non_wear(session: Session, recording_id: int) -> Track:
    blob = session.scalar(select(MovementRow.non_wear).filter_by(recording_id=recording_id))
    return Track.of() if blob is None else decode_track(blob)


def ensure_movement(
    studio: Studio,
    recording_id: int,
    writing: Callable[[], AbstractContextManager[Session]] | None = None,
) -> Movement:
    """Measure and store it, unless that was done. A job gives its own way of `writing`."""
    with studio.reading() as session:
        recording = visible_recording(session, recording_id)
        placement = clean_placement(recording.placement)
        if movement := find_movement(session, recording):
            return movement
    movement = measure_movement(StoredSource(studio, recording_id), placement)
    row = MovementRow(
        recording_id=recording_id,
        placement=placement,
        non_wear=encode_track(movement.non_wear),
        data=pack(movement.to_bytes()),
    )
    with (writing or studio.writing)() as session:
        if visible_recording(session, recording_id).placement == placement:
            session.merge(row)
            drop_job(session, MEASURING, recording_id)
    return movement
