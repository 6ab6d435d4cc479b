"""Previewing a recording from the first part of its files, in a time that their size does not set.

Each file is copied in a shortened form, which the usual readers then read.
"""

import gzip
import io
import tempfile
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, NamedTuple

from har_engine.errors import Ambiguous, InputError
from har_engine.reading.binary.actigraph import stated_end_s
from har_engine.reading.binary.gt3x_archive import SAMPLE_ENTRIES, TEXT_ENTRIES
from har_engine.reading.common.cells import epoch_s
from har_engine.reading.common.limits import MAX_FILES
from har_engine.reading.common.options import ReadOptions
from har_engine.reading.containers.arriving import ArrivedBytes, ArrivingFile, NotArrivedError
from har_engine.reading.containers.member import GZIP_MAGIC, Member, refusing_damage
from har_engine.reading.containers.text import up_to_last_line
from har_engine.reading.containers.unpacking import ZIP_MAGIC, ZIP_METHODS, ZipSource
from har_engine.reading.containers.workbook import is_workbook
from har_engine.reading.grouping import is_named_as_accelerometer
from har_engine.reading.reader import read_recording
from har_engine.reading.registry import is_binary
from har_engine.recording import Recording, duration_ms

__all__ = [
    "END_BYTES",
    "FIRST_BYTES",
    "ArrivingFile",
    "FirstPart",
    "NotArrivedError",
    "WholeFileNeededError",
    "read_first_part",
    "write_first_part",
]

#: About 10 minutes of text. A file of at most this size is read whole.
FIRST_BYTES = 1 << 21
#: So much of a file's end holds a zip's directory, and the settings in a .gt3x file.
END_BYTES = 1 << 17
#: A device's file holds several times as many samples as text of the same size.
_BINARY_DIVISOR = 4
_INFLATED_AT_ONCE = 4096
#: The warnings that shortening can cause.
_CUT_WARNINGS = ("cut_end", "short", "partial_sensor", "samples_left_out")


class WholeFileNeededError(Exception):
    """No first part of this file can be read, as of a workbook or a damaged zip."""


@dataclass(frozen=True)
class FirstPart:
    """A recording's start, and the duration of all of it, which is estimated unless `is_whole`.

    Notices and labels are those of the part. The rest can bring further warnings and questions.
    """

    recording: Recording
    is_whole: bool
    duration_s: float


class Shortened(NamedTuple):
    """What was kept of a file, or of an entry in a zip."""

    name: str
    size: int
    share: float = 1.0
    is_binary: bool = False
    #: The whole recording's end in local seconds since 1970, if the file states it.
    end_s: float | None = None


