"""Checks that the stored data can be read and is consistent."""

import json
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from db.models import (
    AnnotationRow,
    Base,
    ChunkRow,
    EditRow,
    ModelRow,
    OwnModelRow,
    RecordingRow,
    StreamRow,
)
from har_engine.clinical.movement.measuring import Movement
from har_engine.clinical.settings import setting_named
from har_engine.models.card import ModelCard
from har_engine.models.model import Model
from har_engine.signal.frames import FrameScores, FrameTrace
from har_studio.core.codec import (
    DamagedError,
    decode_chunk,
    decode_runs,
    decode_track,
    decode_tracks,
    unpack,
)
from har_studio.core.stored_notices import decode_notice
from har_studio.services.annotation.annotation_log import AnnotationLog
from har_studio.services.annotation.history import notes_at
from har_studio.services.uploads.plans import StoreRequest
from har_studio.services.uploads.serialization import decode as decode_upload

_FINDINGS: dict[str, Callable[[bytes], object]] = {
    "scored": FrameScores.from_bytes,
    "traced": FrameTrace.from_bytes,
    "learned": json.loads,
    "judged": json.loads,
    "skipped": bytes.decode,
    "noted": decode_notice,
}


def find_damage(session: Session) -> Iterator[str]:
    """Yield a line for each fault. Lines give ids, and nothing that users typed."""
    for table in Base.metadata.sorted_tables:
        yield from _attempt(session, f"Table {table.name}", _check_rows(session, table.name))
    visible = select(RecordingRow.id).filter_by(state="visible")
    for recording_id in session.scalars(visible).all():
        where = f"Recording {recording_id}"
        yield from _attempt(session, where, check_recording(session, recording_id))
        own = select(AnnotationRow.id).filter_by(recording_id=recording_id)
        for annotation_id in session.scalars(own).all():
            check = check_annotation(session, annotation_id)
            yield from _attempt(session, f"{where}, annotation {annotation_id}", check)
    for model_id in session.scalars(select(ModelRow.id)).all():
        yield from _attempt(session, f"Model {model_id}", check_model(session, model_id))


def is_sound(session: Session, check: Iterator[str]) -> bool:
    return not list(_attempt(session, "", check))


def _attempt(session: Session, where: str, check: Iterator[str]) -> Iterator[str]:
    """Run a check, which as a generator has not started yet, and word its faults."""
    try:
        with session.begin_nested():  # On PostgreSQL, an error spoils the whole transaction.
            for fault in check:
                yield f"{where}: {fault}."
    except Exception as error:  # Damaged bytes can make a decoder raise anything.
        yield f"{where}: cannot be read ({type(error).__name__})."


def _check_rows(session: Session, name: str) -> Iterator[str]:
    """Read and decode every row of a table. Chunks are checked with their streams."""
    if name == ChunkRow.__tablename__:
        return
    table, decode = Base.metadata.tables[name], DECODERS.get(name)
    for row in session.execute(select(table).execution_options(yield_per=1)):
        try:
            if decode:
                decode(row)
        except Exception:
            key = ", ".join(str(row._mapping[column]) for column in table.primary_key)
            yield f"row {key} does not decode"


def _decode_checkpoint(row: Any) -> object:
    if row.key.startswith("labels/"):
        return decode_track(row.data)
    figures, _, model = row.data.partition(b"\n")
    return json.loads(figures), Model.from_bytes(model)


#: By table, a function that raises if a row's blobs are damaged.
DECODERS: dict[str, Callable[[Any], object]] = {
    "definitions": lambda row: setting_named(row.name).field_value(row.value),
    "streams": lambda row: decode_runs(row.runs),
    "predictions": lambda row: decode_track(row.track),
    "submissions": lambda row: (decode_track(row.track), decode_tracks(row.tiers)),
    "settlements": lambda row: [
        *map(decode_track, (row.first_track, row.second_track, row.cleared_track)),
        *map(decode_tracks, (row.first_tiers, row.second_tiers)),
    ],
    "supplied_tiers": lambda row: decode_tracks(row.tracks),
    "supplied_labels": lambda row: decode_track(row.track),
    "edits": lambda row: decode_track(row.spans),
    "movements": lambda row: (
        decode_track(row.non_wear),
        decode_tracks(row.tiers),
        Movement.from_bytes(unpack(row.data)),
    ),
    "findings": lambda row: _FINDINGS[row.kind](unpack(row.data)),
    "checkpoints": _decode_checkpoint,
    "uploads": lambda row: row.request is None or decode_upload(StoreRequest, row.request),
}


