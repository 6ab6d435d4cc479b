"""The hybrid of LDA, a weighted support vector machine and a hidden Markov model."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from har_engine.classifiers.gaussians import Gaussians
from har_engine.classifiers.lda import lda_projection
from har_engine.classifiers.scaling import Scaler
from har_engine.classifiers.svm import RbfSvm
from har_engine.features.uci import UCI
from har_engine.recognizers.base import Recognizer, learned
from har_engine.recognizers.common.examples import Examples
from har_engine.sequence.blockwise import best_path, posteriors
from har_engine.sequence.observations import led_by, observation_matrix
from har_engine.sequence.transition_counts import transition_counts, transition_matrix
from har_engine.utils.arrays import Floats, Ints, codes_in
from har_engine.utils.chunked import SameArray, collected, mapped

PAPER_C = 0.1
PAPER_SIGMA_HAPT = 0.9
PAPER_SIGMA_WISDM = 0.8

_INNER_FOLDS = 3
_VARIANCE_FLOOR = 0.01


def class_weights(y: Ints) -> Floats:
    """Return the size of the largest class over that of each class, rounded (Equation 11)."""
    counts = np.bincount(y)
    return np.asarray(np.floor(counts.max() / counts + 0.5))


@dataclass(eq=False, kw_only=True)
class LdaWsvmHmm(Recognizer):
    """LDA to K-1 dimensions, a class-weighted RBF SVM, and Viterbi over the SVM's labels.

    Paper: Abidine and Fergani, "Activity Recognition From Smartphone Data Using WSVM-HMM
    Classification", International Journal of E-Health and Medical Communications, 2021.

    Data: an accelerometer with gravity. It reads the UCI features of 2.56 s windows.

    Args:
        lda: Whether to project the features by linear discriminant analysis.
        wsvm: Whether to use the SVM. Without it, each state emits a Gaussian.
        markov: Whether to decode with the HMM. These three switches give the paper's ablations.
        c: The SVM's penalty, which `class_weights` multiplies for each label.
        sigma: The kernel's width. None takes it from the spread of the features.
        most_per_label: The most frames per label that the SVM is trained and weighted on.

    Departures from the paper:
        - The emission matrix counts out-of-fold predictions, because an SVM hardly errs on its own
          training frames. Folds are people, or thirds of the time with fewer than three people.
        - Zeros in the emission and transition matrices are smoothed, and LDA has a small ridge.
        - The paper gives only labels. Our scores are the mean of the SVM's probabilities and the
          HMM's posteriors, adjusted so that the Viterbi path ranks first.
    """

    features = UCI

    lda: bool = True
    wsvm: bool = True
    markov: bool = True
    c: float = PAPER_C
    sigma: float | None = PAPER_SIGMA_HAPT
    most_per_label: int = 1500
    projection: Floats | None = learned()
    scaler: Scaler = learned()
    machine: RbfSvm | None = learned()
    gaussians: Gaussians | None = learned()
    emissions: Floats | None = learned()
    transitions: Floats = learned()

    def fit(self, examples: Examples) -> Self:
        self.labels = examples.labels
        labels = len(self.labels)
        x, y = examples.x[examples.y >= 0], examples.y[examples.y >= 0]
        self.projection = lda_projection(x, y) if self.lda else None
        x = self._projected(x)
        half_range = np.ptp(x, axis=0) / 2
        self.scaler = Scaler(x.min(axis=0) + half_range, np.where(half_range > 1e-6, half_range, 1))
        self.machine = self._machine(examples) if self.wsvm else None
        self.gaussians = None if self.wsvm else self._gaussians(self.scaler(x), np.eye(labels)[y])
        self.emissions = self._emissions(examples) if self.wsvm and self.markov else None
        self.transitions = transition_matrix(transition_counts(examples.y, examples.runs, labels))
        return self

    def _projected(self, x: Floats) -> Floats:
        return x if self.projection is None else x @ self.projection

    def _machine(self, examples: Examples) -> RbfSvm:
        x, y = examples.sample(self.most_per_label, self.seed)
        x = self.scaler(self._projected(x))
        variance = self.sigma**2 if self.sigma else max(float(x.var(axis=0).sum()) / 2, 1e-6)
        return RbfSvm.fit(x, y, self.c, 1 / (2 * variance), class_weights(y))

    @staticmethod
    def _gaussians(x: Floats, shares: Floats) -> Gaussians:
        return Gaussians.fit(x, shares, _VARIANCE_FLOOR * float(x.var(axis=0).mean()) + 1e-9)

    def _emissions(self, examples: Examples) -> Floats:
        counts = np.zeros((len(self.labels), len(self.labels)))
        people, numbers = np.unique(examples.subjects, return_inverse=True)
        by_person = len(people) >= _INNER_FOLDS
        folds = numbers % _INNER_FOLDS if by_person else examples.folds_in_time(_INNER_FOLDS)
        for fold in range(_INNER_FOLDS):
            rest = examples.take(folds != fold)
            codes = codes_in(rest.labels, self.labels)
            held_out = (folds == fold) & np.isin(examples.y, codes)
            if len(codes) > 1 and held_out.any():
                inner = replace(self, markov=False).fit(rest)
                seen = codes[inner.evidence(examples.x[held_out]).argmax(axis=1)]
                np.add.at(counts, (examples.y[held_out], seen), 1)
        return observation_matrix(counts)

    def evidence(self, x: Floats) -> Floats:
        x = self.scaler(self._projected(x))
        if self.machine is not None:
            return self.machine.probabilities(x)
        assert self.gaussians is not None
        densities = self.gaussians.relative_densities(x)
        return np.asarray(densities / densities.sum(axis=1, keepdims=True))

    def decide(self, evidence: SameArray) -> SameArray:
        if not self.markov:
            return evidence
        emission = mapped(self._emission, evidence)
        edges = np.array([0, len(evidence)])
        smoothed = collected(posteriors(emission, self.transitions, edges), like=evidence)
        path = best_path(mapped(np.log, emission), np.log(self.transitions), edges)
        return mapped(_mean_led_by, evidence, smoothed, path)

    def _emission(self, evidence: Floats) -> Floats:
        emission = evidence if self.emissions is None else self.emissions.T[evidence.argmax(axis=1)]
        if self.transitions.shape != (emission.shape[1],) * 2:
            raise ValueError("the transitions do not match the labels")
        return emission


def _mean_led_by(evidence: Floats, smoothed: Floats, path: Ints) -> Floats:
    return led_by(path, (smoothed + evidence) / 2).astype(np.float32)
