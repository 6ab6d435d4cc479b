"""Min/max envelopes, which draw any interval of a signal in a bounded number of points.

A level of the pyramid is a Stream with a row for each bin of time that holds samples: the time of
the bin's first sample, then every axis's minimum, then every axis's maximum.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from har_engine.recording import ChunkedStream, Coverage, Stream
from har_engine.utils.arrays import Floats
from har_engine.utils.chunked import Collector, block_rows

_SAMPLES_IN_FINEST_BIN = 16
_GROWTH = 8
_TOP_ROWS = 256
_BLOCKS_AT_ONCE = 4


@dataclass(frozen=True, eq=False)
class Envelope:
    """The lowest and highest value around each time, a column an axis. A NaN row marks a gap.

    With `raw`, each row is a single sample and `low` equals `high`.
    """

    time_s: Floats
    low: Floats
    high: Floats
    raw: bool


def build_levels(stream: ChunkedStream, rate_hz: float) -> Iterator[tuple[float, ChunkedStream]]:
    """Yield ever coarser levels, each with its bin width in seconds."""
    # Powers of two are exact in floating point, so each level's bins nest in the next one's.
    bin_s = 2.0 ** math.ceil(math.log2(_SAMPLES_IN_FINEST_BIN / rate_hz))
    level = stream
    while len(level.time_s) > _TOP_ROWS:
        level = _level_above(level, bin_s, raw=level is stream)
        yield bin_s, level
        bin_s *= _GROWTH


def envelope(stream: Stream | ChunkedStream, points: int = 2000) -> Envelope:
    """Return the envelope of a stream in about `points` rows, or its samples if they are fewer."""
    if len(stream.time_s) < 2:
        return _of_samples(Stream(stream.time_s[:], stream.values[:]))
    runs_s, span_s = Coverage.of(stream.time_s).runs_s, float(stream.time_s[-1] - stream.time_s[0])
    if len(stream.time_s) <= points:
        return level_envelope(Stream(stream.time_s[:], stream.values[:]), 0, runs_s, span_s, points)
    level = _level_above(ChunkedStream(stream.time_s, stream.values), span_s / points, raw=True)
    return _with_gaps(_of_level(level.rows(slice(None))), runs_s, span_s / points)


def level_envelope(
    level: Stream, bin_s: float, runs_s: Floats, span_s: float, points: int
) -> Envelope:
    """Return the envelope of `span_s` seconds of a level. A `bin_s` of 0 stands for the samples."""
    width_s = span_s / points
    if bin_s:
        rows = _of_level(level)
        width_s = bin_s * math.ceil(width_s / bin_s)
    else:
        rows = _of_samples(level)
        if len(rows.time_s) <= points:
            return _with_gaps(rows, runs_s, 0)
    return _with_gaps(_binned(rows, width_s), runs_s, width_s)


def _of_samples(stream: Stream) -> Envelope:
    return Envelope(stream.time_s, stream.values, stream.values, raw=True)


def _of_level(level: Stream) -> Envelope:
    low, high = np.hsplit(level.values, 2)
    return Envelope(level.time_s, low, high, raw=False)


def _level_above(below: ChunkedStream, width_s: float, *, raw: bool) -> ChunkedStream:
    columns = below.values.shape[1] * (2 if raw else 1)
    # A block's last bin may go on in the next block.
    unfinished = Stream(np.empty(0), np.empty((0, columns), below.values.dtype))
    time_s, values = Collector(unfinished.time_s), Collector(unfinished.values)
    for rows in block_rows(below.time_s, _BLOCKS_AT_ONCE):
        bins = _binned((_of_samples if raw else _of_level)(below.rows(rows)), width_s)
        joined = Stream(
            np.append(unfinished.time_s, bins.time_s),
            np.vstack([unfinished.values, np.hstack([bins.low, bins.high])]),
        )
        head = _binned(_of_level(Stream(joined.time_s[:2], joined.values[:2])), width_s)
        if len(head.time_s) == 1 < len(joined.time_s):
            joined.time_s[1], joined.values[1] = head.time_s[0], np.append(head.low, head.high)
            joined = Stream(joined.time_s[1:], joined.values[1:])
        time_s.add(joined.time_s[:-1])
        values.add(joined.values[:-1])
        unfinished = Stream(joined.time_s[-1:], joined.values[-1:])
    time_s.add(unfinished.time_s)
    values.add(unfinished.values)
    return ChunkedStream(time_s.finish(), values.finish())


def _binned(rows: Envelope, width_s: float) -> Envelope:
    bins = np.floor(rows.time_s / width_s)
    first = np.flatnonzero(np.diff(bins, prepend=-np.inf))
    low, high = np.minimum.reduceat(rows.low, first), np.maximum.reduceat(rows.high, first)
    return Envelope(rows.time_s[first], low, high, raw=False)


def _with_gaps(rows: Envelope, runs_s: Floats, shortest_s: float) -> Envelope:
    """Put a NaN row into each gap that is wide enough to be seen."""
    starts_s = runs_s[:-1, 1][runs_s[1:, 0] - runs_s[:-1, 1] >= shortest_s]
    at, first = np.unique(np.searchsorted(rows.time_s, starts_s), return_index=True)
    inside = (at > 0) & (at < len(rows.time_s))
    at = at[inside]
    return Envelope(
        np.insert(rows.time_s, at, starts_s[first[inside]]),
        np.insert(rows.low, at, np.nan, axis=0),
        np.insert(rows.high, at, np.nan, axis=0),
        rows.raw,
    )