def check_recording(session: Session, recording_id: int) -> Iterator[str]:
    if session.get_one(RecordingRow, recording_id).patient_id is None:
        yield "it has no patient"
    streams = session.scalars(select(StreamRow).filter_by(recording_id=recording_id)).all()
    for channel in sorted({"acc", "std"} - {stream.channel for stream in streams}):
        yield f"{channel} is missing"
    for stream in streams:
        yield from _check_stream(session, stream)


def _check_stream(session: Session, stream: StreamRow) -> Iterator[str]:
    """Check the samples, and that each level of the pyramid has the bins of the one below."""
    own = ChunkRow.stream_id == stream.id
    widths_s = sorted({0.0, *session.scalars(select(ChunkRow.bin_s).where(own).distinct())})
    expected, ordered = stream.samples, True
    for bin_s, above_s in pairwise([*widths_s, np.inf]):
        rows, bins_above, last_s, last_bin = 0, 0, -np.inf, np.nan
        chunks = select(ChunkRow.start_s, ChunkRow.data).where(own, ChunkRow.bin_s == bin_s)
        chunks = chunks.order_by(ChunkRow.start_s).execution_options(yield_per=16)
        for start_s, data in session.execute(chunks):
            try:
                time_s = decode_chunk(data, stream.axes * (2 if bin_s else 1)).time_s
            except DamagedError:
                what = f"the overview of {stream.channel}" if bin_s else stream.channel
                yield f"{what} is damaged from {start_s:,.0f} s"
                continue
            ordered &= bool(last_s <= start_s == time_s[0])
            bins = np.floor(time_s / above_s)
            bins_above += int(np.count_nonzero(np.diff(bins, prepend=last_bin)))
            rows, last_s, last_bin = rows + len(time_s), time_s[-1], bins[-1]
        if not bin_s and rows != expected:
            yield f"{stream.channel} has {rows} of its {expected} samples"
        elif rows < expected:
            yield f"the overview of {stream.channel} has {rows} of its {expected} bins"
        expected = bins_above
    if not ordered:
        yield f"the times of {stream.channel} are out of order"


def check_annotation(session: Session, annotation_id: int) -> Iterator[str]:
    row = session.get_one(AnnotationRow, annotation_id)
    entries = select(EditRow.sequence).filter_by(annotation_id=annotation_id)
    if sorted(session.scalars(entries)) != list(range(1, row.revision + 1)):
        yield f"its log does not hold the revisions 1 to {row.revision}"
    log = AnnotationLog(session, row.recording_id, row.annotator_id)
    if log.base.overlay(log.replayed(row.revision)).merged() != log.track.merged():
        yield "its log does not give the stored labels"
    if int(log.painted.reference().duration_ms.sum()) != row.checked_ms:
        yield "its labels do not give the stored checked time"
    if log.tiers.replayed(row.revision) != log.tiers.own:
        yield "its log does not give the stored tiers"
    decode_tracks(row.carried)
    if notes_at(log, row.revision) != set(log.notes.values()):
        yield "its log does not give the stored notes"


def check_model(session: Session, model_id: int) -> Iterator[str]:
    row = session.get_one(ModelRow, model_id)
    ModelCard.from_json(row.card)
    data = session.scalar(select(OwnModelRow.data).filter_by(model_id=model_id))
    if data is not None and Model.from_bytes(data).digest != row.digest:
        yield "its file does not match its digest"
