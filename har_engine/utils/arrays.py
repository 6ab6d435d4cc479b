"""Short names for array types, and small array functions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def codes_in(names: Sequence[str], known: Sequence[str]) -> Ints:
    """Return the index of each name in `known`, or -1 if it is not there."""
    code_of = {name: code for code, name in enumerate(known)}
    return np.array([code_of.get(name, -1) for name in names], np.int32)


def arcsinh(values: Floats) -> Floats:
    """Return `np.arcsinh` in single precision, to within 1e-7 near 0, several times faster."""
    size = np.abs(values, dtype=np.float32).clip(0, 1e18)
    return np.asarray(np.copysign(np.log(size + np.sqrt(size * size + 1)), values), np.float32)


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
