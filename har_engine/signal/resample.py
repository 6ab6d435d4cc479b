"""Resampling onto the analysis grid: 50 Hz, counted from the recording's start."""

import math
from collections.abc import Iterable

import numpy as np

from har_engine.recording import GAP_MIN_S, SampleSource, Sensor
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.jit import kernel_with_fallback

RATE_HZ = 50
STEP_MS = 20

_ENOUGH_COVERAGE = 0.95
_CUTOFF_HZ = 22.0
_FILTER_REACH = 10  # grid steps to each side
_RATE_TOLERANCE = 1.04  # a nominal 50 Hz device may run this much faster and need no filter


def covered_runs(source: SampleSource, sensors: Iterable[Sensor]) -> Ints:
    """Return the half-open ranges of grid steps that the accelerometer and `sensors` all cover."""
    runs_s = source.coverage["acc"].runs_s
    for sensor in set(sensors) - {"acc"}:
        slack_s = _slack_s(source, sensor)
        runs_s = _intersect(runs_s, source.coverage[sensor].runs_s + np.array([-slack_s, slack_s]))
    runs = np.rint(runs_s * RATE_HZ).astype(np.int64)
    return runs[runs[:, 1] > runs[:, 0]]


def has_throughout(source: SampleSource, sensors: tuple[Sensor, ...]) -> bool:
    """Return whether the sensors cover enough of the accelerometer's time to be used."""
    if not set(sensors) <= source.coverage.keys():
        return False
    shared, total = (np.diff(covered_runs(source, each)).sum() for each in (sensors, ()))
    return bool(shared >= _ENOUGH_COVERAGE * total)


def resample(source: SampleSource, sensor: Sensor, first: int, stop: int) -> Floats:
    """Return the sensor's values at grid steps first..stop-1, which lie within one covered run.

    A value depends on near samples of its own run alone, so blocks join up exactly and no gap
    is bridged.
    """
    coverage = source.coverage[sensor]
    middle_s = (first + stop) / 2 / RATE_HZ + _slack_s(source, sensor)
    run = max(int(np.searchsorted(coverage.runs_s[:, 0], middle_s)) - 1, 0)
    run_start_s, run_end_s = coverage.runs_s[run]
    reach_s = 2 + 16 / coverage.rate_hz
    stream = source.read(
        sensor,
        max(first / RATE_HZ - reach_s, run_start_s - 1e-4),
        min(stop / RATE_HZ + reach_s, run_end_s),
    )
    factor = math.ceil(coverage.rate_hz / (RATE_HZ * _RATE_TOLERANCE))
    values = np.ascontiguousarray(stream.values, np.float32)
    return _interpolate_and_filter(stream.time_s, values, first, stop, factor, _low_pass(factor))


def _slack_s(source: SampleSource, sensor: Sensor) -> float:
    # Sensors start and stop a moment apart. Half the shortest gap forgives that and joins no runs.
    return max(GAP_MIN_S / 2, 2 / source.coverage[sensor].rate_hz)


def _intersect(left: Floats, right: Floats) -> Floats:
    times = np.concatenate([left[:, 1], right[:, 1], left[:, 0], right[:, 0]])
    changes = np.repeat([-1, 1], len(left) + len(right))
    order = np.argsort(times, kind="stable")
    both = np.flatnonzero(np.cumsum(changes[order]) == 2)
    return np.column_stack([times[order][both], times[order][both + 1]])


def _low_pass(factor: int) -> Floats:
    """Return a windowed-sinc filter for a signal at `factor` times the grid's rate."""
    if factor == 1:
        return np.ones(1)
    offsets = np.arange(-_FILTER_REACH * factor, _FILTER_REACH * factor + 1)
    taps = np.sinc(2 * _CUTOFF_HZ * offsets / (RATE_HZ * factor)) * np.kaiser(len(offsets), 5.0)
    return np.asarray(taps / taps.sum())


def _interpolate_and_filter_numpy(
    time_s: Floats, values: Floats, first: int, stop: int, factor: int, taps: Floats
) -> Floats:
    last, span = len(time_s) - 1, (stop - first - 1) * factor + 1
    at_s = (first * factor - len(taps) // 2 + np.arange(span + len(taps) - 1)) / (RATE_HZ * factor)
    nearest = np.maximum(np.searchsorted(time_s, at_s, "right") - 1, 0)
    fine = values.take(nearest, axis=0)
    between = np.flatnonzero((nearest < last) & (at_s > time_s[nearest]))
    i = nearest[between]
    around = np.maximum(i - 1, 0), i, i + 1, np.minimum(i + 2, last)
    before_s, left_s, right_s, after_s = (time_s[each, None] for each in around)
    before, left, right, after = (values.take(each, axis=0) for each in around)
    step_s = right_s - left_s
    u = (at_s[between, None] - left_s) / step_s
    fine[between] = (
        left
        + u * u * (3 - 2 * u) * (right - left)
        + u * (1 - u) ** 2 * step_s / (right_s - before_s) * (right - before)
        + u * u * (u - 1) * step_s / (after_s - left_s) * (after - left)
    )
    total = sum(weight * fine[tap : tap + span : factor] for tap, weight in enumerate(taps))
    return np.asarray(total, np.float32)


@kernel_with_fallback(_interpolate_and_filter_numpy, up_to=1_500_000)
def _interpolate_and_filter(
    time_s: Floats, values: Floats, first: int, stop: int, factor: int, taps: Floats
) -> Floats:
    """Interpolate by cubic Hermite splines at `factor` times the grid's rate, then decimate."""
    last, axes = len(time_s) - 1, values.shape[1]
    fine = np.empty(((stop - first - 1) * factor + len(taps), axes), np.float32)
    i = 0
    for row in range(len(fine)):
        at_s = (first * factor - len(taps) // 2 + row) / (RATE_HZ * factor)
        while i < last and time_s[i + 1] <= at_s:
            i += 1
        if i == last or at_s <= time_s[i]:
            for axis in range(axes):
                fine[row, axis] = values[i, axis]
            continue
        before, after = max(i - 1, 0), min(i + 2, last)
        step_s = time_s[i + 1] - time_s[i]
        u = (at_s - time_s[i]) / step_s
        rise = u * u * (3 - 2 * u)
        leave = u * (1 - u) ** 2 * step_s / (time_s[i + 1] - time_s[before])
        arrive = u * u * (u - 1) * step_s / (time_s[after] - time_s[i])
        for axis in range(axes):
            fine[row, axis] = (
                values[i, axis]
                + rise * (values[i + 1, axis] - values[i, axis])
                + leave * (values[i + 1, axis] - values[before, axis])
                + arrive * (values[after, axis] - values[i, axis])
            )
    if factor == 1:
        return fine
    result = np.empty((stop - first, axes), np.float32)
    for row in range(len(result)):
        for axis in range(axes):
            total = 0.0
            for tap in range(len(taps)):
                total += taps[tap] * fine[row * factor + tap, axis]
            result[row, axis] = total
    return result
