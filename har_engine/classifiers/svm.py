"""A support vector machine with an RBF kernel: fitted by libsvm, run as matrix products."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.jit import summing_kernel

_ROWS_AT_ONCE, _VECTORS_AT_ONCE = 512, 256  # keeps the kernel matrix in the processor's cache
_MARGIN_SLOPE = 3.0
_LEAST_EXPONENT = np.float32(-30)  # Denormal results would be slow.


@dataclass(frozen=True, eq=False)
class RbfSvm:
    """One-against-one machines in libsvm's layout, with half-precision support vectors."""

    vectors: Floats
    vector_counts: Ints
    coefficients: Floats
    intercepts: Floats
    gamma: float

    @classmethod
    def fit(
        cls, x: Floats, y: Ints, c: float, gamma: float, class_weights: Floats | None = None
    ) -> "RbfSvm":
        """Fit to `y`, which holds every class 0..K-1. Class i's C is `c * class_weights[i]`."""
        from sklearn.svm import SVC  # slow to import, and labelling does not need it

        weights = None if class_weights is None else dict(enumerate(class_weights))
        machine = SVC(C=c, gamma=gamma, class_weight=weights, cache_size=500)
        # Rounding first makes the stored vectors exactly those that were fitted.
        fitted = machine.fit(x.astype(np.float16), y)
        sign = -1 if len(fitted.classes_) == 2 else 1  # scikit-learn negates the binary case
        return cls(
            fitted.support_vectors_.astype(np.float16),
            fitted.n_support_,
            sign * fitted.dual_coef_.astype(np.float32),
            sign * fitted.intercept_.astype(np.float32),
            gamma,
        )

    def margins(self, x: Floats) -> Floats:
        """Return one column per pair of classes i < j, positive where i wins."""
        x = x.astype(np.float32, copy=False)
        extended = np.column_stack([x, np.einsum("ij,ij->i", x, x), np.ones(len(x), np.float32)])
        # For each class, what its vectors add to its machine against each other class.
        sums = np.zeros((len(self.vector_counts), len(self.coefficients), len(x)), np.float32)
        for row in range(0, len(x), _ROWS_AT_ONCE):
            rows = slice(row, row + _ROWS_AT_ONCE)
            columns = np.ascontiguousarray(extended[rows].T)
            for owner, vectors in self._vector_blocks:
                exponent = self._exponent_weights[vectors] @ columns
                _exponentiate(exponent.reshape(-1))
                sums[owner, :, rows] += self.coefficients[:, vectors] @ exponent
        i, j = self._pairs.T
        return np.asarray((sums[i, j - 1] + sums[j, i]).T + self.intercepts)

    def probabilities(self, x: Floats) -> Floats:
        """Return class probabilities by the pairwise coupling of Price et al. (1995)."""
        odds = np.exp(np.clip(_MARGIN_SLOPE * self.margins(x), -30, 30))
        first, second = np.eye(len(self.vector_counts), dtype=np.float32)[self._pairs.T]
        support = 1 / (1 + (1 / odds) @ first + odds @ second)
        return np.asarray(support / support.sum(axis=1, keepdims=True))

    @cached_property
    def _pairs(self) -> Ints:
        return np.array(list(combinations(range(len(self.vector_counts)), 2)))

    @cached_property
    def _exponent_weights(self) -> Floats:
        """Return W such that W @ (x, |x|², 1) is -gamma |x - v|² for each support vector v."""
        vectors = self.vectors.astype(np.float32)
        columns = (2 * vectors, -np.ones(len(vectors)), -np.square(vectors).sum(axis=1))
        return np.asarray(self.gamma * np.column_stack(columns), np.float32)

    @cached_property
    def _vector_blocks(self) -> list[tuple[int, slice]]:
        """Split the support vectors into blocks of one class, as (class, rows)."""
        edges = np.append(0, np.cumsum(self.vector_counts)).tolist()
        return [
            (owner, slice(start, min(start + _VECTORS_AT_ONCE, stop)))
            for owner, (first, stop) in enumerate(pairwise(edges))
            for start in range(first, stop, _VECTORS_AT_ONCE)
        ]


@summing_kernel
def _exponentiate(values: Floats) -> None:
    """Replace values of at most about 0 by their exponentials, to 5 digits.

    It raises the Taylor series of a 64th of the value to the 64th power. That vectorises, whereas
    `np.exp` takes as long as the matrix product before it.
    """
    for at in range(len(values)):
        small = np.maximum(values[at], _LEAST_EXPONENT) * np.float32(1 / 64)
        power = np.float32(1)
        for term in range(7, 0, -1):
            power = np.float32(1) + power * small * np.float32(1 / term)
        for _ in range(6):
            power *= power
        values[at] = power
