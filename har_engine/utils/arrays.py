"""Short names for array types, and small array functions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def merged_edges(*ordered: Ints) -> Ints:
    """Return the distinct values of sorted arrays, far faster than `np.unique`."""
    every = np.sort(np.concatenate(ordered), kind="stable")
    return np.append(every[:1], every[1:][every[1:] != every[:-1]])


def true_runs(mask: Bools) -> Ints:
    """Return the half-open index ranges of the unbroken runs of True, shape (n, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def equal_runs(values: NDArray[Any]) -> Ints:
    """Return the half-open index ranges of the runs of equal values, shape (n, 2)."""
    if len(values) == 0:
        return np.empty((0, 2), np.int64)
    edges = np.concatenate([[0], np.flatnonzero(values[1:] != values[:-1]) + 1, [len(values)]])
    return np.column_stack([edges[:-1], edges[1:]])
