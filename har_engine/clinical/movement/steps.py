"""Step detection from an accelerometer, however it is turned.

The body bounces once a step, which shows in the acceleration's norm. On a limb one side's steps
are much the stronger, and the norm has other peaks too. So each few seconds get a step rate first.
The norm is then filtered around that rate, and each peak is a step.

Soft steps are no larger than fidgeting, so peaks are only candidates: labels say when one walked.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import gaussian_filter, maximum_filter1d, uniform_filter1d

from har_engine.clinical.movement.hourly_blocks import HOUR_S, MARGIN_S, Hour
from har_engine.placements import PLACEMENTS, Placement
from har_engine.recording import SampleSource
from har_engine.utils.arrays import Floats, Ints

#: Devices that are set to 12.5 Hz may run several percent slow.
MIN_RATE_HZ = 11

_RATE_HZ = 20
_WINDOW, _HOP, _PADDED = 128, 32, 256
_TAPER = np.hanning(_WINDOW + 1)[:-1].astype(np.float32)
_HZ = fft.rfftfreq(_PADDED, 1 / _RATE_HZ).astype(np.float32)
_STEP_HZ = np.geomspace(0.7, 3.7, 85, dtype=np.float32)  # 42 to 222 steps a minute
_BAND = 0.2  # The filter's SD, as a share of the step rate.
_FILTERS = np.exp(-0.5 * ((_HZ / _STEP_HZ[:, None] - 1) / _BAND) ** 2)  # for each of _STEP_HZ
_LEAST_SWING_MS2 = 0.05  # The norm's mean deviation; less is a sensor's noise.
_LEAST_BOUNCE_MS2 = 0.05
_LEAST_SHARE = 0.15  # of the greatest peak nearby; less is the filter ringing

# Below the slowest stride lie changes of posture. Above 6 Hz lie impacts, too brief to line up.
_GAIT = (_HZ > 0.3) & (_HZ < 6)
_AFTER_STRIDE = np.cos(2 * np.pi * _HZ[_GAIT, None] * 2 / _STEP_HZ)
_LEAST_CORRELATION = 0.1  # so that the norm decides where gait is uneven
# The usual step rate, and the SD of its logarithm. A limb's is for an RMS of 1 m/s² in the norm.
_TRUNK_HZ, _TRUNK_SD = 1.4, 0.6
_LIMB_HZ, _LIMB_SD = 1.5, 0.4
_SOFT_MS2 = 0.6  # Softer steps are no slower for it: a shuffle can be quick.
_NEIGHBOURS_SD = (1.5, 5)  # in windows, and in rates of _STEP_HZ


class StepMeter:
    def __init__(self, source: SampleSource, placement: Placement) -> None:
        self._coverage = source.coverage["acc"]
        fast_enough = self._coverage.rate_hz >= MIN_RATE_HZ
        self._applies = PLACEMENTS[placement].counts_steps and source.has_gravity and fast_enough
        self._on_limb = PLACEMENTS[placement].on_limb
        self._step_s: dict[int, Floats] = {}

    def add(self, hour: Hour) -> None:
        """Find an hour's steps. Several threads may do so at once."""
        if self._applies and len(hour.time_s) >= 2:
            rate_hz = self._coverage.rate_hz
            self._step_s[hour.start_s] = candidate_steps_s(hour, rate_hz, self._on_limb)

    def result(self) -> Ints | None:
        """Return the steps' times in ms, in order, or None where steps cannot be counted."""
        step_s = np.concatenate([np.empty(0), *map(self._step_s.__getitem__, sorted(self._step_s))])
        recorded = np.searchsorted(self._coverage.runs_s.ravel(), step_s, side="right") % 2 == 1
        return np.floor(step_s[recorded] * 1000).astype(np.int64) if self._applies else None


def candidate_steps_s(hour: Hour, rate_hz: float, on_limb: bool) -> Floats:
    """Return the times of an hour's peaks that may be steps."""
    # The hour and its margin are whole numbers of hops, so windows line up across hours.
    end_s = hour.start_s + HOUR_S
    first_s, last_s = hour.start_s - MARGIN_S, min(hour.time_s[-1], end_s) + MARGIN_S
    grid_s = first_s + np.arange(round((last_s - first_s) * _RATE_HZ)) / _RATE_HZ
    step_s = first_s + _step_peaks(_resample(hour, rate_hz, grid_s), on_limb) / _RATE_HZ
    return np.asarray(step_s[(step_s >= hour.start_s) & (step_s < end_s)])


