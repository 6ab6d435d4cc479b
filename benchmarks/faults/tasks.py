"""The work that faults interrupt, and what must hold afterwards."""

from datetime import timedelta
from functools import cache
from pathlib import Path

import numpy as np
from sqlalchemy import func, select, update

from benchmarks.faults.processes import Send
from db.models import EditRow, JobRow, PredictionRow, RecordingRow, now
from db.queue import LEASE
from har_engine.recording import Recording, Stream
from har_engine.segments import Segment, Track
from har_engine.simulation import simulate
from har_studio.core.studio import Studio
from har_studio.services.analysis.predictions import request_analysis
from har_studio.services.annotation.edits import Edit
from har_studio.services.annotation.labelling import reference_labels
from har_studio.services.annotation.syncing import apply_edits, read_update
from har_studio.services.jobs.control import finish_job
from har_studio.services.maintenance.backups import back_up
from har_studio.services.maintenance.checking import check_file
from har_studio.services.patients.patients import list_patients
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.recordings import get_recording, list_recordings
from har_studio.services.samples.signals import StoredSource
from har_studio.services.samples.staging import ABANDONED_AFTER, sweep

VISIT = 1
_EDITS = 40
_LABELS = Track.of([Segment(0, 60_000, "sitting", origin="imported")])


@cache
def visit() -> Recording:
    script = [("walking", 10), ("standing", 8), ("stand_to_sit", 2), ("sitting", 10)]
    return Recording(simulate(script, seed=1, gyro=False).streams)


@cache
def noise(hours: float) -> Recording:
    time_s = np.arange(round(hours * 360_000)) / 100
    values = np.random.default_rng(0).standard_normal((len(time_s), 3), np.float32)
    return Recording({"acc": Stream(time_s, values + np.float32(5.66))})


def store_visit(studio: Studio) -> None:
    import_recording(studio, visit(), name="visit", patient_code="P1", placement="waist")


def store_noise(studio: Studio, hours: float) -> int:
    details = {"name": "long", "patient_code": "P2", "placement": "other", "labels": _LABELS}
    return import_recording(studio, noise(hours), **details).id


def importing(studio: Studio, _: Send) -> None:
    store_noise(studio, 1)


def after_import(studio: Studio, _messages: list[str]) -> object:
    """Check that the recording is whole or absent, leaves no remains, and can be imported."""
    stored = [info.id for info in list_recordings(studio) if info.id != VISIT]
    assert len(list_patients(studio)) == 1 + len(stored)
    with studio.writing() as session:
        session.execute(update(RecordingRow).values(written_at=now() - 2 * ABANDONED_AFTER))
    sweep(studio)
    with studio.reading() as session:
        assert session.scalar(select(func.count(RecordingRow.id))) == 1 + len(stored)
    recording_id = stored[0] if stored else store_noise(studio, 1)
    found, given = StoredSource(studio, recording_id).read("acc", 0, 1e9), noise(1).streams["acc"]
    assert np.array_equal(found.time_s, given.time_s)
    assert np.array_equal(found.values, given.values)
    return list(reference_labels(studio, recording_id))


def analysing(studio: Studio, _: Send) -> None:
    finish_job(studio, get_recording(studio, VISIT).job_id)


def after_analysis(studio: Studio, _messages: list[str]) -> object:
    """Expire the job's lease, finish the job, and return its predictions."""
    with studio.writing() as session:
        session.execute(update(JobRow).values(heartbeat_at=now() - LEASE - timedelta(seconds=1)))
    if "full" in get_recording(studio, VISIT).message:
        request_analysis(studio, VISIT)
    analysing(studio, print)
    assert get_recording(studio, VISIT).job_status == "ready"
    with studio.reading() as session:
        return sorted(
            map(tuple, session.execute(select(PredictionRow.method, PredictionRow.track)))
        )


class Editor:
    """Makes edits as the browser does: each starts from the spans that the last one left."""

    def __init__(self, studio: Studio) -> None:
        self._studio = studio
        update = read_update(studio, VISIT)
        self._key, self._base = update.key, update.position.base
        self._track = update.snapshot.base
        self._count = 0

    def edit(self) -> str:
        self._count += 1
        start_ms = self._count * 700 % 29_000
        label = ("walking", "sitting", "lying")[self._count % 3]
        span = Segment(start_ms, start_ms + 500, label, origin="corrected")
        track = self._track.overlay(Track.of([span]))
        uid = f"edit-{self._studio.user_id}-{self._count:06}"
        edit = Edit(uid, "relabel", self._base, list(self._track), list(track))
        assert apply_edits(self._studio, VISIT, self._key, [edit]) is None
        self._track = track
        return uid


def editing(studio: Studio, send: Send) -> None:
    editor = Editor(studio)
    for _ in range(_EDITS):
        send(editor.edit())


def after_editing(studio: Studio, acknowledged: list[str]) -> object:
    """Check that each acknowledged edit is stored, then send all again and return the labels."""
    with studio.reading() as session:
        stored = session.scalars(select(EditRow.uid).order_by(EditRow.sequence)).all()
    assert stored[: len(acknowledged)] == acknowledged
    assert len(stored) <= len(acknowledged) + 1
    editing(studio, lambda _: None)
    return list(reference_labels(studio, VISIT))


def backing_up(studio: Studio, _: Send) -> None:
    back_up(studio, _backup(studio))


def after_backup(studio: Studio, _messages: list[str]) -> object:
    """Return the damage in the backup, after making one if the fault left none."""
    if not _backup(studio).exists():
        backing_up(studio, print)
    return check_file(_backup(studio))


def _backup(studio: Studio) -> Path:
    return studio.database.file.with_name("copy.sqlite")


TASKS = {
    "import": (importing, after_import),
    "analysis": (analysing, after_analysis),
    "editing": (editing, after_editing),
    "backup": (backing_up, after_backup),
}
