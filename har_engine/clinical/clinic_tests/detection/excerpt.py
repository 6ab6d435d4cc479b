"""The signal around one test, on the analysis grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d

from har_engine.recording import SampleSource, Sensor
from har_engine.signal.resample import RATE_HZ, STEP_MS, covered_runs, resample
from har_engine.utils.arrays import Bools, Floats, true_runs

#: The least `bounce` of soft steps.
STEPPING_MS2 = 0.12
#: A radio link may drop this much without hiding a step or a rise.
_BRIDGED_S = 0.8


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Samples from `start_ms` of a recording. In a gap, they repeat the nearest one.

    `gyro` is None unless it covers the same time as `acc`. `missing` marks the longer gaps.
    """

    start_ms: int
    acc: Floats
    gyro: Floats | None
    missing: Bools

    @classmethod
    def read(cls, source: SampleSource, start_ms: int, end_ms: int) -> "Excerpt | None":
        """Return the signal between two moments, or None if there is less than a second."""
        runs = np.clip(covered_runs(source, ()), start_ms // STEP_MS, end_ms // STEP_MS)
        runs = runs[runs[:, 1] > runs[:, 0]]
        if np.diff(runs).sum() < RATE_HZ:
            return None
        first, stop = int(runs[0, 0]), int(runs[-1, 1])
        acc, missing = _on_grid(source, "acc", first, stop)
        gyro = None
        if "gyro" in source.coverage:
            values, lacking = _on_grid(source, "gyro", first, stop)
            gyro = None if (lacking & ~missing).sum() > rows(_BRIDGED_S) else values
        return cls(first * STEP_MS, acc, gyro, missing)

    @cached_property
    def norm(self) -> Floats:
        return np.asarray(np.linalg.norm(self.acc, axis=1))

    @cached_property
    def bounce(self) -> Floats:
        """How hard the device is jolted, as by steps: the norm's mean deviation in m/s²."""
        return smoothed(np.abs(smoothed(self.norm, 0.03) - smoothed(self.norm, 0.25)), 0.2)

    def row(self, ms: int) -> int:
        """Return the row that is nearest to a time in the recording."""
        return min(max(ms - self.start_ms, 0) // STEP_MS, len(self.acc) - 1)

    @property
    def end_ms(self) -> int:
        return self.ms(len(self.acc))

    def ms(self, row: float) -> int:
        """Return the time in the recording of a row, which may be a fraction."""
        return self.start_ms + round(float(row) * STEP_MS)

    def has_gap(self, start_ms: int, end_ms: int) -> bool:
        return bool(self.missing[self.row(start_ms) : self.row(end_ms)].any())

    def directions(self, sd_s: float) -> Floats:
        """Return which way is up in the device's axes, as a unit vector for each row."""
        return unit(smoothed(self.acc, sd_s))


def rows(seconds: float) -> int:
    return round(seconds * RATE_HZ)


def smoothed(values: Floats, sd_s: float, order: int = 0) -> Floats:
    """Smooth with a Gaussian, which adds no delay. `order` gives that derivative by seconds."""
    result = gaussian_filter1d(values, sd_s * RATE_HZ, axis=0, mode="nearest")
    for _ in range(order):
        result = np.gradient(result, 1 / RATE_HZ, axis=0)
    return np.asarray(result)


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-9))


def angle_deg(directions: Floats, other: Floats) -> Floats:
    return np.asarray(np.degrees(np.arccos(np.clip(directions @ other, -1, 1))))


def extent(above: Bools, row: int) -> tuple[int, int]:
    """Return the half-open run of marked rows around a row."""
    before, after = np.flatnonzero(~above[:row]), np.flatnonzero(~above[row:])
    first = int(before[-1]) + 1 if len(before) else 0
    return first, row + int(after[0]) if len(after) else len(above)


def _on_grid(source: SampleSource, sensor: Sensor, first: int, stop: int) -> tuple[Floats, Bools]:
    values, known = np.zeros((stop - first, 3)), np.zeros(stop - first, bool)
    for start, end in np.clip(covered_runs(source, (sensor,)), first, stop).tolist():
        if end > start:
            values[start - first : end - first] = resample(source, sensor, start, end)
            known[start - first : end - first] = True
    missing = ~known
    for start, end in true_runs(~known).tolist():
        # Each half of a gap repeats its neighbour. A gap at either end has only one.
        middle = end if end == len(known) else (start + end) // 2 if start else 0
        values[start:middle], values[middle:end] = values[start - 1], values[end % len(known)]
        missing[start:end] = end - start > rows(_BRIDGED_S)
    return values, missing
