"""Lossless stored forms of samples and tracks.

A blob is a version byte, the payload's size as a little-endian uint32, and one zstd frame,
which carries a checksum.
"""

import json
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray
from zstandard import ZstdCompressor, ZstdError, decompress

from har_engine.errors import InputError
from har_engine.recording import Stream
from har_engine.segments import Track
from har_engine.utils.arrays import Floats

_VERSION = 1
_HEADER = struct.Struct("<BI")
_TRACK_COLUMNS = ("<i8", "<i8", "<i4", "<f4", "<i1")


class DamagedError(InputError):
    """A blob does not match its checksum, or is cut short."""


def pack(payload: bytes) -> bytes:
    frame = ZstdCompressor(level=1, write_checksum=True).compress(payload)
    return _HEADER.pack(_VERSION, len(payload)) + frame


def unpack(blob: bytes) -> bytes:
    version, size = _HEADER.unpack_from(blob)
    if version != _VERSION:
        raise ValueError(f"stored data has the unknown format {version}")
    try:
        return decompress(blob[_HEADER.size :], size)
    except ZstdError as error:
        raise DamagedError(
            "Stored data is damaged.", "Run `har-studio check`, and restore a backup."
        ) from error


def encode_stream(stream: Stream) -> bytes:
    # Steady timestamps have nearly equal steps between their bit patterns, and integer
    # differences, unlike those of floats, add up again exactly.
    steps = np.diff(np.ascontiguousarray(stream.time_s, "<f8").view("<i8"), prepend=0)
    return pack(_shuffled(steps, "<i8") + _shuffled(stream.values.T, "<f4"))


def decode_stream(blob: bytes, columns: int) -> Stream:
    payload = unpack(blob)
    rows = len(payload) // (8 + 4 * columns)
    time_s = np.cumsum(_unshuffled(payload, "<i8", rows, 0)).view(np.float64)
    values = _unshuffled(payload, "<f4", rows * columns, 8 * rows)
    return Stream(time_s, values.reshape(columns, rows).T)


def encode_runs(runs_s: Floats) -> bytes:
    return pack(runs_s.astype("<f8").tobytes())


def decode_runs(blob: bytes) -> Floats:
    return np.frombuffer(unpack(blob), "<f8").reshape(-1, 2).copy()


def encode_track(track: Track) -> bytes:
    head = json.dumps({"rows": len(track), "labels": track.labels}).encode()
    pauses_ms = track.start_ms - np.append(0, track.end_ms)[:-1]
    columns = (pauses_ms, track.duration_ms, track.codes, track.confidence, track.origins)
    return pack(head + b"\n" + b"".join(map(_shuffled, columns, _TRACK_COLUMNS)))


def decode_track(blob: bytes) -> Track:
    line, _, payload = unpack(blob).partition(b"\n")
    head = json.loads(line)
    columns, offset = [], 0
    for dtype in _TRACK_COLUMNS:
        columns.append(_unshuffled(payload, dtype, head["rows"], offset))
        offset += columns[-1].nbytes
    pauses_ms, lengths_ms, codes, confidence, origins = columns
    end_ms = np.cumsum(pauses_ms + lengths_ms)
    return Track(end_ms - lengths_ms, end_ms, codes, tuple(head["labels"]), confidence, origins)


def _shuffled(values: NDArray[Any], dtype: str) -> bytes:
    """Group the values' first bytes, then their second bytes and so on, which compresses better."""
    flat = np.ascontiguousarray(values, dtype).reshape(-1)
    return flat.view(np.uint8).reshape(-1, flat.itemsize).T.copy().tobytes()


def _unshuffled(payload: bytes, dtype: str, count: int, offset: int) -> NDArray[Any]:
    width = np.dtype(dtype).itemsize
    planes = np.frombuffer(payload, np.uint8, count * width, offset).reshape(width, count)
    return np.stack(list(planes), axis=1).reshape(-1).view(dtype)
