"""Finding the samples that lie at the end of a sensor's range."""

import numpy as np

from har_engine.recording import GRAVITY_MS2, Sensor
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import AnyArray

#: Just below the narrowest ranges that sensors have: 2 g and 250 deg/s.
_MIN_RANGE: dict[Sensor, float] = {"acc": 1.9 * GRAVITY_MS2, "gyro": 4.2}
_CLIPPED_TIMES = 3


def clipped_rows(
    sensor: Sensor, values: AnyArray, peaks: Floats, among: list[slice]
) -> tuple[Ints, float]:
    """Return the rows in which a peak value recurs exactly, and the lowest such peak.

    `peaks` has the lowest and the highest value of each axis, a row an axis. They are looked for
    only `among` some ranges of rows.
    """
    high = [
        (axis, peak)
        for axis, (lowest, highest) in enumerate(peaks)
        for peak in (lowest, highest)
        if abs(peak) >= _MIN_RANGE.get(sensor, np.inf) and lowest < highest
    ]
    met: list[list[Ints]] = [[] for _ in high]
    for where in among if high else ():
        block = values[where]
        for found, (axis, peak) in zip(met, high, strict=True):
            found.append(np.flatnonzero(block[:, axis] == peak) + where.start)
    clipped: list[Ints] = [np.empty(0, np.int64)]
    limit = np.inf
    for rows, (_, peak) in zip(map(np.concatenate, met), high, strict=True):
        held = np.diff(rows) == 1
        if held.any() and (~held).sum() + 1 >= _CLIPPED_TIMES and len(rows) < len(values) / 2:
            clipped.append(rows)
            limit = min(limit, abs(float(peak)))
    return np.unique(np.concatenate(clipped)), limit
