"""Inferring the unit of a gyroscope whose file states none."""

import numpy as np

from har_engine.reading.common.units import SENSOR_UNITS, Unit
from har_engine.recording import GRAVITY_MS2, ChunkedStream, Coverage
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import rows_before

_BIN_S = 0.5
_BINS = 12
_WINDOWS = 300
#: How many standard errors the slope must be from zero. Neighbouring bins are not independent.
_MIN_T_STATISTIC = 5.0
_MARGIN = 4.0


def unit_from_rotation(gyro: ChunkedStream, acc: ChunkedStream) -> Unit | None:
    """Return rad/s or deg/s, if the rotation of gravity shows which. They differ 57-fold."""
    slope = radians_per_unit(gyro, acc) or 0.0
    units = (SENSOR_UNITS["gyro"][key] for key in ("rads", "degs"))
    return next((unit for unit in units if 1 / _MARGIN < slope / unit.factor < _MARGIN), None)


def radians_per_unit(gyro: ChunkedStream, acc: ChunkedStream) -> float | None:
    """Return how far gravity turns per gyroscope unit, or None if the sensors do not agree.

    Seen from the device, gravity changes at the rate of its cross product with the angular
    velocity. The result is the slope of the measured change regressed on that prediction.
    """
    acc_rows, acc_size = _windows(acc)
    if acc_rows.shape[1] < 4 * acc_size:
        return None
    time_s = acc.time_s[acc_rows.ravel()].reshape(acc_rows.shape)
    acc_ms2 = acc.values[acc_rows.ravel()].reshape(*acc_rows.shape, 3).astype(np.float64)
    steps_s = np.diff(time_s, prepend=time_s[:, :1])
    turned = np.cumsum(np.cross(acc_ms2, _at_times(gyro, time_s)) * steps_s[..., None], axis=1)
    steady_g = np.linalg.norm(acc_ms2.mean(axis=1), axis=1) / GRAVITY_MS2
    usable = (steps_s.max(axis=1) <= _BIN_S) & (steady_g > 0.5)
    if not usable.any():
        return None
    measured, predicted = (_changes(each[usable], acc_size) for each in (acc_ms2, turned))
    if not (power := predicted @ predicted):
        return None
    slope = float(measured @ predicted / power)
    error = np.std(measured - slope * predicted) / np.sqrt(power)
    return slope if slope > _MIN_T_STATISTIC * error else None


def _windows(acc: ChunkedStream) -> tuple[Ints, int]:
    """Return the rows of windows spread over the recording, and the number of rows in a bin."""
    rows = len(acc.time_s)
    size = max(1, round(_BIN_S * Coverage.of(acc.time_s[:10_000]).rate_hz))
    length = size * min(_BINS, rows // size)
    count = min(_WINDOWS, rows // length) if length else 0
    starts = np.linspace(0, rows - length, count).astype(np.int64)
    return starts[:, None] + np.arange(length), size


def _at_times(gyro: ChunkedStream, time_s: Floats) -> Floats:
    firsts, stops = (rows_before(gyro.time_s, time_s[:, end]) for end in (0, -1))
    blocks = [np.arange(first - 1, stop + 1) for first, stop in zip(firsts, stops, strict=True)]
    rows = np.concatenate(blocks).clip(0, len(gyro.time_s) - 1)
    rows.sort()
    own_s, values = gyro.time_s[rows], gyro.values[rows]
    return np.stack([np.interp(time_s, own_s, values[:, axis]) for axis in range(3)], axis=-1)


def _changes(windows: Floats, size: int) -> Floats:
    """Return the changes between bins, less each window's mean, which holds the gyro's bias."""
    steps = np.diff(windows.reshape(len(windows), -1, size, 3).mean(axis=2), axis=1)
    changes: Floats = (steps - steps.mean(axis=1, keepdims=True)).ravel()
    return changes
