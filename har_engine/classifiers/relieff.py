"""ReliefF (Kononenko, 1994): how well each feature separates near neighbours of other classes."""

import numpy as np

from har_engine.utils.arrays import Floats, Ints


def relieff(x: Floats, y: Ints, neighbours: int = 10, probes: int = 500, seed: int = 0) -> Floats:
    """Return a weight from -1 to 1 for each feature. `y` must hold every class 0..K-1."""
    from scipy.spatial.distance import cdist  # slow to import, and labelling does not need it

    scaled = (x - x.min(axis=0)) / np.maximum(np.ptp(x, axis=0), 1e-12)
    chosen = np.random.default_rng(seed).permutation(len(x))[:probes]
    distances = cdist(scaled[chosen], scaled, "cityblock")
    distances[np.arange(len(chosen)), chosen] = np.inf
    priors = np.bincount(y) / len(y)
    weights = np.zeros(x.shape[1])
    for label, prior in enumerate(priors):
        members = np.flatnonzero(y == label)
        count = max(min(neighbours, len(members) - 1), 1)
        nearest = members[np.argsort(distances[:, members], axis=1)[:, :count]]
        differences = np.abs(scaled[nearest] - scaled[chosen, None]).mean(axis=1)
        weights += np.where(y[chosen] == label, -1, prior / (1 - priors[y[chosen]])) @ differences
    return weights / len(chosen)


def select_by_relieff(x: Floats, y: Ints, count: int | None, seed: int = 0) -> Ints:
    """Return the `count` columns with the highest ReliefF weights, or all for None."""
    if count is None:
        return np.arange(x.shape[1])
    return np.sort(np.argsort(-relieff(x, y, seed=seed))[:count])
