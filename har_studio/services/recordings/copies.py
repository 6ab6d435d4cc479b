"""Finding a stored recording with the same samples as a new one, whatever their starts."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import select

from db.models import PatientRow, RecordingRow, StreamRow
from har_engine.recording import Recording, Sensor, duration_ms, unloaded
from har_studio.core.access import Action
from har_studio.core.studio import Studio
from har_studio.services.recordings.starts import is_same_start, start_of
from har_studio.services.samples.signals import StoredSource

#: A study's recordings may all be equally long. Beside the patient's own, so many are compared.
_MOST_OF_OTHERS = 20
_FIRST_BLOCK_S, _BLOCK_S = 10.0, 1800.0
#: Times that were counted from another instant can be rounded otherwise.
_ROUNDING_S = 1e-5


@dataclass(frozen=True)
class Copy:
    """The stored recording. `other_start` says that the new one has a start, and not this one."""

    id: int
    name: str
    patient_code: str
    start_time: datetime | None
    other_start: bool


def find_copy(studio: Studio, recording: Recording, patient_code: str | None) -> Copy | None:
    """Return a stored copy, by preference one with the same start, and then the patient's own."""
    alike = (
        select(RecordingRow, PatientRow)
        .join_from(RecordingRow, PatientRow)
        .join(StreamRow, StreamRow.recording_id == RecordingRow.id)
        .where(RecordingRow.duration_ms == duration_ms(recording), StreamRow.channel == "acc")
        .where(StreamRow.samples == recording.coverage["acc"].rows)
        .order_by(RecordingRow.id.desc())
    )
    is_own = PatientRow.code == (patient_code or "")
    with studio.reading(Action.UPLOAD) as session:
        candidates = [
            _describe(row, patient, recording.start_time)
            for query in (alike.where(is_own), alike.where(~is_own).limit(_MOST_OF_OTHERS))
            for row, patient in session.execute(query)
        ]
    for copy in sorted(candidates, key=lambda copy: copy.other_start):
        if _same_samples(StoredSource(studio, copy.id), recording):
            return copy
    return None


def get_copy(studio: Studio, recording_id: int, start: datetime | None) -> Copy | None:
    """Describe a copy that `find_copy` gave earlier, unless it has been deleted since."""
    stored = select(RecordingRow, PatientRow).join_from(RecordingRow, PatientRow)
    with studio.reading(Action.UPLOAD) as session:
        found = session.execute(stored.where(RecordingRow.id == recording_id)).first()
        return _describe(found[0], found[1], start) if found else None


def has_other_start(row: RecordingRow, zone_name: str | None, start: datetime | None) -> bool:
    """Return whether a file has a start, and the stored recording has none or another."""
    if start is None or start == row.start_clock:
        return False
    return not is_same_start(start, start_of(row, zone_name))


def _describe(row: RecordingRow, patient: PatientRow, start: datetime | None) -> Copy:
    other_start = has_other_start(row, patient.timezone, start)
    return Copy(row.id, row.name, patient.code, start_of(row, patient.timezone), other_start)


def _same_samples(stored: StoredSource, recording: Recording) -> bool:
    rows = [{key: of.rows for key, of in each.coverage.items()} for each in (stored, recording)]
    return rows[0] == rows[1] and all(_same_stream(stored, recording, key) for key in rows[0])


def _same_stream(stored: StoredSource, recording: Recording, sensor: Sensor) -> bool:
    stream, end_s = unloaded(recording, sensor), stored.coverage[sensor].runs_s[-1, 1]
    row, from_s, to_s = 0, 0.0, _FIRST_BLOCK_S
    while from_s < end_s:
        old = stored.read(sensor, from_s, to_s)
        row, from_s, to_s = row + len(old.time_s), to_s, to_s + _BLOCK_S
        if len(old.time_s):
            new = stream.rows(slice(row - len(old.time_s), row))
            in_time = np.abs(old.time_s - new.time_s).max() < _ROUNDING_S
            if not (in_time and np.array_equal(old.values, new.values.astype(np.float32))):
                return False
    return True
