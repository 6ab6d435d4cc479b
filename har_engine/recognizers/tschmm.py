"""The three-stage continuous hidden Markov model of Zhu and Qiu (2016)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from har_engine.classifiers.projections import PROJECTIONS, whitening
from har_engine.classifiers.scaling import Scaler
from har_engine.features.uci import uci_feature_names
from har_engine.labels import LabelKind
from har_engine.recognizers.base import learned
from har_engine.recognizers.common.examples import Examples
from har_engine.recognizers.forest import OnImportantFeatures
from har_engine.sequence.mixture_hmm import MixtureHmm
from har_engine.utils.arrays import Floats, Ints, arcsinh
from har_engine.utils.chunked import SameArray, mapped

_POSTURES = frozenset({"sitting", "standing"})
_STAIRS = frozenset({"upstairs", "downstairs"})
_MOST_PER_LABEL = 3000
_WORST_LOG_RATIO = -10.0


def hierarchy(labels: Sequence[str], kinds: Sequence[LabelKind], stages: int) -> Iterator[Ints]:
    """Yield each decision as the branch that every label takes, or -1 if it never gets there.

    The first stage separates the kinds. The second separates all labels except sitting from
    standing and upstairs from downstairs, which the third does. With fewer stages, the last one
    separates all that is left.
    """
    paths = []
    for name, kind in zip(labels, kinds, strict=True):
        pair = min(next((pair for pair in (_POSTURES, _STAIRS) if name in pair), {name}))
        # Labels of the kind `other` have nothing in common.
        coarse = f"label {name}" if kind == "other" else kind
        paths.append((*(coarse, pair)[: stages - 1], name))
    for depth in range(stages):
        for stem in dict.fromkeys(path[:depth] for path in paths):
            names = list(dict.fromkeys(path[depth] for path in paths if path[:depth] == stem))
            if len(names) > 1:
                yield np.array([names.index(p[depth]) if p[:depth] == stem else -1 for p in paths])


@dataclass(frozen=True, eq=False)
class Decision:
    """One choice in the hierarchy: its features, and a model for each branch."""

    branches: Ints
    columns: Ints
    scaler: Scaler
    centre: Floats
    projection: Floats
    models: tuple[MixtureHmm, ...]

    def log_emissions(self, x: Floats) -> Floats:
        """Return a column for each state of each model, relative to the best in the row."""
        compressed = arcsinh(self.scaler(x[:, self.columns])).astype(np.float64)
        projected = (compressed - self.centre) @ self.projection
        densities = np.hstack([model.log_emission(projected) for model in self.models])
        # Without a floor, one odd window would outvote its neighbours.
        ratios = densities - densities.max(axis=1, keepdims=True)
        return np.asarray(np.maximum(ratios, _WORST_LOG_RATIO))


@dataclass(eq=False, kw_only=True)
class Tschmm(OnImportantFeatures):
    """A three-stage hierarchy of Gaussian-mixture HMMs, in which the likeliest branch wins.

    Paper: Zhu and Qiu, "High Accuracy Human Activity Recognition Based on Sparse Locality
    Preserving Projections", PLoS ONE, 2016.

    Data: an accelerometer with gravity. It reads the UCI features of 2.56 s windows.

    Args:
        stages: The depth of `hierarchy`. 2 and 1 give the paper's two-stage and flat CHMM.
        reduction: The name in `PROJECTIONS` of the reduction for sitting against standing.
        dimensions: How many dimensions that reduction keeps.
        states: The states of each branch's HMM.
        mixtures: The Gaussians of each state.
        stretch: How many windows, centred on the one being labelled, a likelihood covers.
        shrinkage: The least shrinkage of the whitening's covariance towards its diagonal.
        prior_frames: How many frames' weight draws each Gaussian's variances towards 1.

    Departures from the paper, and choices where it is silent:
        - The hierarchy follows the prose, since Algorithms 1 and 2 garble it, and extends to any
          labels. The stairs use the gyroscope's features (Algorithm 4) or, without a gyroscope, the
          important ones, together with the barometer's.
        - The paper does not say what its sequences are. Ours never rely on known boundaries.
        - A label's score is the product of its branches' shares, so post-processors can see doubt.
        - Features have long tails, so they are compressed by arcsinh. Many are near copies of each
          other, so each decision whitens them for its diagonal Gaussians.
        - SpLPP's lasso runs over near neighbours, not all samples, which keeps fitting quick.
    """

    stages: int = 3
    reduction: str = "splpp"
    dimensions: int = 13
    states: int = 2
    mixtures: int = 2
    stretch: int = 3
    shrinkage: float = 0.3
    prior_frames: float = 1000.0
    decisions: tuple[Decision, ...] = learned()

    def fit(self, examples: Examples) -> Self:
        self.labels = examples.labels
        important = self.select(examples)
        self.decisions = tuple(
            self._fit_decision(examples, branches, important)
            for branches in hierarchy(examples.labels, examples.kinds, self.stages)
        )
        return self

    def evidence(self, x: Floats) -> Floats:
        return np.hstack([each.log_emissions(x) for each in self.decisions], dtype=np.float32)

    def decide(self, evidence: SameArray) -> SameArray:
        return mapped(self._scores, evidence, reach=self.stretch)

    def _scores(self, evidence: Floats) -> Floats:
        scores = np.ones((len(evidence), len(self.labels)))
        first = 0
        for decision in self.decisions:
            likelihoods = []
            for model in decision.models:
                stop = first + len(model.transitions)
                likelihoods.append(
                    model.window_log_likelihood(evidence[:, first:stop], self.stretch)
                )
                first = stop
            # Overlapping windows are far from independent, so together they count as one.
            shares = softmax(np.column_stack(likelihoods) / self.stretch, axis=1)
            below = decision.branches >= 0
            scores[:, below] *= shares[:, decision.branches[below]]
        return scores

    def _fit_decision(self, examples: Examples, branches: Ints, important: Ints) -> Decision:
        codes = np.flatnonzero(branches >= 0)
        last_stage = {examples.labels[code] for code in codes} if self.stages == 3 else set()
        columns = _stair_columns(examples, important) if last_stage == _STAIRS else important
        rows = _training_rows(examples.y, codes, self.seed)
        x, y = examples.x[np.ix_(rows, columns)], examples.y[rows]
        scaler = Scaler.standard(x)
        compressed = arcsinh(scaler(x)).astype(np.float64)
        centre = compressed.mean(axis=0)
        centred = compressed - centre
        projection: Floats = np.eye(len(columns))
        if last_stage == _POSTURES:
            projection = PROJECTIONS[self.reduction](centred, y, self.dimensions)
        projection = projection @ whitening(centred @ projection, y, self.shrinkage)
        models = []
        for branch in range(branches.max() + 1):
            own = branches[y] == branch
            sequences = centred[own] @ projection, examples.sequence_edges(rows[own])
            models.append(
                MixtureHmm.fit(*sequences, self.states, self.mixtures, self.prior_frames, self.seed)
            )
        stored = projection.astype(np.float32)
        return Decision(branches, columns, scaler, centre, stored, tuple(models))


def _stair_columns(examples: Examples, important: Ints) -> Ints:
    names = uci_feature_names(examples.sensors)
    gyroscope = np.flatnonzero(["Gyro" in name for name in names])
    barometer = np.flatnonzero([name.startswith("Pressure") for name in names])
    return np.union1d(gyroscope if len(gyroscope) else important, barometer)


def _training_rows(y: Ints, codes: Ints, seed: int) -> Ints:
    """Return the frames of these labels, subsampled in blocks so that sequences survive."""
    random, block = np.random.default_rng(seed), 10
    drawn = []
    for code in codes:
        rows = np.flatnonzero(y == code)
        ranks = random.permutation(len(rows) // block + 1)[np.arange(len(rows)) // block]
        drawn.append(rows[ranks < _MOST_PER_LABEL // block])
    return np.sort(np.concatenate(drawn))
