"""The window statistics of the UCI features. Each row of an input is one window."""

import numpy as np

from har_engine.utils.arrays import Floats
from har_engine.utils.jit import summing_kernel

SUMMARIES = ("Mean", "STD", "Mad", "Max", "Min", "SMA", "Energy", "IQR", "Entropy")
AR_ORDER = 4
_HISTOGRAM_BINS = 10
_TINY = 1e-10


@summing_kernel
def summarise(ordered: Floats) -> Floats:
    """Return one row per name in `SUMMARIES`. Entropy is that of a 10-bin histogram, in nats."""
    count, n = ordered.shape
    result = np.empty((len(SUMMARIES), count), np.float32)
    shares = np.maximum(np.arange(n + 1) / n, _TINY)
    surprise = -shares * np.log(shares)
    bins = np.empty(_HISTOGRAM_BINS + 1, np.int64)
    for row in range(count):
        x = ordered[row]
        median = (x[n // 2 - 1] + x[n // 2]) / np.float32(2)
        total = squares = magnitude = np.float32(0)
        for t in range(n):
            total += x[t] - median
            squares += (x[t] - median) * (x[t] - median)
            magnitude += abs(x[t])
        variance = max(squares / n - (total / n) ** 2, 0.0)
        mean = median + total / n
        bins[:] = 0
        per_bin = np.float32(_HISTOGRAM_BINS / max(x[-1] - x[0], 1e-3))
        for t in range(n):
            bins[min(max(int((x[t] - x[0]) * per_bin), 0), _HISTOGRAM_BINS - 1)] += 1
        entropy = 0.0
        for size in bins:
            entropy += surprise[size]
        result[0, row], result[1, row] = mean, np.sqrt(variance)
        result[2, row] = (_nearest(x, median, n // 2) + _nearest(x, median, n // 2 + 1)) / 2
        result[3, row], result[4, row] = x[-1], x[0]
        result[5, row], result[6, row] = magnitude / n, variance + mean * mean
        upper = 0.75 * x[3 * n // 4 - 1] + 0.25 * x[3 * n // 4]
        result[7, row] = upper - 0.25 * x[n // 4 - 1] - 0.75 * x[n // 4]
        result[8, row] = entropy
    return result


@summing_kernel
def _nearest(ordered: Floats, centre: float, count: int) -> float:
    """Return the distance from `centre` to the `count`-th nearest value, by binary search."""
    low, high = 0, len(ordered) - count
    while low < high:
        middle = (low + high) // 2
        if centre - ordered[middle] > ordered[middle + count] - centre:
            low = middle + 1
        else:
            high = middle
    return float(max(centre - ordered[low], ordered[low + count - 1] - centre))


@summing_kernel
def burg(centred: Floats) -> Floats:
    """Return Burg's autoregression coefficients a_k of x_t = sum(a_k x_(t-k)), one row per k."""
    count, n = centred.shape
    result = np.zeros((AR_ORDER, count), np.float32)
    forward, backward = np.empty(n, np.float32), np.empty(n, np.float32)
    now, before = np.empty(AR_ORDER), np.empty(AR_ORDER)
    for row in range(count):
        for t in range(n):
            forward[t] = backward[t] = centred[row, t]
        for order in range(AR_ORDER):
            ahead = forward[order + 1 :]
            cross = power = np.float32(0)
            for t in range(len(ahead)):
                cross += ahead[t] * backward[t]
                power += ahead[t] * ahead[t] + backward[t] * backward[t]
            # The floor keeps the rounding noise of a very smooth signal out of the result.
            reflection = np.float32(2 * cross / (power + 1e-6))
            for t in range(len(ahead)):
                f, b = ahead[t], backward[t]
                ahead[t], backward[t] = f - reflection * b, b - reflection * f
            for k in range(order):
                before[k] = now[k]
            for k in range(order):
                now[k] = before[k] - reflection * before[order - 1 - k]
            now[order] = reflection
        for k in range(AR_ORDER):
            result[k, row] = now[k]
    return result


def cosine(first: Floats, second: Floats) -> Floats:
    """Return the cosine similarity along the last axis, or 0 where either vector is 0."""
    lengths = np.sqrt(np.vecdot(first, first) * np.vecdot(second, second))
    return np.asarray(np.vecdot(first, second) / (lengths + _TINY))


def skewness_and_kurtosis(values: Floats) -> tuple[Floats, Floats]:
    centred = values - values.mean(axis=-1, keepdims=True)
    squares = centred * centred
    variance, n = squares.mean(axis=-1) + _TINY, values.shape[-1]
    return (
        np.vecdot(squares, centred) / (n * variance**1.5),
        np.vecdot(squares, squares) / (n * variance**2) - 3,
    )
