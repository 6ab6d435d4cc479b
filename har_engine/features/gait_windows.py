"""Features of rhythmic movement that show where a device is worn.

They need only the accelerometer, do not change when the device is turned, and read nothing above
5 Hz, which a device at 12.5 Hz still records.
"""

from collections.abc import Iterator

import numpy as np

from har_engine.recording import GRAVITY_MS2, SampleSource
from har_engine.signal.resample import RATE_HZ, STEP_MS, covered_runs, resample
from har_engine.utils.arrays import Floats, Ints

LOWEST_RATE_HZ = 12.0  # a nominal 12.5 Hz

_COLUMNS = 57
_WINDOW = 256
_BLOCK = 32 * _WINDOW
_BLOCKS_AT_ONCE = 8
_MOST_HOURS = 4
_FIRST_BIN, _BINS = 2, 26  # 0.4 to 5 Hz
_FILTERED = 128  # samples of a window after the filter, at 25 Hz
_BAND_STARTS = (1, 3, 6, 8, 11, 14, 18, 22)
_STRIDE_LAGS = np.arange(15, 56)  # 0.6 to 2.2 s
_PENALTY_PER_LAG = 0.004
_LEAST_SD_MS2 = 0.5
_LEAST_REGULARITY = 0.4
_LARGEST_DRIFT_MS2 = 3.4  # between a window's halves; more is a change of posture
_FLOOR = 1e-3


