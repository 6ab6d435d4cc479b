"""What a card shows of an upload. It holds no samples, so it is small however long the file."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from har_engine.errors import InputError
from har_engine.models.placement_check import PlacementEvidence
from har_engine.reading import ReadOptions, column_titles, read_recording
from har_engine.reading.common.limits import MAX_SPAN_S
from har_engine.reading.common.notes import about_the_signal
from har_engine.reading.first_part import (
    ArrivingFile,
    NotArrivedError,
    WholeFileNeededError,
    read_first_part,
    write_first_part,
)
from har_engine.recording import Recording, Sensor, TimeColumn, duration_ms, unloaded
from har_engine.signal.pyramid import envelope
from har_studio.core.disk import TEMPORARY_DISK, storage_faults
from har_studio.core.studio import Studio
from har_studio.core.text import safe_file_name
from har_studio.services.annotation.label_options import RecordingFacts
from har_studio.services.recordings.copies import find_copy
from har_studio.services.uploads.parts import (
    SMALL_BYTES,
    UPLOAD_DISK,
    UploadFile,
    scratch_folder,
    under_their_names,
)
from har_studio.services.uploads.serialization import (
    StoredEnvelope,
    StoredError,
    StoredNotice,
    StoredTime,
    StoredTrack,
    decode,
    encode,
)

_POINTS = 700


@dataclass(frozen=True)
class Reading:
    """How files were read. Unless it `is_whole`, all of this is about their start alone.

    `copy_id` is a stored recording with the same samples, which only a whole reading can tell.
    """

    is_whole: bool
    duration_ms: int
    rate_hz: float
    rows: int
    sensors: tuple[Sensor, ...]
    start_time: StoredTime | None
    time_column: TimeColumn | None
    has_gravity: bool
    first_sample: tuple[float, ...]
    understood: tuple[StoredNotice, ...]
    warnings: tuple[StoredNotice, ...]
    evidence: PlacementEvidence
    copy_id: int | None

    @classmethod
    def of(cls, recording: Recording, *, is_whole: bool, copy_id: int | None = None) -> "Reading":
        coverage = recording.coverage["acc"]
        return cls(
            is_whole,
            duration_ms(recording),
            coverage.rate_hz,
            coverage.rows,
            tuple(recording.streams),
            recording.start_time,
            recording.time_column,
            recording.has_gravity,
            tuple(unloaded(recording, "acc").values[0].tolist()),
            recording.understood,
            tuple(about_the_signal(recording.warnings)),
            PlacementEvidence.of(recording),
            copy_id,
        )

    def facts(self, name: str) -> RecordingFacts:
        """Return what places a label file. An unknown length is taken as the longest."""
        length_ms = self.duration_ms if self.is_whole else MAX_SPAN_S * 1000
        return RecordingFacts(name, length_ms, self.start_time, self.time_column)


@dataclass(frozen=True)
class Preview:
    """A reading, with the outline of the acceleration and the labels of the file's own column."""

    reading: Reading
    outline: StoredEnvelope
    labels: StoredTrack | None
    #: How long all of it is likely to be, if only its start was read.
    expected_s: float | None = None

    @classmethod
    def of(cls, recording: Recording, reading: Reading) -> "Preview":
        return cls(reading, envelope(unloaded(recording, "acc"), _POINTS), recording.labels)


@dataclass(frozen=True)
class _Saved:
    preview: Preview | None
    refusal: StoredError | None


def is_short(files: Sequence[UploadFile]) -> bool:
    """Return whether files are read whole at once, rather than by a job."""
    small = all(file.is_small for file in files)
    return small and sum(file.size for file in files) <= 4 * SMALL_BYTES


def read_whole(
    studio: Studio, files: Sequence[UploadFile], options: ReadOptions, patient_code: str | None
) -> tuple[Recording, Reading]:
    with under_their_names(files) as path:
        recording = read_recording(path, options)
    copy = find_copy(studio, recording, patient_code)
    return recording, Reading.of(recording, is_whole=True, copy_id=copy.id if copy else None)


def preview_start(files: Sequence[UploadFile], options: ReadOptions) -> Preview | None:
    """Preview the start of files that may still be arriving, or return None if more is needed."""
    try:
        with storage_faults(TEMPORARY_DISK):
            first = read_first_part(list(map(_arriving, files)), options)
    except (NotArrivedError, WholeFileNeededError):
        return None
    reading = Reading.of(first.recording, is_whole=False)
    return replace(Preview.of(first.recording, reading), expected_s=first.duration_s)


def read_titles(files: Sequence[UploadFile], encoding: str | None) -> list[str]:
    """Return the titles of the columns, for which the start of the files is enough."""
    if all(file.is_complete for file in files):
        with under_their_names(files) as path:
            return column_titles(path, encoding)
    with scratch_folder(files[0]) as folder:
        try:
            for file in files:
                write_first_part(_arriving(file), folder)
        except (NotArrivedError, WholeFileNeededError) as error:
            cause = "The titles cannot be read before all of the file has arrived."
            raise InputError(cause, "Wait for that.") from error
        return column_titles(folder if files[1:] else next(folder.iterdir()), encoding)


def _arriving(file: UploadFile) -> ArrivingFile:
    return ArrivingFile(safe_file_name(file.name), file.path, file.size, file.read_end())


def save_preview(
    files: Sequence[UploadFile], options: ReadOptions, found: Preview | InputError
) -> None:
    """Keep the preview of the whole files, or the question or refusal that they raised."""
    saved = _Saved(found, None) if isinstance(found, Preview) else _Saved(None, found)
    path = _saved_path(files, options)
    with storage_faults(UPLOAD_DISK):
        path.with_suffix(".partial").write_bytes(encode(saved))
        path.with_suffix(".partial").replace(path)


def saved_preview(files: Sequence[UploadFile], options: ReadOptions) -> Preview | None:
    """Return what `save_preview` kept for these options, or raise it if it is a refusal."""
    try:
        saved = decode(_Saved, _saved_path(files, options).read_bytes())
    except (FileNotFoundError, InputError):  # One that a power cut damaged is made again.
        return None
    if saved.refusal:
        raise saved.refusal
    return saved.preview


def _saved_path(files: Sequence[UploadFile], options: ReadOptions) -> Path:
    key = encode(options) + "".join(file.file_id for file in files).encode()
    return files[0].folder / f"preview-{hashlib.sha256(key).hexdigest()[:32]}"
