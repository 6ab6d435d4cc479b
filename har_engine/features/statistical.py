"""The features of Table 3 in Shi et al. (2020), over 1 s windows that overlap by half.

For each channel: mean, variance, standard deviation, extremes, range, crossing rate, median,
median absolute deviation, entropy, kurtosis and skewness; for each sensor, how its axes co-vary.

Departures: the variance has its 1/n. The crossing rate counts crossings of the mean, where the
printed formula counts positive values. Variance, range and median deviation are logarithms, and
covariances are correlations, so that postures do not all fall onto one point. A gyroscope is
treated like the accelerometer. Of the barometer only the spread and the rate of climb are used,
because its level depends on the weather.
"""

import numpy as np

from har_engine.features.base import FeatureSet, as_columns, motion_channels
from har_engine.features.pressure import PRESSURE_MARGIN, climb_rates
from har_engine.signal.blocks import Block
from har_engine.utils.arrays import Floats
from har_engine.utils.jit import kernel

#: The column with the standard deviation of the acceleration's norm, in m/s².
STD_COLUMN = 3

_WINDOW = 50
_BINS = 10
_NOISE_FLOOR = 0.02


def window_statistics(windows: Floats) -> dict[str, Floats]:
    """Return each statistic per channel and frame, from (channels, frames, samples) windows."""
    length = windows.shape[-1]
    mean = windows.mean(axis=-1)
    centred = windows - mean[..., None]
    squares = np.square(centred)
    variance = squares.mean(axis=-1)
    # The floor keeps rounding errors out of the skewness and kurtosis of a flat window.
    floored = variance + np.float32(1e-6)
    above = centred > 0
    ordered = np.sort(windows, axis=-1)
    median = _median(ordered)
    deviation = _median(np.sort(np.abs(ordered - median[..., None]), axis=-1))
    return {
        "std": np.sqrt(variance),
        "mean": mean,
        "log_variance": np.log(variance + _NOISE_FLOOR**2),
        "maximum": ordered[..., -1],
        "minimum": ordered[..., 0],
        "log_range": np.log(ordered[..., -1] - ordered[..., 0] + _NOISE_FLOOR),
        "crossing_rate": (above[..., 1:] != above[..., :-1]).mean(axis=-1, dtype=np.float32),
        "median": median,
        "log_deviation": np.log(deviation + _NOISE_FLOOR),
        "entropy": _entropy(ordered.reshape(-1, length)).reshape(mean.shape),
        "kurtosis": np.einsum("cft,cft->cf", squares, squares) / length / floored**2,
        "skewness": np.einsum("cft,cft->cf", squares, centred) / length / floored**1.5,
    }


def _median(ordered: Floats) -> Floats:
    length = ordered.shape[-1]
    return (ordered[..., (length - 1) // 2] + ordered[..., length // 2]) / 2


@kernel
def _entropy(ordered: Floats) -> Floats:
    """Return the entropy in nats of each sorted row's histogram."""
    length = ordered.shape[1]
    shares = np.arange(length + 1) / length
    terms = -shares * np.log(np.maximum(shares, 1e-12))
    result = np.zeros(len(ordered), np.float32)
    counts = np.zeros(_BINS, np.int64)
    for row in range(len(ordered)):
        lowest, extent = ordered[row, 0], ordered[row, -1] - ordered[row, 0]
        if 0 < extent < np.inf:
            counts[:] = 0
            for sample in range(length):
                counts[min(int((ordered[row, sample] - lowest) / extent * _BINS), _BINS - 1)] += 1
            for count in counts:
                result[row] += terms[count]
    return result


def _correlations(windows: Floats, mean: Floats, std: Floats) -> Floats:
    """Return the xy, yz and zx correlations. Channels come in fours: three axes and the norm."""
    first = np.flatnonzero(np.arange(len(windows)) % 4 < 3)
    second = first + np.where(first % 4 == 2, -2, 1)
    centred = windows - mean[..., None]
    covariance = np.einsum("cft,cft->cf", centred[first], centred[second]) / _WINDOW
    return np.asarray(covariance / (std[first] * std[second] + _NOISE_FLOOR**2))


def _extract(block: Block) -> Floats:
    windows = np.ascontiguousarray(block.windows(motion_channels(block), _WINDOW), np.float32)
    statistics = window_statistics(windows)
    groups = [*statistics.values(), _correlations(windows, statistics["mean"], statistics["std"])]
    if block.pressure_hpa is not None:
        pressure = block.windows(block.pressure_hpa.astype(np.float64), _WINDOW)
        groups += [pressure.std(axis=-1), np.ptp(pressure, axis=-1)]
    return as_columns(*groups, climb_rates(block))


STATISTICAL = FeatureSet("statistical", hop=25, margin=PRESSURE_MARGIN, extract=_extract)
