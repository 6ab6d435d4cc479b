"""The second step of a rescue: samples, annotations and models are whole again."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from uuid import uuid4

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from db.models import (
    AnnotationRow,
    ChunkRow,
    DigestRow,
    EditRow,
    OwnModelRow,
    RecordingRow,
    StreamRow,
    VisitDigestRow,
)
from har_engine.notices import Notice
from har_engine.recording import SENSORS, ChunkedStream, ChunkedStreams, Recording, duration_ms
from har_engine.segments import Track
from har_engine.signal.std_trend import std_trend
from har_engine.utils.chunked import Collector
from har_engine.utils.formatting import counted
from har_studio.core.codec import (
    DamagedError,
    decode_chunk,
    decode_runs,
    decode_tracks,
    encode_track,
    encode_tracks,
)
from har_studio.core.stored_notices import notice_to_json
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import find_prediction, queue_analysis
from har_studio.services.annotation.annotation_log import AnnotationLog
from har_studio.services.annotation.history import notes_at
from har_studio.services.labels.tier_catalogue import stand_in_for_lost_tiers
from har_studio.services.maintenance import integrity
from har_studio.services.maintenance.rescue_rows import LooseLabels, labels_of
from har_studio.services.samples.signals import streams_of
from har_studio.services.samples.staging import write_samples

_NO_CHANGE = {"before": (), "after": (), "removed": (), "added": ()}


def repair_contents(studio: Studio, loose_labels: LooseLabels) -> list[str]:
    """Return a sentence for each repair. The labels of a lost recording join `loose_labels`."""
    with studio.reading() as session:
        visible = session.scalars(select(RecordingRow.id).filter_by(state="visible")).all()
        broken = [id for id in visible if not _has_sound_samples(session, id)]
    losses = [_repair_recording(studio, id, loose_labels) for id in broken]
    with studio.writing() as session:
        session.execute(delete(RecordingRow).where(RecordingRow.state != "visible"))
        # Cached figures may rest on samples that are now lost.
        session.execute(delete(DigestRow))
        session.execute(delete(VisitDigestRow))
        for id in session.scalars(select(AnnotationRow.id)).all():
            if not integrity.is_sound(session, integrity.check_annotation(session, id)):
                losses.append(_repair_annotation(session, session.get_one(AnnotationRow, id)))
        losses += stand_in_for_lost_tiers(session)
        losses += _drop_damaged_models(session)
        for recording in session.scalars(select(RecordingRow)).all():
            if find_prediction(session, recording.id) is None:
                queue_analysis(session, recording)
    return losses


def _has_sound_samples(session: Session, recording_id: int) -> bool:
    def check() -> Iterator[str]:
        for stream in streams_of(session, recording_id).values():
            decode_runs(stream.runs)
        yield from integrity.check_recording(session, recording_id)

    has_length = session.get_one(RecordingRow, recording_id).duration_ms > 0
    return has_length and integrity.is_sound(session, check())


def _repair_recording(studio: Studio, recording_id: int, loose_labels: LooseLabels) -> str:
    """Store the sound samples anew. What was damaged becomes a gap."""
    with studio.writing() as session:
        row, stored = session.get_one(RecordingRow, recording_id), streams_of(session, recording_id)
        sound = {each: _sound_samples(session, stored[each]) for each in SENSORS if each in stored}
        lost = [
            f"{missing:,} of {stored[sensor].samples:,} samples of {sensor}"
            for sensor, stream in sound.items()
            if (missing := stored[sensor].samples - len(stream.time_s))
        ]
        sound = {sensor: stream for sensor, stream in sound.items() if len(stream.time_s) > 1}
        if "acc" not in sound:
            loose_labels |= labels_of(session, recording_id)
            row.state = "discarded"
            return f"Recording {recording_id} has no sound acceleration left, and is left out."
        if lost:
            notice = Notice("rescued", f"Damage to the database has cost {' and '.join(lost)}.")
            row.warnings = [*row.warnings, notice_to_json(notice)]
        recording = Recording(ChunkedStreams(sound))
        row.state, row.duration_ms = "importing", row.duration_ms or duration_ms(recording)
        session.execute(delete(StreamRow).filter_by(recording_id=recording_id))
    trend = std_trend(sound["acc"], recording.coverage["acc"])
    write_samples(studio, recording_id, recording, trend, lambda _: None)
    with studio.writing() as session:
        session.get_one(RecordingRow, recording_id).state = "visible"
    outcome = f"has lost {' and '.join(lost)}" if lost else "was stored anew from its samples"
    return f"Recording {recording_id} {outcome}."


def _sound_samples(session: Session, stream: StreamRow) -> ChunkedStream:
    time_s, values = Collector(np.empty(0)), Collector(np.empty((0, stream.axes), np.float32))
    blobs = select(ChunkRow.data).filter_by(stream_id=stream.id, bin_s=0).order_by(ChunkRow.start_s)
    for blob in session.scalars(blobs.execution_options(yield_per=16)):
        with suppress(DamagedError):
            chunk = decode_chunk(blob, stream.axes)
            time_s.add(chunk.time_s)
            values.add(chunk.values)
    return ChunkedStream(time_s.finish(), values.finish())


def _repair_annotation(session: Session, row: AnnotationRow) -> str:
    """Replay what is left of the log, then add an edit that leads to the stored result."""

    def reread() -> AnnotationLog:
        return AnnotationLog(session, row.recording_id, row.annotator_id)

    track = notes = tiers = None
    try:
        decode_tracks(row.carried)
    except DamagedError:
        row.carried = None  # Its spans then count as made here.
    if row.painted is not None:
        with suppress(DamagedError):
            track = reread().track
        with suppress(TypeError):
            notes = set(reread().notes.values())
    if row.tiers is not None:
        with suppress(DamagedError):
            tiers = reread().tiers.own
    lost = _fill_log(session, row)
    logged_tiers = reread().tiers.replayed(row.revision)
    row.tiers = encode_tracks(logged_tiers)
    replayed, logged_notes = reread().replayed(row.revision), notes_at(reread(), row.revision)
    row.painted, row.notes = encode_track(replayed), sorted(logged_notes)
    row.checked_ms = int(replayed.reference().duration_ms.sum())
    log, notes = reread(), logged_notes if notes is None else notes
    edit = log.edit_to("restore", track or log.track)
    edit = replace(edit, removed=sorted(logged_notes - notes), added=sorted(notes - logged_notes))
    edit = replace(edit, tiers=log.tiers.changes_to(logged_tiers if tiers is None else tiers))
    log.store(edit, "Restored after damage to the database", carry=False)
    where = f"Recording {row.recording_id}, annotation {row.id}"
    labels = "were rebuilt from its history" if track is None else "are kept"
    history = f"has lost {counted(lost, 'edit')}" if lost else "is whole"
    return f"{where}: its labels {labels}. The history {history}."


def _fill_log(session: Session, row: AnnotationRow) -> int:
    """Put an empty entry in the place of each lost one, and return how many there were."""
    entries = select(EditRow.sequence, EditRow.base_id).filter_by(annotation_id=row.id)
    bases = {entry.sequence: entry.base_id for entry in session.execute(entries)}
    row.revision = max([row.revision, *bases])
    lost = [sequence for sequence in range(1, row.revision + 1) if sequence not in bases]
    for sequence in lost:
        bases[sequence] = bases.get(sequence - 1)
        session.add(
            EditRow(
                annotation_id=row.id,
                sequence=sequence,
                uid=uuid4().hex,
                author_id=row.annotator_id,
                kind="restore",
                base_id=bases[sequence],
                spans=encode_track(Track.of()),
                change=_NO_CHANGE,
                summary="An edit that was lost to damage",
                start_ms=0,
                end_ms=0,
            )
        )
    return len(lost)


def _drop_damaged_models(session: Session) -> Iterator[str]:
    for id in session.scalars(select(OwnModelRow.model_id)).all():
        if not integrity.is_sound(session, integrity.check_model(session, id)):
            session.execute(delete(OwnModelRow).filter_by(model_id=id))
            yield f"Model {id} is lost. Its predictions are kept."
