"""The recursive hidden Markov model, which adapts to the wearer while it labels."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from har_engine.classifiers.gaussians import Gaussians
from har_engine.classifiers.scaling import Scaler
from har_engine.features.compact import COMPACT
from har_engine.recognizers.base import Recognizer, learned
from har_engine.recognizers.common.examples import Examples
from har_engine.sequence.kernels import forward_backward
from har_engine.sequence.recursive_hmm import RecursiveHmm
from har_engine.sequence.transition_counts import transition_counts, transition_matrix
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import SameArray

_FRAMES_PER_STATE = 60
_VARIANCE_FLOOR = 0.01
_ITERATIONS = 6


@dataclass(eq=False, kw_only=True)
class Rhmm(Recognizer):
    """With `states` = 1 a state is an activity; with more, each activity is an HMM of its own.

    The trained model counts for `anchor` frames a state, the paper's size of a first sample.
    The wearer's frames count for at most `memory`, and 0 freezes the model. Every gap-free run
    starts again from the trained model.

    Departures from the paper:
    - It starts from labelled windows, not at random, so that a state has a known label.
    - The activities' HMMs are joined into one by the changes of label in training. The paper
      does not say how separate HMMs would share a stream that is not cut into activities.
    - The drift is bounded (see `sequence.recursive`), or a night of lying would rewrite it.
    - A label with few frames gets fewer states.
    """

    features = COMPACT

    states: int = 5
    anchor: float = 200.0
    memory: float = 200.0
    scaler: Scaler = learned()
    hmm: RecursiveHmm = learned()

    def __post_init__(self) -> None:
        if self.states < 1 or self.anchor <= 0 or not (self.memory == 0 or self.memory >= 1):
            raise ValueError("states and anchor must be positive, and memory 0 or at least 1")

    def fit(self, examples: Examples) -> Self:
        self.labels = examples.labels
        self.scaler = Scaler.standard(examples.x[examples.y >= 0])
        x = self.scaler(examples.x).astype(np.float64)
        parts = []
        for code in range(len(self.labels)):
            rows = np.flatnonzero(examples.y == code)
            breaks = np.flatnonzero((np.diff(rows) > 1) | (np.diff(examples.runs[rows]) != 0)) + 1
            parts.append(self._activity(x[rows], np.concatenate([[0], breaks, [len(rows)]])))
        gaussians, inner, occupancies = zip(*parts, strict=True)

        owners = np.repeat(np.arange(len(parts)), [len(each) for each in inner])
        between = transition_matrix(transition_counts(examples.y, examples.runs, len(parts)))
        transitions = between[np.ix_(owners, owners)] * np.concatenate(occupancies)
        for code, matrix in enumerate(inner):
            transitions[np.ix_(owners == code, owners == code)] = between[code, code] * matrix
        means = np.concatenate([each.means for each in gaussians])
        covariances = np.concatenate([each.covariances for each in gaussians])
        self.hmm = RecursiveHmm(Gaussians(means, covariances), transitions, owners)
        return self

    def _activity(self, x: Floats, edges: Ints) -> tuple[Gaussians, Floats, Floats]:
        """One activity's HMM by Baum-Welch: emissions, transitions and each state's share."""
        from sklearn.cluster import kmeans_plusplus  # slow to import; labelling does not need it

        states = int(np.clip(len(x) // _FRAMES_PER_STATE, 1, self.states))
        seeds = kmeans_plusplus(x, states, random_state=self.seed)[0]
        shares = np.eye(states)[np.square(x[:, None] - seeds).sum(axis=2).argmin(axis=1)]
        transitions = np.full((states, states), 1 / states)
        gaussians = Gaussians.fit(x, shares, _VARIANCE_FLOOR)
        for _ in range(_ITERATIONS if states > 1 else 0):
            shares, pairs, _ = forward_backward(gaussians.relative_densities(x), transitions, edges)
            gaussians = Gaussians.fit(x, shares, _VARIANCE_FLOOR)
            transitions = transition_matrix(pairs)
        return gaussians, transitions, (shares.sum(axis=0) + 1) / (len(x) + states)

    def evidence(self, x: Floats) -> Floats:
        """The features themselves, since the densities change as the run goes on."""
        return self.scaler(x)

    def decide(self, evidence: SameArray) -> SameArray:
        return self.hmm.follow(evidence, self.anchor, self.memory)