def read_first_part(
    files: Sequence[ArrivingFile], options: ReadOptions, limit: int = FIRST_BYTES
) -> FirstPart:
    """Read about `limit` bytes of each file of one recording. Their names must differ.

    Raises NotArrivedError until those bytes are there, WholeFileNeededError if no part will do,
    and InputError as `read_recording` does.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "the upload")
        folder.mkdir()
        kept = [each for file in files for each in write_first_part(file, folder, limit)]
        cut = [each for each in kept if each.share < 1]
        try:
            recording = read_recording(folder if files[1:] else folder / files[0].name, options)
        except InputError as error:
            # A device's file can begin with damage, or with more than this that is not samples.
            if any(each.is_binary for each in cut) and not isinstance(error, Ambiguous):
                raise WholeFileNeededError(cut[0].name) from error
            raise
    duration_s, coverage = duration_ms(recording) / 1000, recording.coverage
    if not cut:
        return FirstPart(recording, True, duration_s)
    acc = max(kept, key=lambda one: (one.is_binary, is_named_as_accelerometer(one.name), one.size))
    rest_s = coverage["acc"].rows / coverage["acc"].rate_hz * (1 / acc.share - 1)
    # Samples that were filled in while a device slept take no room in its file.
    if acc.end_s and recording.start_time and not options.start:
        rest_s = acc.end_s - epoch_s(recording.start_time.replace(tzinfo=None)) - duration_s
    warnings = tuple(each for each in recording.warnings if each.code not in _CUT_WARNINGS)
    return FirstPart(replace(recording, warnings=warnings), False, duration_s + max(0, rest_s))


def write_first_part(file: ArrivingFile, folder: Path, limit: int = FIRST_BYTES) -> list[Shortened]:
    """Write a shortened copy of a file into `folder`, under its name. Text ends with a whole line.

    Raises NotArrivedError and WholeFileNeededError as `read_first_part` does.
    """
    try:
        with refusing_damage(file.name), ZipSource(ArrivedBytes(file)) as stored:
            is_zip = stored.read(4) in ZIP_MAGIC
            stored.seek(0)
            if is_zip and file.size > limit:
                content, kept = _shortened_zip(file.name, stored, limit)
            else:
                content, only = _shortened(file.name, stored, file.size, limit)
                kept = [only]
    except InputError as error:
        # The readers get past some damage, and explain the rest.
        raise WholeFileNeededError(file.name) from error
    (folder / file.name).write_bytes(content)
    return kept


def _shortened(name: str, stored: IO[bytes], size: int, limit: int) -> tuple[bytes, Shortened]:
    if size <= limit:
        content = stored.read(size)
        return content, Shortened(name, size, is_binary=_is_binary(name, content))
    is_packed = stored.read(2) == GZIP_MAGIC
    stored.seek(0)
    head = _gunzipped(stored, limit) if is_packed else stored.read(limit)
    if head.startswith(ZIP_MAGIC):  # Its directory lies beyond all that is packed before it.
        raise WholeFileNeededError(name)
    binary = _is_binary(name, head)
    content = head[: limit // _BINARY_DIVISOR] if binary else up_to_last_line(head[:limit])
    if not content:
        raise WholeFileNeededError(name)
    kept = Shortened(name, size, stored.tell() / size * len(content) / len(head), binary)
    return gzip.compress(content, 0) if is_packed else content, kept


def _is_binary(name: str, content: bytes) -> bool:
    return is_binary(Member(name, len(content), lambda: io.BytesIO(content)))


def _gunzipped(stored: IO[bytes], limit: int) -> bytes:
    """Unpack at least `limit` bytes. Unlike gzip's reader, this reads little further than that."""
    content, inflater = bytearray(), zlib.decompressobj(31)
    while len(content) < limit:
        if not (packed := inflater.unused_data or stored.read(_INFLATED_AT_ONCE)):
            break
        inflater = zlib.decompressobj(31) if inflater.eof else inflater
        content += inflater.decompress(packed)
    return bytes(content)


def _shortened_zip(name: str, stored: IO[bytes], limit: int) -> tuple[bytes, list[Shortened]]:
    content, kept = io.BytesIO(), []
    with zipfile.ZipFile(stored) as archive, zipfile.ZipFile(content, "w") as copy:
        entries = {entry.filename: entry for entry in archive.infolist() if not entry.is_dir()}
        methods = {entry.compress_type for entry in entries.values()}
        if is_workbook(archive) or not 0 < len(entries) <= MAX_FILES or methods - ZIP_METHODS:
            raise WholeFileNeededError(name)
        if "info.txt" in entries and entries.keys() & SAMPLE_ENTRIES:
            kept.append(_copy_gt3x(archive, copy, limit // _BINARY_DIVISOR))
        else:
            for own_name, entry in entries.items():
                with archive.open(entry) as file:
                    own_content, own = _shortened(own_name, file, entry.file_size, limit)
                copy.writestr(zipfile.ZipInfo(own_name), own_content)
                kept.append(own)
    return content.getvalue(), kept


def _copy_gt3x(archive: zipfile.ZipFile, copy: zipfile.ZipFile, limit: int) -> Shortened:
    names, heads = archive.namelist(), {}
    samples = next(name for name in SAMPLE_ENTRIES if name in names)
    for name in (samples, *(name for name in TEXT_ENTRIES if name in names)):
        with archive.open(name) as file:
            heads[name] = file.read(limit if name == samples else END_BYTES)
        copy.writestr(name, heads[name])
    size = archive.getinfo(samples).file_size
    share = len(heads[samples]) / size if size else 1
    end_s = stated_end_s(heads["info.txt"].decode("utf-8-sig", "replace"))
    return Shortened(samples, size, share, True, end_s)
