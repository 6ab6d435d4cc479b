"""Nearest neighbours among stored exemplars, found by matrix products."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.jit import kernel

_ROWS_AT_ONCE = 128  # keeps the distances in the processor's cache
_STEPS_PER_UNIT = 16


@dataclass(frozen=True, eq=False)
class NearestNeighbours:
    """Standardised exemplars, stored as bytes in steps of 1/16, and the class of each."""

    exemplars: Ints
    classes: Ints
    k: int

    def __post_init__(self) -> None:
        if not 1 <= self.k <= len(self.exemplars) == len(self.classes):
            raise ValueError("the neighbours do not match their exemplars")

    @classmethod
    def of(cls, x: Floats, y: Ints, k: int) -> "NearestNeighbours":
        steps = np.clip(np.rint(x * _STEPS_PER_UNIT), -127, 127).astype(np.int8)
        return cls(steps, y.astype(np.int16), min(k, len(y)))

    def probabilities(self, x: Floats) -> Floats:
        """Return each class's share of the k nearest exemplars."""
        extended = np.column_stack([x, np.ones(len(x))]).astype(np.float32)
        nearest = np.empty((len(x), self.k), np.int64)
        for row in range(0, len(x), _ROWS_AT_ONCE):
            rows = slice(row, row + _ROWS_AT_ONCE)
            nearest[rows] = _smallest(extended[rows] @ self._distance_weights, self.k)
        votes = self.classes[nearest][..., None] == np.arange(self.classes.max() + 1)
        return np.asarray(votes.mean(axis=1, dtype=np.float32))

    @cached_property
    def _distance_weights(self) -> Floats:
        """Return W such that (x, 1) @ W is |x - e|² - |x|², which ranks like the distance."""
        exemplars = self.exemplars.astype(np.float32) / _STEPS_PER_UNIT
        return np.vstack([-2 * exemplars.T, np.square(exemplars).sum(axis=1)])


@kernel
def _smallest(values: Floats, k: int) -> Ints:
    """Return the columns of each row's k smallest values."""
    columns = np.zeros((len(values), k), np.int64)
    kept = np.empty(k, np.float32)
    for row in range(len(values)):
        kept[:] = np.inf
        worst = kept[-1]
        for column in range(values.shape[1]):
            value = values[row, column]
            if value < worst:
                place = k - 1
                while place > 0 and kept[place - 1] > value:
                    kept[place], columns[row, place] = kept[place - 1], columns[row, place - 1]
                    place -= 1
                kept[place], columns[row, place] = value, column
                worst = kept[-1]
    return columns
