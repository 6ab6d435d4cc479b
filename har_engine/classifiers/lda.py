"""Linear discriminant analysis, as a projection."""

import numpy as np

from har_engine.utils.arrays import Floats, Ints

_RIDGE = 0.01


def lda_projection(x: Floats, y: Ints) -> Floats:
    """Return the matrix that projects `x` onto the K-1 discriminants of the classes 0..K-1.

    Many features are nearly sums of others, which makes the within-class scatter singular. A
    hundredth of each feature's variance is therefore added to it.
    """
    from scipy.linalg import eigh  # slow to import, and labelling does not need it

    counts = np.bincount(y)
    means = np.array([x[y == code].mean(axis=0, dtype=np.float64) for code in range(len(counts))])
    spread = x.std(axis=0, dtype=np.float64)
    spread[spread < 1e-6] = np.inf  # a constant feature gets no weight
    residuals = ((x - means[y]) / spread).astype(np.float32)
    offsets = (means - counts @ means / len(x)) / spread
    width = x.shape[1]
    within = residuals.T @ residuals / len(x) + _RIDGE * np.eye(width)
    between = (offsets.T * counts) @ offsets / len(x)
    largest = (max(width - len(counts) + 1, 0), width - 1)
    directions = eigh(between, within, subset_by_index=largest)[1][:, ::-1]
    return np.ascontiguousarray(directions / spread[:, None], np.float32)
