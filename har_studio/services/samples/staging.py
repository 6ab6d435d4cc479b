"""Writing and removing a hidden recording's samples, in transactions that block nobody long."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from itertools import chain, islice

from sqlalchemy import delete, insert, select, tuple_
from sqlalchemy.orm import Session

from db.models import ChunkRow, RecordingRow, StreamRow, now
from har_engine.errors import InputError
from har_engine.recording import ChunkedStream, Coverage, Recording, unloaded
from har_engine.signal.pyramid import build_levels
from har_engine.signal.std_trend import HOP_S
from har_engine.utils.concurrency import prefetch_map
from har_studio.core.codec import encode_runs, encode_stream
from har_studio.core.disk import storage_faults
from har_studio.core.studio import Studio

ABANDONED_AFTER = timedelta(minutes=5)
_SAMPLES_IN_CHUNK = 16384
_BINS_IN_CHUNK = 2048
# About 3 MB. An edit that is being saved waits until one such transaction is on the disk.
_CHUNKS_IN_TRANSACTION = 16
#: A chunk before it is read: the bin width, the level and its rows.
_Block = tuple[float, ChunkedStream, slice]


def write_samples(
    studio: Studio,
    recording_id: int,
    recording: Recording,
    trend: ChunkedStream,
    progress: Callable[[float], None],
) -> None:
    """Store every sensor and the STD trend, each with its pyramid."""
    channels: dict[str, tuple[ChunkedStream, Coverage]] = {
        sensor: (unloaded(recording, sensor), own) for sensor, own in recording.coverage.items()
    }
    runs_s = recording.coverage["acc"].runs_s
    channels["std"] = trend, Coverage(len(trend.time_s), 1 / HOP_S, runs_s)
    total, done = sum(coverage.rows for _, coverage in channels.values()), 0
    for channel, (stream, coverage) in channels.items():
        with studio.writing() as session:
            staged_recording(session, recording_id)
            row = StreamRow(
                recording_id=recording_id,
                channel=channel,
                axes=stream.values.shape[1],
                samples=coverage.rows,
                rate_hz=coverage.rate_hz,
                runs=encode_runs(coverage.runs_s),
            )
            session.add(row)
        stream_done = done + coverage.rows
        for batch in prefetch_map(partial(_chunks, row.id), _batches(stream, coverage.rate_hz)):
            with storage_faults(), studio.database.writing_apart() as session:
                staged_recording(session, recording_id)
                session.execute(insert(ChunkRow), batch)
            done = min(done + len(batch) * _SAMPLES_IN_CHUNK, stream_done)
            progress(done / total)


def staged_recording(session: Session, recording_id: int) -> RecordingRow:
    """Return the recording being imported, locked and marked as still alive."""
    row = session.get(RecordingRow, recording_id, with_for_update=True)
    if row is None or row.state != "importing":
        raise InputError("The import stood still for too long and was given up.", "Start it again.")
    row.written_at = now()
    return row


def purge(studio: Studio, recording_id: int) -> None:
    """Remove a hidden recording with all that belongs to it. A visible one is left alone."""
    while True:
        with studio.writing() as session:
            row = session.get(RecordingRow, recording_id)
            if row is None or row.state == "visible":
                return
            row.state = "discarded"
            if not _delete_some_chunks(session, recording_id, _CHUNKS_IN_TRANSACTION):
                session.execute(delete(RecordingRow).where(RecordingRow.id == recording_id))
        studio.database.give_way()


def sweep(studio: Studio) -> None:
    """Remove what killed imports and deletions left behind."""
    with studio.reading() as session:
        left = session.scalars(
            select(RecordingRow.id)
            .where(RecordingRow.state.in_(("importing", "discarded")))
            .where(
                (RecordingRow.state == "discarded")
                | (RecordingRow.written_at < now() - ABANDONED_AFTER)
            )
        ).all()
    for recording_id in left:
        purge(studio, recording_id)


def _delete_some_chunks(session: Session, recording_id: int, limit: int) -> bool:
    """Delete up to `limit` of a recording's chunks, and return whether there were any."""
    key = (ChunkRow.stream_id, ChunkRow.bin_s, ChunkRow.start_s)
    some = select(*key).join(StreamRow).where(StreamRow.recording_id == recording_id).limit(limit)
    deleted = session.connection().execute(delete(ChunkRow).where(tuple_(*key).in_(some)))
    return deleted.rowcount > 0


def _batches(stream: ChunkedStream, rate_hz: float) -> Iterator[list[_Block]]:
    """Yield the chunks of a stream and of its levels, a transaction's worth at a time."""
    blocks = (
        (bin_s, level, slice(first, first + size))
        for bin_s, level in chain([(0.0, stream)], build_levels(stream, rate_hz))
        for size in [_BINS_IN_CHUNK if bin_s else _SAMPLES_IN_CHUNK]
        for first in range(0, len(level.time_s), size)
    )
    while batch := list(islice(blocks, _CHUNKS_IN_TRANSACTION)):
        yield batch


def _chunks(stream_id: int, blocks: list[_Block]) -> list[dict[str, object]]:
    streams = ((bin_s, level.rows(rows)) for bin_s, level, rows in blocks)
    return [
        {
            "stream_id": stream_id,
            "bin_s": bin_s,
            "start_s": float(stream.time_s[0]),
            "data": encode_stream(stream),
        }
        for bin_s, stream in streams
    ]
