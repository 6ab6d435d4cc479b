"""Finding the offset between two sensors' clocks from the movement that both recorded.

Whole recordings are compared second by second, at every lag. Around the best lags, short windows
are then matched each on its own. Their lags lie on a line only if the match is real, and the
line's slope is the drift.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import uniform_filter1d

from har_engine.linking.clock import Clock
from har_engine.recording import SampleSource, duration_ms
from har_engine.utils.arrays import Floats

_HZ = 10
_BIN_MS = 1000 // _HZ
_BLOCK_S = 1800
#: The change of acceleration, in m/s³, below which a sensor shows little but its noise.
_QUIET_MS3 = 3.0
_TREND_BINS = 5 * _HZ
_CANDIDATES = 4
#: The least and the most of each.
_WINDOW_S = (10, 120)
_WINDOWS = (12, 240)
_REACH_S = 15
_NEAR_MS = 60_000
_MOST_DRIFT_PPM = 200
#: Over a shorter time, a quartz clock drifts by less than can be measured here.
_DRIFT_FROM_S = 2 * 3600
_MOVING_SD = 0.05
_CLEAR_CORRELATION = 0.3
_TOLERANCE_MS = 300
_ENOUGH_WINDOWS = 4
_ENOUGH_SHARE = 0.7


@dataclass(frozen=True)
class Alignment:
    """A clock that was found from the movement.

    `clear` counts the windows that matched well at some lag, and `agreeing` those that fit `clock`.
    """

    clock: Clock
    agreeing: int = 0
    clear: int = 0

    @property
    def is_sure(self) -> bool:
        return self.agreeing >= max(_ENOUGH_WINDOWS, _ENOUGH_SHARE * self.clear)


def movement_envelope(source: SampleSource) -> Floats:
    """Return how strongly a sensor moves in each tenth of a second, with NaN in its gaps.

    It does not depend on how the sensor is turned. A week takes 24 MB.
    """
    runs_s = source.coverage["acc"].runs_s
    found = np.full(duration_ms(source) // _BIN_MS, np.nan, np.float32)
    for first in range(0, len(found), _BLOCK_S * _HZ):
        edges_s = np.arange(first, min(first + _BLOCK_S * _HZ, len(found)) + 1) / _HZ
        acc = source.read("acc", edges_s[0] - 2, edges_s[-1] + 2)
        if len(acc.time_s) < 2:
            continue
        steps = np.diff(acc.values, axis=0)
        path = np.append(0, np.cumsum(np.sqrt(np.einsum("ij,ij->i", steps, steps)), dtype="f8"))
        change_ms3 = np.diff(np.interp(edges_s, acc.time_s, path)) * _HZ
        # The step from a run's last sample to the next run's first is no movement.
        places = np.searchsorted((runs_s - [0, 2 / _HZ]).ravel(), edges_s[:-1], "right")
        strength = np.log1p(change_ms3 / _QUIET_MS3)
        found[first : first + len(strength)] = np.where(places % 2 == 1, strength, np.nan)
    return found


def find_alignment(reference: Floats, other: Floats, expected_ms: float | None = None) -> Alignment:
    """Return the clock that takes `other` to the time of `reference`. Both are envelopes.

    `expected_ms` is the offset that the devices' own clocks give. It is tried beside the best lags
    of the whole recordings, and returned if nothing matches at all. A sure match near it wins,
    since movement that repeats itself, as on a test rig, fits as well at other lags.
    """
    lags_s = [] if expected_ms is None else [round(expected_ms / 1000)]
    best = Alignment(Clock(expected_ms or 0.0))
    if min(len(reference), len(other)) < _WINDOW_S[0] * _HZ:
        return best
    lags_s += _best_lags_s(_by_second(reference), _by_second(other))
    reference, other = _detail(reference), _detail(other)
    found = (_fitted(np.array(list(_matches(reference, other, lag)))) for lag in lags_s)

    def merit(each: Alignment) -> tuple[bool, int]:
        off_ms = np.inf if expected_ms is None else abs(each.clock.offset_ms - expected_ms)
        return each.is_sure and off_ms <= _NEAR_MS, each.agreeing

    return max((best, *found), key=merit)


def _by_second(envelope: Floats) -> Floats:
    """Return each second's departure from the mean, and 0 in gaps."""
    seconds = envelope[: len(envelope) // _HZ * _HZ].reshape(-1, _HZ).mean(axis=1)
    known = np.isfinite(seconds)
    return np.where(known, seconds - seconds[known].sum() / max(known.sum(), 1), 0)


def _detail(envelope: Floats) -> Floats:
    """Return the envelope without its slow part, and with 0 in gaps."""
    known = np.isfinite(envelope)
    detail = np.nan_to_num(envelope)
    trend = uniform_filter1d(detail, _TREND_BINS)
    trend /= np.maximum(uniform_filter1d(known.astype("f4"), _TREND_BINS), 1 / _TREND_BINS)
    detail -= trend
    detail *= known
    return np.asarray(detail)


def _products(reference: Floats, other: Floats) -> Floats:
    """Return the sum of products at each lag of `other`, from `1 - len(other)` on."""
    lags = len(reference) + len(other) - 1
    size = next_fast_len(lags, real=True)
    return np.asarray(irfft(rfft(reference, size) * rfft(other[::-1], size), size)[:lags])


def _best_lags_s(reference: Floats, other: Floats) -> list[int]:
    # Starts and stops say more than long bouts, which many lags would match.
    reference, other = (each - uniform_filter1d(each, 60) for each in (reference, other))
    overlap = _products(np.ones(len(reference)), np.ones(len(other)))
    scores, lags = _products(reference, other) / np.sqrt(overlap + 60), []
    for _ in range(_CANDIDATES):
        peak = int(scores.argmax())
        lags.append(peak + 1 - len(other))
        scores[max(peak - _REACH_S, 0) : peak + _REACH_S] = -np.inf
    return lags


def _matches(reference: Floats, other: Floats, lag_s: int) -> Iterator[tuple[float, float]]:
    """Yield the middle and the best offset, in ms, of each window of `other` with a clear one."""
    lag = lag_s * _HZ
    first, stop = max(0, -lag), min(len(other), len(reference) - lag)
    shared_s = (stop - first) / _HZ
    length = int(np.clip(shared_s / _WINDOWS[0], *_WINDOW_S)) * _HZ
    reach = round((_REACH_S + max(shared_s, 0) * _MOST_DRIFT_PPM / 1e6) * _HZ)
    starts = range(first, stop - length + 1, length)
    moving = [start for start in starts if other[start : start + length].std() > _MOVING_SD]
    for start in moving[:: 1 + len(moving) // _WINDOWS[1]]:
        low = max(start + lag - reach, 0)
        window, around = (
            other[start : start + length],
            reference[low : start + lag + length + reach],
        )
        power = np.append(0, np.cumsum(np.square(around, dtype="f8")))
        power = np.maximum(power[length:] - power[:-length], length * _MOVING_SD**2)
        fit = _products(around, window)[length - 1 : len(around)] / np.sqrt(
            power * (window @ window)
        )
        if fit[peak := int(fit.argmax())] >= _CLEAR_CORRELATION:
            yield (
                (start + length / 2) * _BIN_MS,
                (low + _interpolated_peak(fit, peak) - start) * _BIN_MS,
            )


def _interpolated_peak(values: Floats, peak: int) -> float:
    """Return the place of the top of the parabola through a peak and its neighbours."""
    if not 0 < peak < len(values) - 1:
        return peak
    before, top, after = values[peak - 1 : peak + 2].tolist()
    return float(peak + (after - before) / (2 * (2 * top - before - after) + 1e-12))


def _fitted(matches: Floats) -> Alignment:
    """Fit the line that most windows agree with."""
    if len(matches) == 0:
        return Alignment(Clock())
    at_ms, offsets_ms = matches.T
    span_ms = float(np.ptp(at_ms))
    drifts = span_ms >= _DRIFT_FROM_S * 1000
    steps = int(span_ms * _MOST_DRIFT_PPM / 1e6 / _TOLERANCE_MS) + 1 if drifts else 0
    agree = np.zeros(len(at_ms), bool)
    for slope in np.linspace(-1, 1, 2 * steps + 1) * (_MOST_DRIFT_PPM / 1e6 if drifts else 0):
        starts_ms = offsets_ms - slope * at_ms
        near = np.abs(starts_ms[:, None] - starts_ms) <= _TOLERANCE_MS
        agree = max(agree, near[near.sum(axis=1).argmax()], key=np.count_nonzero)
    at_ms, offsets_ms = matches[agree].T
    slope = np.polyfit(at_ms, offsets_ms, 1)[0] if np.ptp(at_ms) >= _DRIFT_FROM_S * 1000 else 0
    drift_ppm = round(float(slope) * 1e6, 2) if abs(slope) * span_ms >= _BIN_MS else 0.0
    offset_ms = round(float(np.median(offsets_ms - drift_ppm / 1e6 * at_ms)))
    return Alignment(Clock(offset_ms, drift_ppm), len(at_ms), len(matches))
