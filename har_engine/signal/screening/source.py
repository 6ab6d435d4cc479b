"""A recording without its faults, and with its idle sleep filled in."""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np

from har_engine.recording import (
    GAP_MIN_S,
    ChunkedStream,
    Coverage,
    Recording,
    SampleSource,
    Sensor,
    Stream,
    unloaded,
)
from har_engine.signal.screening.faults import find_faults
from har_engine.signal.screening.idle_sleep import idle_gaps, idle_repeats
from har_engine.signal.screening.results import Screening
from har_engine.signal.screening.scan import is_impossible, is_zero, scan
from har_engine.utils.arrays import Bools, Floats
from har_engine.utils.chunked import ChunkedArray

#: A device's sensors fall asleep and wake within this of each other.
_SLACK_S = 2.0
#: A long file is screened as it is read, and cannot change before it is analysed. By `has_gravity`.
_known = WeakKeyDictionary[ChunkedStream, dict[bool, Screening]]()


class Screened:
    """A SampleSource in which faults are gaps, and idle sleep repeats the last sample.

    It lasts as long as `raw`: a fault at the end leaves a last run of no length.
    """

    def __init__(self, raw: SampleSource, screening: Screening) -> None:
        self.raw, self.screening, self.has_gravity = raw, screening, raw.has_gravity
        self._faults_s = np.array([each[:2] for each in screening.faults]).reshape(-1, 2) / 1000
        self._brief_s = self._faults_s[np.diff(self._faults_s)[:, 0] < GAP_MIN_S]
        idle_s = np.array(screening.idle_gaps).reshape(-1, 2) / 1000
        self._asleep_s: dict[Sensor, Floats] = {}
        coverage = {}
        for sensor, own in raw.coverage.items():
            self._asleep_s[sensor], runs_s = _bridged(own.runs_s, idle_s)
            if sensor == "acc" and screening.faults:
                runs_s = _without(runs_s, self._faults_s)
            added_s = np.diff(runs_s).sum() - np.diff(own.runs_s).sum()
            coverage[sensor] = Coverage(
                own.rows + round(added_s * own.rate_hz), own.rate_hz, runs_s
            )
        self.coverage: Mapping[Sensor, Coverage] = coverage

    @property
    def gaps_s(self) -> Floats:
        """The start and end of each gap in the accelerometer that is not idle sleep."""
        gaps_s = self.raw.coverage["acc"].runs_s.ravel()[1:-1].reshape(-1, 2)
        return gaps_s[~np.isin(gaps_s[:, 0], self._asleep_s["acc"][:, 0])]

    def read(self, sensor: Sensor, start_s: float, end_s: float) -> Stream:
        stream = self.raw.read(sensor, start_s, end_s)
        if sensor == "acc":
            stream = self._sound(stream)
        elif sensor == "gyro" and len(self._brief_s):  # A garbled row spoils every sensor in it.
            kept = ~_inside(stream, self._brief_s)
            stream = Stream(stream.time_s[kept], stream.values[kept])
        asleep_s = self._asleep_s[sensor]
        asleep_s = asleep_s[(asleep_s[:, 1] > start_s) & (asleep_s[:, 0] < end_s)]
        if len(asleep_s) == 0:
            return stream
        parts = [
            stream,
            *(self._repeats(sensor, stream, a, b, start_s, end_s) for a, b in asleep_s),
        ]
        time_s = np.concatenate([each.time_s for each in parts])
        order = np.argsort(time_s, kind="stable")
        return Stream(time_s[order], np.concatenate([each.values for each in parts])[order])

    def _sound(self, acc: Stream) -> Stream:
        void = is_zero(acc.values) if self.has_gravity else np.zeros(len(acc.time_s), bool)
        void &= not void.all()  # Zeros too few to be a fault need samples to be bridged from.
        if len(self._faults_s):
            void |= _inside(acc, self._faults_s) | is_impossible(acc.values)
        return Stream(acc.time_s[~void], acc.values[~void]) if void.any() else acc

    def _repeats(
        self, sensor: Sensor, near: Stream, from_s: float, to_s: float, start_s: float, end_s: float
    ) -> Stream:
        """Return the samples that fill a gap, as far as they lie between `start_s` and `end_s`."""
        step_s = 1 / self.coverage[sensor].rate_hz
        last = near.between(-np.inf, from_s).values[-1:]
        if len(last) == 0:
            last = self.raw.read(sensor, from_s - 2 * step_s, from_s).values[-1:]
        first = max(int((start_s - from_s) / step_s), 0)
        stop = min(round((to_s - from_s) / step_s), int((min(end_s, to_s) - from_s) / step_s) + 1)
        time_s = from_s + step_s * np.arange(first, stop)
        return Stream(time_s, np.repeat(last, len(time_s), axis=0)).between(start_s, end_s)


def screen(source: SampleSource) -> Screened:
    """Screen a recording's accelerometer in one pass. One that is screened is returned as it is."""
    if isinstance(source, Screened):
        return source
    acc = unloaded(source, "acc") if isinstance(source, Recording) else None
    if acc is None or not isinstance(acc.values, ChunkedArray):
        return Screened(source, _screening_of(source))
    known = _known.setdefault(acc, {})
    if source.has_gravity not in known:
        known[source.has_gravity] = _screening_of(source)
    return Screened(source, known[source.has_gravity])


def _screening_of(source: SampleSource) -> Screening:
    found = scan(source)
    faults = find_faults(source, found)
    idle = idle_gaps(source, found, faults), idle_repeats(source, found, faults)
    clipped_ms = None if found.first_clipped_s is None else round(1000 * found.first_clipped_s)
    return Screening(faults, *idle, found.clipped_samples, clipped_ms)


def _inside(stream: Stream, faults_s: Floats) -> Bools:
    # Faults are rounded to the millisecond.
    return np.asarray(np.searchsorted(faults_s.ravel(), stream.time_s + 5e-4, "right") % 2 == 1)


def _bridged(runs_s: Floats, idle_s: Floats) -> tuple[Floats, Floats]:
    """Return a sensor's gaps that are idle sleep, and its runs with those gaps closed."""
    gaps_s = runs_s.ravel()[1:-1].reshape(-1, 2)
    if len(idle_s) == 0:
        return gaps_s[:0], runs_s
    met = idle_s[np.maximum(np.searchsorted(idle_s[:, 0], gaps_s.mean(axis=1)) - 1, 0)]
    overlaps = (met[:, 0] < gaps_s[:, 1]) & (gaps_s[:, 0] < met[:, 1])
    asleep = overlaps & (np.abs(met - gaps_s) < _SLACK_S).all(axis=1)
    return gaps_s[asleep], np.r_[runs_s[0, 0], gaps_s[~asleep].ravel(), runs_s[-1, 1]].reshape(
        -1, 2
    )


def _without(runs_s: Floats, faults_s: Floats) -> Floats:
    """Cut the faults out of the runs. Those that are shorter than a gap are bridged."""
    long_s = faults_s[faults_s[:, 1] - faults_s[:, 0] >= GAP_MIN_S]
    edges_s = np.union1d(runs_s, long_s)
    spans_s = np.column_stack([edges_s[:-1], edges_s[1:]])

    def within(some_s: Floats) -> np.ndarray:
        return np.asarray(np.searchsorted(some_s.ravel(), spans_s.mean(axis=1)) % 2 == 1)

    kept = spans_s[within(runs_s) & ~within(long_s) & (np.diff(edges_s) >= GAP_MIN_S)]
    end_s = runs_s[-1, 1]
    return kept if len(kept) and kept[-1, 1] == end_s else np.vstack([kept, [end_s, end_s]])
