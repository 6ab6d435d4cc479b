"""Normal densities with full covariances, one for each state of a hidden Markov model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from har_engine.utils.arrays import Floats

_PRIOR_FRAMES = 5.0


@dataclass(frozen=True, eq=False)
class Gaussians:
    means: Floats
    covariances: Floats

    def __post_init__(self) -> None:
        states, width = self.means.shape
        if self.covariances.shape != (states, width, width):
            raise ValueError("the means and covariances do not match")

    @classmethod
    def fit(cls, x: Floats, shares: Floats, floor: float) -> "Gaussians":
        """Fit to frames `x`, where `shares[t, j]` is the weight of frame t in state j.

        The covariance of a state with few frames shrinks towards the pooled covariance, and `floor`
        is added to every variance.
        """
        counts = shares.sum(axis=0, dtype=np.float64)
        means = (shares.T @ x + 1e-6 * x.mean(axis=0)) / (counts[:, None] + 1e-6)
        scatters = np.empty((len(means), x.shape[1], x.shape[1]))
        for state, share in enumerate(shares.T):
            rows = share > 1e-6
            weighted = (x[rows] - means[state]) * np.sqrt(share[rows, None])
            scatters[state] = weighted.T @ weighted
        scatters += _PRIOR_FRAMES * scatters.sum(axis=0) / counts.sum()
        covariances = scatters / (counts + _PRIOR_FRAMES)[:, None, None]
        return cls(means, covariances + floor * np.eye(x.shape[1]))

    def relative_densities(self, x: Floats) -> Floats:
        """Return each state's density divided by the largest in its row. None is exactly zero."""
        logs = np.empty((len(x), len(self.means)))
        for state, (mean, whitening) in enumerate(zip(self.means, self._whitenings, strict=True)):
            z = (x - mean) @ whitening.T
            logs[:, state] = np.log(whitening.diagonal()).sum() - np.einsum("td,td->t", z, z) / 2
        return np.asarray(np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -60)))

    @cached_property
    def _whitenings(self) -> Floats:
        return np.linalg.inv(np.linalg.cholesky(self.covariances))
