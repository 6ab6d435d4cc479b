"""Reading stored samples: exactly for analysis, or as an envelope for drawing."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from db.models import ChunkRow, StreamRow
from har_engine.errors import InputError
from har_engine.recording import SENSORS, Coverage, Recording, SampleSource, Sensor, Stream
from har_engine.signal.pyramid import Envelope, level_envelope
from har_studio.core import audit
from har_studio.core.codec import DamagedError, decode_chunk, decode_runs
from har_studio.core.studio import Studio, visible_recording

Channel = Literal["acc", "gyro", "mag", "pressure", "temperature", "std"]
_just_stored = ContextVar[tuple[str, int, Recording | None]]("just_stored", default=("", 0, None))


@contextmanager
def reusing_samples(
    studio: Studio, recording_id: int, recording: Recording | None
) -> Iterator[None]:
    """Let this thread analyse a recording that it has just stored without reading it back."""
    token = _just_stored.set((studio.database.url, recording_id, recording))
    try:
        yield
    finally:
        _just_stored.reset(token)


def analysis_source(studio: Studio, recording_id: int) -> SampleSource:
    """Return a recording's samples: those that this thread has just stored, or the database's."""
    url, own_id, recording = _just_stored.get()
    if recording and (url, own_id) == (studio.database.url, recording_id):
        return recording
    return StoredSource(studio, recording_id)


class StoredSource:
    """A stored recording as a SampleSource. It holds no samples between reads."""

    def __init__(self, studio: Studio, recording_id: int) -> None:
        self._studio = studio
        self._recording_id = recording_id
        with studio.reading() as session:
            self.has_gravity = visible_recording(session, recording_id).has_gravity
            self._streams = streams_of(session, recording_id)
            self.coverage = _coverage(self._streams)

    def read(self, sensor: Sensor, start_s: float, end_s: float) -> Stream:
        with self._studio.reading() as session:
            # A recording deleted meanwhile must not pass for one without samples.
            visible_recording(session, self._recording_id)
            return _read_level(session, self._streams[sensor], 0, float(start_s), float(end_s))

    def verify(self) -> None:
        """Read all samples, so that damage is found before a file is half written."""
        for sensor, coverage in self.coverage.items():
            for start_s in np.arange(coverage.runs_s[0, 0], coverage.runs_s[-1, 1], 3600):
                self.read(sensor, start_s, start_s + 3600)


class SessionSource:
    """A stored recording as a SampleSource, for brief reads within one transaction."""

    def __init__(self, session: Session, recording_id: int) -> None:
        self._session, self._streams = session, streams_of(session, recording_id)
        self.has_gravity = visible_recording(session, recording_id).has_gravity
        self.coverage = _coverage(self._streams)

    def read(self, sensor: Sensor, start_s: float, end_s: float) -> Stream:
        return _read_level(self._session, self._streams[sensor], 0, float(start_s), float(end_s))


def _coverage(streams: Mapping[str, StreamRow]) -> Mapping[Sensor, Coverage]:
    return {
        sensor: Coverage(row.samples, row.rate_hz, decode_runs(row.runs))
        for sensor in SENSORS
        if (row := streams.get(sensor))
    }


def signal_view(
    studio: Studio,
    recording_id: int,
    channel: Channel,
    start_ms: int,
    end_ms: int,
    points: int = 2000,
) -> Envelope | None:
    """Return a span of a channel in about `points` rows, or None without that channel."""
    if end_ms <= start_ms or points < 1:
        raise InputError("The span to show is empty.", "Choose an end that is after the start.")
    start_s, end_s = float(start_ms) / 1000, float(end_ms) / 1000
    with studio.reading() as session:
        visible_recording(session, recording_id)
        stream = streams_of(session, recording_id).get(channel)
        if stream is None:
            return None
        # The widest stored bin that is fine enough, or 0 for the raw samples.
        fitting = ChunkRow.stream_id == stream.id, ChunkRow.bin_s <= (end_s - start_s) / points
        bin_s = session.scalar(select(func.max(ChunkRow.bin_s)).where(*fitting)) or 0.0
        # The bin that the span starts in may hold a peak.
        from_s = math.floor(start_s / bin_s) * bin_s if bin_s else start_s
        level = _read_level(session, stream, bin_s, from_s, end_s)
        runs_s = decode_runs(stream.runs)
    audit.record_view(studio, "viewed recording", recording_id=recording_id)
    return level_envelope(level, bin_s, runs_s, end_s - start_s, points)


def streams_of(session: Session, recording_id: int) -> dict[str, StreamRow]:
    rows = session.scalars(select(StreamRow).where(StreamRow.recording_id == recording_id))
    return {row.channel: row for row in rows}


def _decoded(stream: StreamRow, start_s: float, blob: bytes, columns: int) -> Stream:
    try:
        return decode_chunk(blob, columns)
    except DamagedError as error:
        where = f"{stream.channel} of recording {stream.recording_id}"
        cause = f"The stored signal {where} is damaged, from {start_s:,.0f} s."
        raise DamagedError(cause, error.remedy) from error


def _read_level(
    session: Session, stream: StreamRow, bin_s: float, start_s: float, end_s: float
) -> Stream:
    """Read a span of one level. The primary key finds its chunks, however long the recording."""
    level = (ChunkRow.stream_id == stream.id) & (ChunkRow.bin_s == bin_s)
    first_s = session.scalar(
        select(func.max(ChunkRow.start_s)).where(level, ChunkRow.start_s <= start_s)
    )
    stored = session.execute(
        select(ChunkRow.start_s, ChunkRow.data)
        .where(level, ChunkRow.start_s >= (start_s if first_s is None else first_s))
        .where(ChunkRow.start_s < end_s)
        .order_by(ChunkRow.start_s)
    ).all()
    columns = stream.axes * (2 if bin_s else 1)
    chunks = [Stream(np.empty(0), np.empty((0, columns), np.float32))]
    chunks += [_decoded(stream, *chunk, columns).between(start_s, end_s) for chunk in stored]
    return Stream(
        np.concatenate([chunk.time_s for chunk in chunks]),
        np.ascontiguousarray(np.concatenate([chunk.values for chunk in chunks])),
    )
