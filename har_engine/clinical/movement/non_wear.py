"""Non-wear detection: an hour or more in which two axes hardly change.

The limits follow van Hees et al., PLoS ONE 2013, and GGIR. Here:

- An axis must meet both the limit of its SD and that of its range.
- The hour slides in steps of 5 s, and all of a still hour is non-wear.
- Short wear between two periods of non-wear stays wear, and a gap in the signal ends one.
"""

import math

import numpy as np

from har_engine.clinical.movement.hourly_blocks import EDGE_S, EPOCH_S, Hour, epoch_count, feed
from har_engine.labels import NON_WEAR
from har_engine.recording import GRAVITY_MS2, SampleSource
from har_engine.segments import Segment, Track
from har_engine.utils.arrays import Bools, Floats, true_runs

WINDOW_S = 3600
STILL_AXES = 2
MAX_SD_MG = 13
MAX_RANGE_MG = 50

_MG_MS2 = GRAVITY_MS2 / 1000
_WINDOW_EPOCHS = WINDOW_S // EPOCH_S


class NonWearMeter:
    def __init__(self, source: SampleSource) -> None:
        runs_s = source.coverage["acc"].runs_s
        self._runs_s = runs_s[np.diff(runs_s)[:, 0] >= WINDOW_S - EDGE_S]
        #: Mean, mean square, least and greatest value, by axis and epoch.
        self._moments = np.full((4, 3, epoch_count(source) if self.applies else 0), np.nan)

    @property
    def applies(self) -> bool:
        return len(self._runs_s) > 0

    def add(self, hour: Hour) -> None:
        if self.applies:
            axes = hour.rows_ms2[1:]
            wide = axes.astype(np.float64)
            extremes = (hour.per_epoch(each, axes) for each in (np.minimum, np.maximum))
            self._moments[..., hour.epochs] = hour.means(wide), hour.means(wide * wide), *extremes

    def result(self) -> Track:
        segments = []
        for start_s, end_s in self._runs_s.tolist():
            first, stop = math.ceil((start_s - EDGE_S) / EPOCH_S), int((end_s + EDGE_S) / EPOCH_S)
            moments = self._moments[..., first:stop]
            if stop - first < _WINDOW_EPOCHS or np.isnan(moments).any():  # Too slow a rate to tell.
                continue
            # The outer epochs take the remainders, so that no sliver of wear is left at a gap.
            edges_s = np.r_[start_s, np.arange(first + 1, stop) * EPOCH_S, end_s]
            in_window = np.convolve(_starts_still_window(moments), np.ones(_WINDOW_EPOCHS)) > 0.5
            for start_ms, end_ms in np.rint(edges_s[true_runs(in_window)] * 1000).tolist():
                segments.append(Segment(int(start_ms), int(end_ms), NON_WEAR))
        return Track.of(segments)


def detect_non_wear(source: SampleSource) -> Track:
    meter = NonWearMeter(source)
    if meter.applies:
        feed(source, meter.add)
    return meter.result()


def _starts_still_window(moments: Floats) -> Bools:
    """Return for each epoch whether the window that starts there is still."""
    sums = np.pad(np.cumsum(moments[:2], axis=2), ((0, 0), (0, 0), (1, 0)))
    mean, mean_square = (sums[..., _WINDOW_EPOCHS:] - sums[..., :-_WINDOW_EPOCHS]) / _WINDOW_EPOCHS
    range_ms2 = _window_maxima(moments[3]) + _window_maxima(-moments[2])
    low_sd = mean_square - mean**2 < (MAX_SD_MG * _MG_MS2) ** 2
    still = low_sd & (range_ms2 < MAX_RANGE_MG * _MG_MS2)
    return np.asarray(still.sum(axis=0) >= STILL_AXES)


def _window_maxima(values: Floats) -> Floats:
    """Return each window's maximum. Importing SciPy's filter takes longer than a week of data."""
    width = 1
    while width < _WINDOW_EPOCHS:
        step = min(width, _WINDOW_EPOCHS - width)
        values = np.maximum(values[:, :-step], values[:, step:])
        width += step
    return values
