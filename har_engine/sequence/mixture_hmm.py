"""A hidden Markov model whose states emit mixtures of Gaussians with diagonal covariance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from har_engine.sequence.kernels import forward_backward
from har_engine.utils.arrays import Floats, Ints

_ITERATIONS = 10
_PRIOR_COUNT = 0.1
_FRAMES_PER_GAUSSIAN = 20


@dataclass(frozen=True, eq=False)
class MixtureHmm:
    """`weights` is (states, mixtures); `means` and `variances` have a third axis of features.

    Every sequence starts from the uniform vector. Sequences are given by `edges`, as for the
    kernels.
    """

    transitions: Floats
    weights: Floats
    means: Floats
    variances: Floats

    @classmethod
    def fit(
        cls, x: Floats, edges: Ints, states: int, mixtures: int, prior_frames: float, seed: int
    ) -> "MixtureHmm":
        """Fit by Baum-Welch from k-means centres. Too few frames get a single Gaussian."""
        from sklearn.cluster import KMeans

        if len(np.unique(x[:, 0])) < _FRAMES_PER_GAUSSIAN * states * mixtures:
            states = mixtures = 1
        centres = KMeans(states * mixtures, n_init=1, random_state=seed).fit(x).cluster_centers_
        model = cls(
            np.full((states, states), 1 / states),
            np.full((states, mixtures), 1 / mixtures),
            centres.reshape(states, mixtures, -1),
            np.ones((states, mixtures, x.shape[1])),
        )
        for _ in range(_ITERATIONS):
            model = model.reestimated(x, edges, prior_frames)
        return model

    def reestimated(
        self, x: Floats, edges: Ints, prior_frames: float, prior_count: float = _PRIOR_COUNT
    ) -> "MixtureHmm":
        """Return the model after one step of Baum-Welch.

        Each variance is drawn towards 1 as if by `prior_frames` more frames, and `prior_count`
        keeps every transition and Gaussian alive.
        """
        joint = self._log_joint(x)
        emission = logsumexp(joint, axis=2)
        scaled = np.exp(emission - emission.max(axis=1, keepdims=True))
        posterior, pairs, _ = forward_backward(scaled, self.transitions, edges)
        shares = posterior[..., None] * np.exp(joint - emission[..., None])
        counts = shares.sum(axis=0) + prior_count
        sums, squares = (np.tensordot(shares, power, (0, 0)) for power in (x, x * x))
        means = (sums + prior_count * self.means) / counts[..., None]
        scatter = squares + prior_count * self.means**2 - counts[..., None] * means**2
        pairs = pairs + prior_count
        return MixtureHmm(
            pairs / pairs.sum(axis=1, keepdims=True),
            counts / counts.sum(axis=1, keepdims=True),
            means,
            (scatter + prior_frames) / (counts[..., None] + prior_frames),
        )

    def log_emission(self, x: Floats) -> Floats:
        """Return the log-density of each frame in each state."""
        return np.asarray(np.logaddexp.reduce(self._log_joint(x), axis=2))

    def window_log_likelihood(self, log_emission: Floats, window: int) -> Floats:
        """Return for each frame the log-likelihood of the `window` frames around it.

        At either end the window moves inwards.
        """
        frames, states = log_emission.shape
        window = min(window, frames)
        starts = frames - window + 1
        peaks = log_emission.max(axis=1).astype(np.float64)
        emission = np.exp(log_emission - peaks[:, None])
        ahead, total = np.full((starts, states), 1 / states), np.zeros(starts)
        for step in range(window):
            alpha = ahead * emission[step : step + starts]
            scale = alpha.sum(axis=1)
            total += np.log(scale) + peaks[step : step + starts]
            ahead = (alpha / scale[:, None]) @ self.transitions
        return np.asarray(total[np.clip(np.arange(frames) - window // 2, 0, starts - 1)])

    def _log_joint(self, x: Floats) -> Floats:
        precisions = 1 / self.variances
        constant = (self.means**2 * precisions + np.log(2 * np.pi * self.variances)).sum(axis=2)
        linear = np.tensordot(x, self.means * precisions, (1, 2))
        quadratic = np.tensordot(x * x, precisions, (1, 2))
        return np.asarray(np.log(self.weights) + linear - (quadratic + constant) / 2)
