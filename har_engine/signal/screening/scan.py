"""One pass over the accelerometer, which keeps each second's range and the rows that are void."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from har_engine.recording import GRAVITY_MS2, SampleSource, Stream
from har_engine.signal.screening.clipping import clipped_rows
from har_engine.utils import chunked
from har_engine.utils.arrays import Bools, Floats, Ints, true_runs

IMPOSSIBLE_G = 100

_COARSE_G = 0.006
_MIN_CELL_SAMPLES = 8
_BLOCKS_AT_ONCE = 4


def is_impossible(values: Floats) -> Bools:
    return np.asarray((np.abs(values) > IMPOSSIBLE_G * GRAVITY_MS2).any(axis=1))


def is_zero(values: Floats) -> Bools:
    zero = np.asarray(values[:, 0] == 0)
    rows = np.flatnonzero(zero)  # These are few, so the other axes cost little.
    zero[rows] = (values[rows, 1] == 0) & (values[rows, 2] == 0)
    return zero


@dataclass(frozen=True, eq=False)
class Scan:
    """The accelerometer in cells of a second, or of 8 samples where these take longer.

    `start_s` and `end_s` bound each cell's samples. `low_g` and `high_g` have a column an axis.
    `zeros_s` and `impossible_s` have the start and end of each series of such rows.
    """

    start_s: Floats
    end_s: Floats
    low_g: Floats
    high_g: Floats
    #: The run of the recording that each cell starts in.
    runs: Ints
    zeros_s: Floats
    impossible_s: Floats
    clipped_samples: int
    first_clipped_s: float | None

    @cached_property
    def range_g(self) -> Floats:
        return self.high_g - self.low_g

    @cached_property
    def level_g(self) -> Floats:
        return (self.high_g + self.low_g) / 2

    @cached_property
    def is_fine(self) -> bool:
        """Whether the sensor resolves its own noise. A coarser one holds its values at rest."""
        steps_g = np.concatenate([np.diff(np.unique(axis)) for axis in self.low_g.T])
        return len(steps_g) == 0 or bool(np.quantile(steps_g, 0.1) < _COARSE_G)

    def series(self, mask: Bools, min_s: float, linked: Bools | bool = True) -> Ints:
        """Return the ranges of marked cells that last `min_s`.

        A range ends at a gap, and where `linked` says that a cell does not go on into the next.
        """
        joined = mask[1:] & mask[:-1] & (self.runs[1:] == self.runs[:-1]) & linked
        found: Ints = true_runs(joined) + np.array([0, 1])
        length_s = self.end_s[found[:, 1] - 1] - self.start_s[found[:, 0]]
        return found.compress(length_s >= min_s - 1e-3, axis=0)


def scan(source: SampleSource) -> Scan:
    coverage = source.coverage["acc"]
    step_s, cell_s = 1 / coverage.rate_hz, math.ceil(_MIN_CELL_SAMPLES / coverage.rate_hz - 0.01)
    none: Floats = np.empty((0, 2))
    cells, zeros, impossible, clipped = [], [none], [none], []
    for edges_s, acc in _blocks(source, max(cell_s, 1)):
        edges = np.unique(np.searchsorted(acc.time_s, edges_s))
        axes = np.ascontiguousarray(acc.values.T)
        low, high = (each.reduceat(axes, edges[:-1], axis=1).T for each in (np.minimum, np.maximum))
        bounds_s = acc.time_s[edges[:-1]], acc.time_s[edges[1:] - 1] + step_s
        # Sums of squares of wilder values would overflow.
        ends_g = np.clip(np.array([low, high]) / np.float32(GRAVITY_MS2), -1e6, 1e6)
        cells.append((*bounds_s, *ends_g))
        if source.has_gravity and ((low <= 0) & (high >= 0)).all(axis=1).any():
            zeros.append(_spans_s(acc, is_zero(acc.values), step_s))
        peaks = np.column_stack([low.min(axis=0), high.max(axis=0)])
        if is_impossible(peaks.T).any():
            impossible.append(_spans_s(acc, is_impossible(acc.values), step_s))
        if len(rows := clipped_rows("acc", axes.T, peaks, [slice(0, None)])[0]):
            clipped.append((len(rows), float(acc.time_s[rows[0]])))
    start_s, end_s, low_g, high_g = map(np.concatenate, zip(*cells, strict=True))
    return Scan(
        start_s,
        end_s,
        low_g,
        high_g,
        np.searchsorted(coverage.runs_s[:, 0], start_s + 1e-4),
        np.concatenate(zeros),
        np.concatenate(impossible),
        sum(count for count, _ in clipped),
        clipped[0][1] if clipped else None,
    )


def _blocks(source: SampleSource, cell_s: int) -> Iterator[tuple[Floats, Stream]]:
    """Yield the edges of some cells, and their samples."""
    coverage = source.coverage["acc"]
    cells = math.ceil(_BLOCKS_AT_ONCE * chunked.BLOCK_ROWS / (coverage.rate_hz * cell_s))
    ranges = (coverage.runs_s // (cells * cell_s)).astype(np.int64).tolist()
    for block in sorted({each for first, last in ranges for each in range(first, last + 1)}):
        edges_s = (block * cells + np.arange(cells + 1)) * cell_s - 1e-6
        if len((acc := source.read("acc", edges_s[0], edges_s[-1])).time_s):
            yield edges_s, acc


def _spans_s(acc: Stream, mask: Bools, step_s: float) -> Floats:
    rows = true_runs(mask)
    return np.column_stack([acc.time_s[rows[:, 0]], acc.time_s[rows[:, 1] - 1] + step_s])