def _resample(hour: Hour, rate_hz: float, grid_s: Floats) -> Floats:
    """Resample the hour's rows to the grid, averaging over one grid interval."""
    width = round(rate_hz / _RATE_HZ)
    rows = uniform_filter1d(hour.rows_ms2, width) if width > 1 else hour.rows_ms2
    return _interpolate(rows, np.interp(grid_s, hour.time_s, np.arange(len(hour.time_s))))


def _interpolate(rows: Floats, place: Floats) -> Floats:
    """Interpolate each row linearly at fractional indices."""
    before = np.minimum(place.astype(np.int64), rows.shape[1] - 2)
    low, high = rows.take(before, axis=1), rows.take(before + 1, axis=1)
    return np.asarray(low + (high - low) * (place - before).astype(np.float32))


def _step_peaks(rows: Floats, on_limb: bool) -> Floats:
    """Return the positions of the steps as fractional indices."""
    if rows.shape[1] < _WINDOW:
        return np.empty(0)
    norm = rows[0]
    swing = np.abs(norm - uniform_filter1d(norm, 2 * _RATE_HZ + 1))
    moving = uniform_filter1d(swing, _RATE_HZ // 2 + 1) > _LEAST_SWING_MS2
    busy = np.flatnonzero(sliding_window_view(moving, _WINDOW)[::_HOP].sum(axis=1) >= _RATE_HZ)
    if len(busy) == 0:
        return np.empty(0)
    windows = sliding_window_view(rows, _WINDOW, axis=1)[:, busy * _HOP]
    windows -= windows.mean(axis=2, keepdims=True)
    windows *= _TAPER
    # A row at a time, since the four together are slow to allocate and outgrow the CPU's cache.
    spectra = fft.rfft(windows[0], _PADDED)
    x, y, z = (_power(fft.rfft(axis, _PADDED)) for axis in windows[1:])
    filtered = fft.irfft(spectra * _FILTERS[_step_rates(_power(spectra), x + y + z, busy, on_limb)])
    places = busy[:, None] * _HOP + np.arange(_WINDOW)
    overlap = _TAPER.sum() / _HOP
    bounce = np.bincount(places.ravel(), filtered[:, :_WINDOW].ravel(), len(norm)) / overlap

    at = np.flatnonzero((bounce[1:-1] > bounce[:-2]) & (bounce[1:-1] >= bounce[2:])) + 1
    least = np.maximum(_LEAST_SHARE * maximum_filter1d(bounce, 2 * _RATE_HZ + 1), _LEAST_BOUNCE_MS2)
    at = at[(bounce[at] > least[at]) & moving[at]]
    left, top, right = bounce[at - 1], bounce[at], bounce[at + 1]
    return np.asarray(at + 0.5 * (left - right) / (left - 2 * top + right))


def _power(spectra: np.ndarray) -> Floats:
    return np.asarray(spectra.real**2 + spectra.imag**2)


def _step_rates(norm: Floats, axes: Floats, windows: Ints, on_limb: bool) -> Ints:
    """Return each window's index in _STEP_HZ, from the power of the norm and of the axes.

    `windows` are their numbers, which tell the neighbours.
    """
    # The norm swings once a step, and the axes repeat once a stride.
    in_gait = axes[:, _GAIT]
    repeats = in_gait @ _AFTER_STRIDE / (in_gait.sum(axis=1, keepdims=True) + 1e-9)
    repeats = np.maximum(repeats, _LEAST_CORRELATION)
    score = _interpolate(norm, _STEP_HZ / _HZ[1]) ** 0.5 * repeats
    if on_limb:
        # A stride may pass for a step here. But the limb swings at half the true rate, and
        # quicker steps jolt it harder.
        score *= _interpolate(axes, _STEP_HZ / 2 / _HZ[1]) ** 0.125
        mean_square = 2 * norm[:, _GAIT].sum(axis=1, keepdims=True) / _PADDED / (_TAPER**2).sum()
        score *= _near(_LIMB_HZ * np.maximum(mean_square, _SOFT_MS2**2) ** 0.125, _LIMB_SD)
    else:
        score *= _near(_TRUNK_HZ, _TRUNK_SD)
    # People keep their pace, so a window of regular gait lends its rate to its neighbours.
    best = np.arange(len(score)), score.argmax(axis=1)
    votes = np.zeros((windows[-1] + 1, len(_STEP_HZ)), np.float32)
    votes[windows] = score * (repeats[best] ** 2 / (score[best] + 1e-12))[:, None]
    score *= gaussian_filter(votes, _NEIGHBOURS_SD, mode="constant")[windows]
    return np.asarray(score.argmax(axis=1))


def _near(usual_hz: Floats | float, sd: float) -> Floats:
    """Return a log-normal weight for each of _STEP_HZ."""
    return np.asarray(np.exp(-0.5 * (np.log(_STEP_HZ / usual_hz) / sd) ** 2))
