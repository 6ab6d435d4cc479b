"""Recognising a recording that has been seen before."""

import hashlib
from datetime import UTC

import numpy as np

from har_engine.recording import SENSORS, Recording, unloaded

#: Times and values are hashed in turns of this many rows, so it is part of the stored format.
_HASHED_ROWS = 1 << 18


def fingerprint(recording: Recording) -> str:
    """Return the SHA-256 of the samples and start time. Labels and file format do not count.

    Fingerprints are stored, so what is hashed must never change.
    """
    start = recording.start_time
    if start is not None and start.tzinfo is not None:
        start = start.astimezone(UTC)
    digest = hashlib.sha256(b"" if start is None else start.isoformat().encode())
    for sensor in SENSORS:
        if sensor not in recording.streams:
            continue
        stream = unloaded(recording, sensor)
        digest.update(f"|{sensor}:{len(stream.time_s)}|".encode())
        for first in range(0, len(stream.time_s), _HASHED_ROWS):
            rows = slice(first, first + _HASHED_ROWS)
            digest.update(np.rint(stream.time_s[rows] * 1e6).astype("<i8").data)
            # Adding zero turns -0.0 into 0.0, as a spreadsheet does.
            digest.update(np.add(stream.values[rows], 0.0, dtype="<f4", order="C").data)
    return digest.hexdigest()
