"""The accelerometer an hour at a time, so that several measures can share one reading of it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from har_engine.recording import SampleSource, Sensor, Stream
from har_engine.signal.calibration import Calibration
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.concurrency import prefetch_map

EPOCH_S = 5
EPOCHS = 720
HOUR_S = EPOCHS * EPOCH_S
MARGIN_S = 12.8
#: Keeps rounding from deciding which epoch has a sample that lies on an edge.
EDGE_S = 1e-6
_THREADS = 2
#: At higher rates, several hours at once would take too much memory.
_FASTEST_IN_THREADS_HZ = 150


@dataclass(frozen=True, eq=False)
class Hour:
    """One hour's samples, with MARGIN_S more at each end. Hours count from time zero."""

    start_s: int
    time_s: Floats
    #: The acceleration's norm and its three axes, a row each.
    rows_ms2: Floats

    @classmethod
    def of(cls, start_s: int, acc: Stream, calibration: Calibration | None = None) -> "Hour":
        rows = np.empty((4, len(acc.time_s)), np.float32)
        rows[1:] = acc.values.T
        if calibration:
            rows[1:] = calibration.apply(rows[1:].T).T
        rows[0] = np.sqrt(np.einsum("ij,ij->j", rows[1:], rows[1:]))
        return cls(start_s, acc.time_s, rows)

    @property
    def epochs(self) -> slice:
        return slice(self.start_s // EPOCH_S, self.start_s // EPOCH_S + EPOCHS)

    @cached_property
    def edges(self) -> Ints:
        """The index of each epoch's first sample, and of the one after the last epoch."""
        return np.searchsorted(self.time_s, self.start_s + np.arange(EPOCHS + 1) * EPOCH_S - EDGE_S)

    @property
    def own(self) -> Stream:
        """The samples without the margins."""
        whole = Stream(self.time_s, self.rows_ms2[1:].T)
        return whole.between(self.start_s, self.start_s + HOUR_S)

    def thinned(self, stride: int) -> "Hour":
        return Hour(self.start_s, self.time_s[::stride], self.rows_ms2[:, ::stride])

    def sampled(self, source: SampleSource, sensor: Sensor) -> Floats:
        """Return a slow sensor's value in the middle of each epoch, or NaN where it has none."""
        slack_s = 2 / source.coverage[sensor].rate_hz + EPOCH_S
        stream = source.read(sensor, self.start_s - slack_s, self.start_s + HOUR_S + slack_s)
        if len(stream.time_s) == 0:
            return np.full(EPOCHS, np.nan)
        at_s = self.start_s + (np.arange(EPOCHS) + 0.5) * EPOCH_S
        near = np.diff(np.searchsorted(stream.time_s, [at_s - slack_s, at_s + slack_s]), axis=0)
        return np.where(near[0] > 0, np.interp(at_s, stream.time_s, stream.values[:, 0]), np.nan)

    def per_epoch(self, reduction: np.ufunc, rows: Floats) -> Floats:
        """Reduce each epoch's samples to one column, which is NaN if there are none."""
        edges = self.edges
        sampled = np.diff(edges) > 0
        reduced = np.full((*rows.shape[:-1], EPOCHS), np.nan)
        if sampled.any():
            within = rows[..., : edges[-1]]
            reduced[..., sampled] = reduction.reduceat(within, edges[:-1][sampled], axis=-1)
        return reduced

    def means(self, rows: Floats) -> Floats:
        return self.per_epoch(np.add, rows) / np.maximum(np.diff(self.edges), 1)


def feed(
    source: SampleSource,
    *meters: Callable[[Hour], None],
    calibration: Calibration | None = None,
    in_threads: Callable[[Hour], None] | None = None,
) -> None:
    """Pass each hour that has data to every meter, in order, calibrated if that is asked.

    `in_threads` is a slow meter that takes the hours in any order, and several at once.
    """

    def begun(hour: Hour) -> Hour:
        if in_threads:
            in_threads(hour)
        return hour

    hours = _hours(source, calibration)
    is_threaded = in_threads and source.coverage["acc"].rate_hz <= _FASTEST_IN_THREADS_HZ
    for hour in prefetch_map(begun, hours, _THREADS) if is_threaded else map(begun, hours):
        for meter in meters:
            meter(hour)


def _hours(source: SampleSource, calibration: Calibration | None) -> Iterator[Hour]:
    hours = (source.coverage["acc"].runs_s // HOUR_S).astype(np.int64).tolist()
    for index in sorted({index for first, last in hours for index in range(first, last + 1)}):
        start_s = index * HOUR_S
        acc = source.read("acc", start_s - MARGIN_S, start_s + HOUR_S + MARGIN_S)
        yield Hour.of(start_s, acc, calibration)


def epoch_count(source: SampleSource) -> int:
    """Return the number of epochs up to the end of the recording's last hour."""
    return (int(source.coverage["acc"].runs_s[-1, 1] // HOUR_S) + 1) * EPOCHS
