"""Sums and extremes over windows that slide along the last axis, without copying the windows."""

from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import as_strided

from har_engine.utils.arrays import Floats


def sliding_dot(values: Floats, weights: Floats, start: int, hop: int, count: int) -> Floats:
    """Return the weighted sums of `count` windows that begin at `start`, `hop` samples apart.

    This is a polyphase filter: one matrix product weighs every hop of samples by every hop of
    weights, and each window adds up its diagonal. The values must fill a whole number of hops.
    """
    first, phase = divmod(start, hop)
    hops, spanned = values.shape[-1] // hop, -(-(phase + len(weights)) // hop)
    if first < 0 or first + count + spanned - 1 > hops or values.shape[-1] % hop:
        raise ValueError("the windows do not fit the values")
    padded = np.zeros(spanned * hop, np.float32)
    padded[phase : phase + len(weights)] = weights
    products = (padded.reshape(spanned, hop) @ values.reshape(-1, hop).T).reshape(spanned, -1, hops)
    down, across, along = products.strides
    shape, strides = (spanned, products.shape[1], count), (down + along, across, along)
    sums: Floats = as_strided(products[..., first:], shape, strides, writeable=False).sum(axis=0)
    return sums.reshape(*values.shape[:-1], count)


def sliding_means(values: Floats, length: int, start: int, hop: int, count: int) -> Floats:
    return sliding_dot(values, np.full(length, 1 / length, np.float32), start, hop, count)


def sliding_reduce(operation: np.ufunc, values: Floats, length: int, hop: int) -> Floats:
    """Apply an operation such as `np.maximum` over each window that starts at a multiple of `hop`.

    For short windows this is faster than reducing each on its own.
    """
    last = values.shape[-1] - length
    return reduce(operation, (values[..., at : at + last + 1 : hop] for at in range(length)))
