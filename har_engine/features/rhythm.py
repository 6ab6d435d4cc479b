"""Features of rhythm, tilt and impact that do not depend on which way is forward.

They read the signal below about 5 Hz, which a device at 12.5 Hz still records.
"""

from collections.abc import Iterator

import numpy as np
from numpy import fft
from numpy.lib.stride_tricks import sliding_window_view

from har_engine.features.sliding import sliding_means, sliding_reduce
from har_engine.signal.blocks import Block
from har_engine.signal.resample import RATE_HZ
from har_engine.utils.arrays import Floats

#: The samples that are needed on each side of a block's frames.
RHYTHM_MARGIN = 450

_THINNING = 5  # to 10 Hz, so that a frame is a whole number of samples
_RATE_HZ = RATE_HZ // _THINNING
_WINDOW, _PADDED = 48, 72
_TAPER = np.hanning(_WINDOW + 2)[1:-1].astype(np.float32)
_FREQUENCIES_HZ = fft.rfftfreq(_PADDED, 1 / _RATE_HZ).astype(np.float32)
# For so short a window, a matrix product is faster than the FFT.
_OF_IMPULSES = fft.rfft(np.diag(_TAPER / _WINDOW), _PADDED).T
_TO_SPECTRUM = np.vstack([_OF_IMPULSES.real, _OF_IMPULSES.imag])
_BAND_EDGES_HZ = np.array([0.25, 0.6, 0.95, 1.3, 1.7, 2.2, 2.7, 3.5, 5.1])
_BANDS = np.equal.outer(
    np.digitize(_FREQUENCIES_HZ, _BAND_EDGES_HZ), np.arange(1, len(_BAND_EDGES_HZ))
).astype(np.float32)
# From a power spectrum to the autocorrelation at lags of 0.3 to 2 s, undoing the taper's decay.
_LAGS = np.arange(3, 21)
_TAPER_OVERLAP = np.correlate(_TAPER, _TAPER, "full")[_WINDOW - 1 + _LAGS] / (_TAPER @ _TAPER)
_TO_LAGS = (
    np.cos(2 * np.pi * np.outer(_FREQUENCIES_HZ, _LAGS / _RATE_HZ)) / _TAPER_OVERLAP
).astype("f4")
_STEP_LAGS = 6  # how many of the lags may be one step; the others are strides
_FLOOR = np.float32(0.05**2)


def rhythm_features(block: Block, up: Floats, body: Floats, norm: Floats) -> Iterator[Floats]:
    """Yield the features.

    `up` is each sample's direction of gravity, `body` its acceleration without gravity, and
    `norm` the size of its whole acceleration.
    """
    hop, frames = block.hop // _THINNING, block.frames

    def start(length: int, shift: int = 0) -> int:
        return (block.margin + block.hop // 2) // _THINNING + shift - length // 2

    slow, ups = _thinned(body), _thinned(up)
    vertical = np.einsum("it,it->t", slow, ups)
    horizontal = slow - vertical * ups
    windows = sliding_window_view(np.vstack([vertical, horizontal]), _WINDOW, axis=-1)
    yield from _spectra(windows[:, start(_WINDOW) :: hop][:, :frames])
    power = np.array([vertical**2, np.einsum("it,it->t", horizontal, horizontal)])
    for length, shift in ((11, 0), (31, 0), (81, 0), (161, 0), (41, -50), (41, 50)):
        mean = sliding_means(power, length, start(length, shift), hop, frames)
        yield np.log(mean + _FLOOR / 4) / 2
    tilt = np.vstack([ups, np.einsum("it,it->t", ups, ups)])
    for length, shift in ((11, 0), (31, 0), (81, 0), (21, -25), (21, 25), (31, -65), (31, 65)):
        mean = sliding_means(tilt, length, start(length, shift), hop, frames)
        yield mean[0]
        yield np.log(np.maximum(mean[3] - np.einsum("if,if->f", mean[:3], mean[:3]), 0) + 1e-4) / 2
    peaks = sliding_reduce(np.maximum, norm, _THINNING, _THINNING)
    highest = sliding_reduce(np.maximum, peaks, 11, 1)
    lowest = sliding_reduce(np.minimum, _thinned(norm), 11, 1)
    for shift in (-10, 0, 10):
        yield np.log(highest[start(11, shift) :: hop][:frames] + 1)
        yield lowest[start(11, shift) :: hop][:frames]


def _spectra(windows: Floats) -> Iterator[Floats]:
    """Yield band powers, the main frequency and regularity, along gravity and across it."""
    real, imaginary = np.split(_TO_SPECTRUM @ windows.copy().swapaxes(1, 2), 2, axis=1)
    each = np.square(real) + np.square(imaginary)
    power = np.array([each[0], each[1:].sum(axis=0)])
    total = power.sum(axis=1) + _FLOOR / 10
    yield np.log(_BANDS.T @ power + _FLOOR / 50) / 2
    peaked = np.square(power / total[:, None]) + np.float32(1e-5)
    peakedness = peaked.sum(axis=1)
    yield _FREQUENCIES_HZ @ peaked / peakedness
    yield np.log(peakedness)
    correlation = _TO_LAGS.T @ power
    yield correlation[:, :_STEP_LAGS].max(axis=1) / total
    yield correlation[:, _STEP_LAGS:].max(axis=1) / total

    def shared(vertical: Floats, horizontal: Floats) -> Floats:
        return np.asarray(np.einsum("bf,ibf->if", vertical[0], horizontal[1:]))

    # How closely movement across gravity keeps step with that along it, in and out of phase.
    in_phase = shared(real, real) + shared(imaginary, imaginary)
    for part in (in_phase, shared(imaginary, real) - shared(real, imaginary)):
        yield np.sqrt(np.square(part).sum(axis=0) / (total[0] * total[1]))


def _thinned(values: Floats) -> Floats:
    """Return the means of every five samples."""
    return sliding_reduce(np.add, values, _THINNING, _THINNING) / _THINNING