def gait_windows(source: SampleSource) -> tuple[Ints, Floats]:
    """Return the middle in ms, and the features, of each 5.12 s of rhythmic movement.

    Of a long recording four hours are read, spread evenly over it. There are no windows without
    gravity, or below `LOWEST_RATE_HZ`.
    """
    times_ms: list[Ints] = [np.empty(0, np.int64)]
    features = [np.empty((0, _COLUMNS), np.float32)]
    if source.has_gravity and source.coverage["acc"].rate_hz >= LOWEST_RATE_HZ:
        blocks = _blocks(source)
        for at in range(0, len(blocks), _BLOCKS_AT_ONCE):
            some = blocks[at : at + _BLOCKS_AT_ONCE]
            starts = np.concatenate([np.arange(*each, _WINDOW) for each in some])
            samples = np.vstack([resample(source, "acc", *each) for each in some])
            acc = samples.T.astype(np.float64, order="C").reshape(3, -1, _WINDOW)
            with np.errstate(all="ignore"):
                windows, rows = _rhythmic(acc)
            finite = np.isfinite(rows).all(axis=1)
            times_ms.append((starts[windows[finite]] + _WINDOW // 2) * STEP_MS)
            features.append(rows[finite])
    return np.concatenate(times_ms), np.concatenate(features)


def _blocks(source: SampleSource) -> list[tuple[int, int]]:
    blocks = [
        (start, start + min(_BLOCK, stop - start) // _WINDOW * _WINDOW)
        for first, stop in covered_runs(source, ()).tolist()
        for start in range(first, stop - _WINDOW + 1, _BLOCK)
    ]
    hours = sum(stop - first for first, stop in blocks) / RATE_HZ / 3600
    if hours <= _MOST_HOURS:
        return blocks
    chosen = np.linspace(0, len(blocks) - 1, round(len(blocks) * _MOST_HOURS / hours))
    return [blocks[index] for index in chosen.astype(int)]


def _rhythmic(acc: Floats) -> tuple[Ints, Floats]:
    """Return the indices and features of the rhythmic windows. `acc` is (axis, window, time)."""
    early, late = (half.mean(axis=2) for half in np.split(acc, 2, axis=2))
    mean = (early + late)[..., None] / 2
    moving = np.flatnonzero(
        (acc.var(axis=2).sum(axis=0) > _LEAST_SD_MS2**2)
        & (np.linalg.norm(mean[..., 0], axis=0) > GRAVITY_MS2 / 2)
        & (np.linalg.norm(late - early, axis=0) < _LARGEST_DRIFT_MS2)
    )
    spectrum = np.fft.rfft(acc[:, moving])[..., :_BINS]
    spectrum[..., :_FIRST_BIN] = 0
    body = np.fft.irfft(spectrum, _FILTERED) * _FILTERED / _WINDOW
    covariance = _autocovariance(body).sum(axis=0)
    regularity = covariance[:, _STRIDE_LAGS] / covariance[:, :1]
    kept = (regularity.max(axis=1) > _LEAST_REGULARITY) & (covariance[:, 0] > _LEAST_SD_MS2**2)
    # Of a stride and its multiples, which repeat about as well, the shortest is taken.
    strides = _STRIDE_LAGS[(regularity[kept] - _PENALTY_PER_LAG * _STRIDE_LAGS).argmax(axis=1)]
    columns = _columns(body[:, kept], mean[:, moving[kept]], strides)
    return moving[kept], np.column_stack(list(columns)).astype(np.float32)


def _columns(body: Floats, mean: Floats, strides: Ints) -> Iterator[Floats]:
    """Describe the vertical, the two principal horizontal directions, and the norm."""
    gravity = np.linalg.norm(mean, axis=0)
    vertical = (body * mean).sum(axis=0) / gravity
    level = (body - vertical * mean / gravity).transpose(1, 0, 2)
    directions = np.linalg.eigh(level @ level.transpose(0, 2, 1))[1][..., 1:]
    minor, major = np.einsum("wia,wit->awt", directions, level)
    norm = np.linalg.norm(body + mean, axis=0)
    series = np.stack([vertical, major, minor, norm - norm.mean(axis=1, keepdims=True)])
    variances = series.var(axis=2) + _FLOOR
    yield np.log(variances).T / 2
    yield np.log(norm.mean(axis=1) / gravity[:, 0] - 1 + _FLOOR)

    taper = np.hanning(_FILTERED)
    spectra = np.fft.rfft(series * taper)[..., :_BINS] * np.sqrt(2 / (_FILTERED * taper @ taper))
    bands = np.add.reduceat(np.abs(spectra) ** 2, _BAND_STARTS, axis=2)
    yield np.log(bands[0] + 10 * _FLOOR) / 2
    yield np.log(bands[1] + bands[2] + 10 * _FLOOR) / 2
    cross = (spectra[0] * spectra[1:3].conj()).sum(axis=2) / np.sqrt(variances[0] * variances[1:3])
    yield np.abs(cross.real).T
    yield np.abs(cross.imag).T

    # The trunk moves alike with each step. A limb repeats itself only with each stride.
    correlations = _autocovariance(series) / variances[..., None]
    for lags in (strides, (strides + 1) // 2, (strides + 2) // 4):
        yield correlations[:, np.arange(len(strides)), lags].T
    yield np.log(strides)
    yield from _shape_columns(series / np.sqrt(variances)[..., None])


def _shape_columns(standardised: Floats) -> Iterator[Floats]:
    """Describe the wave's shape by moments that do not depend on a horizontal direction's sign."""
    up, major, minor, norm = standardised[..., 1:]
    up_change, major_change, minor_change, norm_change = np.diff(standardised)
    # Powers above 2 are written as products, which NumPy computes many times faster.
    for values in (up, norm, up_change, norm_change):
        yield (values**2 * values).mean(axis=1) / (values**2).mean(axis=1) ** 1.5
    for values in (
        *np.square([up, norm, major]) ** 2,
        *np.abs([up_change, major_change, minor_change]),
    ):
        yield np.log(values.mean(axis=1))
    for values in (major**2 * major, up**2 * major, major * minor_change):
        yield np.abs(values.mean(axis=1))
    for values in (major**2, minor**2, norm, major_change**2):
        yield (up * values).mean(axis=1)
    for values in (major**2, major_change**2):
        yield (up_change * values).mean(axis=1)


def _autocovariance(values: Floats) -> Floats:
    """Return the autocovariance along the last axis, at lags of up to half its length."""
    power = np.abs(np.fft.rfft(values, 2 * _FILTERED)) ** 2
    lags = np.arange(_FILTERED // 2)
    return np.asarray(np.fft.irfft(power)[..., lags] / (_FILTERED - lags))
