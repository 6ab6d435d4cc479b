"""Queries on chunks. Each is answered from the primary key, whatever the recording's length."""

from collections.abc import Sequence

from sqlalchemy import delete, func, select, tuple_
from sqlalchemy.orm import Session

from db.models import ChunkRow, StreamRow


def coarsest_bin_s(session: Session, stream_id: int, at_most_s: float) -> float:
    """Return the widest stored bin that is no wider than asked, or 0 for the raw samples."""
    fitting = (ChunkRow.stream_id == stream_id) & (ChunkRow.bin_s <= at_most_s)
    return session.scalar(select(func.max(ChunkRow.bin_s)).where(fitting)) or 0.0


def chunks_between(
    session: Session, stream_id: int, bin_s: float, start_s: float, end_s: float
) -> Sequence[bytes]:
    level = (ChunkRow.stream_id == stream_id) & (ChunkRow.bin_s == bin_s)
    first_s = session.scalar(
        select(func.max(ChunkRow.start_s)).where(level, ChunkRow.start_s <= start_s)
    )
    return session.scalars(
        select(ChunkRow.data)
        .where(level, ChunkRow.start_s >= (start_s if first_s is None else first_s))
        .where(ChunkRow.start_s < end_s)
        .order_by(ChunkRow.start_s)
    ).all()


def delete_some_chunks(session: Session, recording_id: int, limit: int) -> bool:
    """Delete up to `limit` of a recording's chunks, and return whether there were any."""
    key = (ChunkRow.stream_id, ChunkRow.bin_s, ChunkRow.start_s)
    some = select(*key).join(StreamRow).where(StreamRow.recording_id == recording_id).limit(limit)
    deleted = session.connection().execute(delete(ChunkRow).where(tuple_(*key).in_(some)))
    return deleted.rowcount > 0
