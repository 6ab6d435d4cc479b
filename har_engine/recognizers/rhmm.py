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
    """A Gaussian HMM that labels each 1 s window from the past alone, then learns from it.

    Every run starts again from the trained model, and nothing that it learns is stored.

    Paper: Sakalauskas and Vaiciulyte, "Adaptive Learning Approach for Human Activity Recognition
    Using Data from Smartphone Sensors", Applied Sciences, 2025.

    Data: an accelerometer with gravity.

    Args:
        states: The states per activity. With 1, a state is an activity: the paper's other form.
        anchor: How many frames per state the trained model counts for. The paper starts from a
            sample of 100 to 200.
        memory: The most frames per state that the wearer's data counts for. 0 turns adapting off.

    Departures from the paper:
        - It starts from labelled windows, not at random, so that each state has a known label.
        - The activities' HMMs are joined into one by the label changes seen in training. The paper
          does not say how separate HMMs would share a stream that is not cut into activities.
        - The drift is bounded (see `RecursiveHmm`), or a night of lying would rewrite the model.
        - A label with fewer than 60 frames per state gets fewer states.
        - The window and features differ: see `har_engine.features.compact`.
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
        activities = []
        for code in range(len(self.labels)):
            rows = np.flatnonzero(examples.y == code)
            activities.append(self._activity(x[rows], examples.sequence_edges(rows)))
        gaussians, inner, occupancies = zip(*activities, strict=True)

        owners = np.repeat(np.arange(len(activities)), [len(each) for each in inner])
        between = transition_matrix(transition_counts(examples.y, examples.runs, len(activities)))
        transitions = between[np.ix_(owners, owners)] * np.concatenate(occupancies)
        for code, matrix in enumerate(inner):
            transitions[np.ix_(owners == code, owners == code)] = between[code, code] * matrix
        means = np.concatenate([each.means for each in gaussians])
        covariances = np.concatenate([each.covariances for each in gaussians])
        self.hmm = RecursiveHmm(Gaussians(means, covariances), transitions, owners)
        return self

    def _activity(self, x: Floats, edges: Ints) -> tuple[Gaussians, Floats, Floats]:
        """Fit one activity's HMM by Baum-Welch. Return emissions, transitions and occupancies."""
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
        """Return the scaled features, because the densities change during the run."""
        return self.scaler(x)

    def decide(self, evidence: SameArray) -> SameArray:
        return self.hmm.follow(evidence, self.anchor, self.memory)
