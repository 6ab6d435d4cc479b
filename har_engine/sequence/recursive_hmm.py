"""A Gaussian HMM that labels one observation at a time and learns from each as it passes.

What it has learned from the wearer is kept apart from the trained model, as running counts,
means and covariances. The model in use pools the two, with the trained one counting for
`anchor` frames. That is the plain recursion started from the trained model, until a count
reaches `memory`. From there older frames fade, so the trained model always keeps a share of
anchor / (anchor + memory). This bounds the drift, and it floors each covariance at that share
of the trained one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from har_engine.classifiers.gaussians import Gaussians
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import SameArray, blocks, collected
from har_engine.utils.jit import kernel

_NEGLIGIBLE = 0.01  # a smaller responsibility is not worth factorising a covariance again


class _Wearer(NamedTuple):
    """The wearer's running statistics, which the kernel updates in place."""

    counts: Floats
    means: Floats
    covariances: Floats
    departures: Floats
    transitions: Floats
    pooled_transitions: Floats
    belief: Floats
    predicted: Floats


@dataclass(frozen=True, eq=False)
class RecursiveHmm:
    """The trained model. State j belongs to label `owners[j]`, and every label has a state."""

    gaussians: Gaussians
    transitions: Floats
    owners: Ints

    def __post_init__(self) -> None:
        states = len(self.gaussians.means)
        if self.transitions.shape != (states, states) or self.owners.shape != (states,):
            raise ValueError("the transitions and owners do not match the states")
        if not np.array_equal(np.unique(self.owners), np.arange(self.owners.max() + 1)):
            raise ValueError("the owners do not number the labels")

    def follow(self, x: SameArray, anchor: float, memory: float) -> SameArray:
        """Return each label's probability given the frames so far. `memory=0` stops learning."""
        means, covariances = self.gaussians.means, self.gaussians.covariances
        states, width = means.shape
        if x[:1].shape[1] != width:
            raise ValueError("the features do not match the model")
        wearer = _Wearer(
            counts=np.zeros(states),
            means=np.zeros((states, width)),
            covariances=np.zeros((states, width, width)),
            departures=np.zeros(states),
            transitions=np.zeros((states, states)),
            pooled_transitions=self.transitions.copy(),
            belief=np.zeros(states),
            predicted=np.full(states, 1 / states),
        )
        model = means, covariances, self.transitions, self.owners, float(anchor), float(memory)
        return collected((_follow(block, *model, wearer) for block in blocks(x)), like=x)


@kernel
def absorb(
    observation: Floats, responsibility: float, count: float, mean: Floats, covariance: Floats
) -> None:
    """Update a mean and covariance in place. `count` already includes `responsibility`."""
    gain = responsibility / count
    for i in range(len(mean)):
        step = gain * (observation[i] - mean[i])
        for k in range(len(mean)):
            covariance[i, k] = (1 - gain) * (covariance[i, k] + step * (observation[k] - mean[k]))
    for i in range(len(mean)):
        mean[i] += gain * (observation[i] - mean[i])


@kernel
def _pool(
    mean: Floats,
    covariance: Floats,
    own_mean: Floats,
    own_covariance: Floats,
    share: float,
    centre: Floats,
    factor: Floats,
) -> float:
    """Write the pooled mean and Cholesky factor, and return half the log-determinant."""
    half_log_determinant = 0.0
    for i in range(len(mean)):
        shift = share * (own_mean[i] - mean[i])
        centre[i] = mean[i] + shift
        for k in range(i + 1):
            value = (1 - share) * (covariance[i, k] + shift * (own_mean[k] - mean[k]))
            value += share * own_covariance[i, k]
            for m in range(k):
                value -= factor[i, m] * factor[k, m]
            factor[i, k] = np.sqrt(value) if k == i else value / factor[k, k]
        half_log_determinant += np.log(factor[i, i])
    return half_log_determinant


@kernel
def _distances(
    observation: Floats, centres: Floats, factors: Floats, whitened: Floats, squares: Floats
) -> None:
    """Write squared Mahalanobis distances. States are the last axis, so that loops vectorise."""
    width, states = centres.shape
    squares[:] = 0
    for i in range(width):
        row = whitened[i]
        for j in range(states):
            row[j] = observation[i] - centres[i, j]
        for k in range(i):
            weights, earlier = factors[i, k], whitened[k]
            for j in range(states):
                row[j] -= weights[j] * earlier[j]
        for j in range(states):
            row[j] /= factors[i, i, j]
            squares[j] += row[j] * row[j]


@kernel
def _follow(
    x: Floats,
    means: Floats,
    covariances: Floats,
    transitions: Floats,
    owners: Ints,
    anchor: float,
    memory: float,
    wearer: _Wearer,
) -> Floats:
    states, width = means.shape
    scores = np.zeros((len(x), owners.max() + 1), np.float32)
    counts, own_means, own_covariances, departures, own_transitions = wearer[:5]
    current, previous, predicted = wearer[5:]
    centres, factors = np.empty((width, states)), np.zeros((width, width, states))
    whitened, squares, sizes = np.empty((width, states)), np.empty(states), np.empty(states)
    belief, stale = np.empty(states), np.ones(states, np.bool_)
    for t in range(len(x)):
        for j in range(states):
            if stale[j]:
                share = counts[j] / (anchor + counts[j])
                trained, own = (means[j], covariances[j]), (own_means[j], own_covariances[j])
                sizes[j] = _pool(*trained, *own, share, centres[:, j], factors[:, :, j])
        _distances(x[t], centres, factors, whitened, squares)
        for j in range(states):
            belief[j] = -sizes[j] - squares[j] / 2
        top = belief.max()
        for j in range(states):
            belief[j] = predicted[j] * np.exp(max(belief[j] - top, -60.0))
        belief /= belief.sum()

        for i in range(states):
            scores[t, owners[i]] += belief[i]
            stale[i] = memory > 0 and belief[i] > _NEGLIGIBLE
            if stale[i]:
                counts[i] = min(counts[i] + belief[i], memory)
                absorb(x[t], belief[i], counts[i], own_means[i], own_covariances[i])
            if memory > 0 and previous[i] > _NEGLIGIBLE:
                departures[i] = _count_pairs(
                    previous[i], current[i], belief, predicted, departures[i], memory,
                    own_transitions[i],
                )  # fmt: skip
                share = departures[i] / (anchor + departures[i])
                for j in range(states):
                    current[i, j] = (1 - share) * transitions[i, j] + share * own_transitions[i, j]

        predicted[:] = 0
        for i in range(states):
            previous[i] = weight = belief[i]
            for j in range(states):
                predicted[j] += weight * current[i, j]
    return scores


@kernel
def _count_pairs(
    previous: float,
    row: Floats,
    belief: Floats,
    predicted: Floats,
    count: float,
    memory: float,
    own_row: Floats,
) -> float:
    """Add one state's expected pairs to its running row of transitions; return its new count."""
    total = 0.0
    for j in range(len(row)):
        total += previous * row[j] * belief[j] / predicted[j]
    count = min(count + total, memory)
    for j in range(len(row)):
        own_row[j] += (previous * row[j] * belief[j] / predicted[j] - total * own_row[j]) / count
    return count
