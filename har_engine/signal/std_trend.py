"""The STD trend: how much the acceleration's norm varies, which shows where movement starts."""

import numpy as np

from har_engine.recording import ChunkedStream, Coverage, Stream
from har_engine.utils.arrays import Floats
from har_engine.utils.chunked import Collector

WINDOW_S = 1.0
HOP_S = 0.25

_WINDOWS_AT_ONCE = 4096
# Keeps rounding from deciding whether a sample on a window's edge is inside.
_EDGE_S = 1e-6


def std_trend(acc: Stream | ChunkedStream, coverage: Coverage) -> ChunkedStream:
    """Return the standard deviation of the norm in m/s², at the centre of each window.

    No window reaches across a gap, and one with fewer than two samples is left out.
    """
    run_start_s, run_end_s = coverage.runs_s.T
    room_s = run_end_s - run_start_s - WINDOW_S + _EDGE_S
    counts = np.maximum(np.floor(room_s / HOP_S).astype(np.int64) + 1, 0)
    before, total = np.cumsum(counts) - counts, int(counts.sum())
    time_s, values = Collector(np.empty(0)), Collector(np.empty((0, 1), np.float32))
    for first in range(0, total, _WINDOWS_AT_ONCE):
        windows = np.arange(first, min(first + _WINDOWS_AT_ONCE, total))
        runs = np.searchsorted(before, windows, side="right") - 1
        starts_s = run_start_s[runs] + (windows - before[runs]) * HOP_S
        std_ms2 = _window_std(acc, starts_s - _EDGE_S).astype(np.float32)
        known = np.isfinite(std_ms2)
        time_s.add(starts_s[known] + WINDOW_S / 2)
        values.add(std_ms2[known, None])
    return ChunkedStream(time_s.finish(), values.finish())


def _window_std(acc: Stream | ChunkedStream, starts_s: Floats) -> Floats:
    block = acc.between(starts_s[0], starts_s[-1] + WINDOW_S)
    norm = np.sqrt(np.einsum("ij,ij->i", block.values, block.values, dtype=np.float64))
    norm -= norm[:1]  # Small sums keep the difference of running sums precise.
    first, stop = np.searchsorted(block.time_s, [starts_s, starts_s + WINDOW_S])
    count = np.where(stop - first >= 2, stop - first, np.nan)
    sums, squares = (np.append(0, np.cumsum(power)) for power in (norm, norm * norm))
    mean = (sums[stop] - sums[first]) / count
    variance: Floats = (squares[stop] - squares[first]) / count - mean * mean
    return np.sqrt(np.maximum(variance, 0))
