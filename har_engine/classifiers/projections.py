"""Linear dimensionality reduction. Each method takes centred rows and returns its matrix."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # It loads a subpackage on first use, and labelling needs none of these.

from har_engine.utils.arrays import Floats, Ints

_NEIGHBOURS = 30
_PENALTY_PER_FEATURE = 0.01
_RIDGE = 1e-2


def splpp(x: Floats, y: Ints, dimensions: int) -> Floats:
    """Fit sparse LPP, whose graph weights reconstruct each row from its neighbours."""
    near = _nearest(x)
    penalty = _PENALTY_PER_FEATURE * x.shape[1]
    weights = [lasso_weights(row, x[others], penalty) for row, others in zip(x, near, strict=True)]
    return _preserve_locality(x, near, np.array(weights), dimensions)


def lpp(x: Floats, y: Ints, dimensions: int) -> Floats:
    """Fit locality preserving projections (LPP) with heat-kernel weights."""
    near = _nearest(x)
    squares = np.column_stack([np.square(x - x[others]).sum(axis=1) for others in near.T])
    return _preserve_locality(x, near, np.exp(-squares / (squares.mean() + 1e-12)), dimensions)


def pca(x: Floats, y: Ints, dimensions: int) -> Floats:
    return np.asarray(scipy.linalg.eigh(x.T @ x)[1][:, ::-1][:, :dimensions])


def correlation(x: Floats, y: Ints, dimensions: int) -> Floats:
    """Keep the features that correlate most strongly with any one label."""
    members = (y[:, None] == np.unique(y)).astype(np.float64)
    members -= members.mean(axis=0)
    lengths = np.outer(np.linalg.norm(x, axis=0), np.linalg.norm(members, axis=0))
    strength = (np.abs(x.T @ members) / (lengths + 1e-12)).max(axis=1)
    return np.eye(x.shape[1])[:, np.argsort(-strength)[:dimensions]]


PROJECTIONS: dict[str, Callable[[Floats, Ints, int], Floats]] = {
    each.__name__: each for each in (splpp, lpp, pca, correlation)
}


def lasso_weights(target: Floats, rows: Floats, penalty: float) -> Floats:
    """Return the w >= 0 that minimises |target - w rows|² / 2 + penalty * sum(w)."""
    # With w >= 0 the penalty is linear, so completing the square leaves plain least squares.
    lower = np.linalg.cholesky(rows @ rows.T + 1e-6 * np.eye(len(rows)))
    shifted = scipy.linalg.solve_triangular(lower, rows @ target - penalty, lower=True)
    return np.asarray(scipy.optimize.nnls(lower.T, shifted, maxiter=100 * len(rows))[0])


def whitening(x: Floats, y: Ints, shrinkage: float) -> Floats:
    """Return the matrix that makes the within-label variance about 1 in every direction."""
    residuals = np.vstack([x[y == code] - x[y == code].mean(axis=0) for code in np.unique(y)])
    scale = np.sqrt(np.square(residuals).mean(axis=0) + 1e-3 * x.var(axis=0) + 1e-9)
    residuals /= scale
    # Fewer rows than features say little about how the features vary together.
    shrinkage = max(shrinkage, x.shape[1] / (x.shape[1] + len(x)))
    values, vectors = scipy.linalg.eigh(residuals.T @ residuals / len(x))
    return np.asarray(vectors / np.sqrt((1 - shrinkage) * values + shrinkage) / scale[:, None])


def _nearest(x: Floats) -> Ints:
    from sklearn.neighbors import NearestNeighbors

    search = NearestNeighbors(n_neighbors=min(_NEIGHBOURS, len(x) - 1)).fit(x)
    return np.asarray(search.kneighbors(return_distance=False))


def _preserve_locality(x: Floats, near: Ints, weights: Floats, dimensions: int) -> Floats:
    """Solve X L X' a = lambda X D X' a for the vectors with the smallest lambda."""
    starts = np.arange(len(x) + 1) * near.shape[1]
    graph: Any = scipy.sparse.csr_array((weights.ravel(), near.ravel(), starts), (len(x), len(x)))
    graph = (graph + graph.T) / 2
    spread = (x.T * graph.sum(axis=1)) @ x
    # As L = D - W, these have the largest eigenvalues for X W X'. In that form the ridge ranks
    # directions without variance last instead of first.
    ridge = (_RIDGE * np.trace(spread) / len(spread) + 1e-9) * np.eye(len(spread))
    vectors = scipy.linalg.eigh(x.T @ (graph @ x), spread + ridge)[1][:, ::-1][:, :dimensions]
    return np.asarray(vectors / np.linalg.norm(vectors, axis=0))
