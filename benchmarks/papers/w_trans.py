"""W-Trans against Baum-Welch, on reconstructed sequences and on recordings in their true order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from benchmarks.papers.protocols import corpus
from benchmarks.support.common import publish, publish_csv, table
from har_engine.features.basic import BASIC
from har_engine.features.uci import UCI
from har_engine.models.training import cross_validate
from har_engine.recognizers.elm import Elm
from har_engine.recognizers.svm import Svm
from har_engine.sequence import POSTPROCESSORS, Learner
from har_engine.sequence.learners import ITERATIONS, learn_transitions
from har_engine.sequence.observations import Observations
from har_engine.sequence.postprocessors import DECODERS
from har_engine.utils.arrays import Floats, Ints, equal_runs

LEARNERS: dict[Learner, str] = {"baum-welch": "Baum-Welch", "w-trans": "W-Trans"}
SEEDS = range(5)
DURATION = 5
MOST_ITERATIONS = 15
DURATIONS = range(2, 16)


@dataclass(frozen=True)
class Case:
    """Labelled windows as a recognizer scored them, for people it had not seen."""

    observations: Observations
    truth: Ints

    def reconstructed(self, duration: int, seed: int) -> "Case":
        """Draw bouts of `duration` windows, each of another activity, until one runs out."""
        random, states = np.random.default_rng(seed), len(self.observations.confusion)
        pools = [random.permutation(np.flatnonzero(self.truth == s)) for s in range(states)]
        state, bouts = int(random.integers(states)), []
        while len(pools[state]) >= duration:
            bouts.append(pools[state][:duration])
            pools[state] = pools[state][duration:]
            state = (state + int(random.integers(1, states))) % states
        rows = np.concatenate(bouts)
        scores, edges = self.observations.scores[rows], np.array([0, len(rows)])
        return Case(replace(self.observations, scores=scores, edges=edges), self.truth[rows])

    def closeness(self, learner: Learner, iterations: int = ITERATIONS) -> Floats:
        """Return the cosine similarity and distance to the true Q after each iteration."""
        counts = np.zeros_like(self.observations.confusion)
        later = np.setdiff1d(np.arange(len(self.truth)), self.observations.edges)
        np.add.at(counts, (self.truth[later - 1], self.truth[later]), 1)
        true = (counts / counts.sum(axis=1, keepdims=True)).ravel()
        found = learn_transitions(self.observations, learner, iterations)[1:].reshape(-1, true.size)
        cosine = found @ true / (np.linalg.norm(found, axis=1) * np.linalg.norm(true))
        return np.column_stack([cosine, np.linalg.norm(found - true, axis=1)])

    def rates(self) -> Floats:
        """Return the per cent accuracy of the recognizer alone, then with each post-processor."""
        learned = {name: learn_transitions(self.observations, name)[-1] for name in LEARNERS}
        paths = [
            DECODERS[decoder].decode(self.observations, learned[learner]).codes
            for decoder, learner in POSTPROCESSORS.values()
        ]
        return 100 * np.mean(np.array([self.observations.codes, *paths]) == self.truth, axis=1)


def _cases() -> Iterator[tuple[str, Case]]:
    pocket = corpus("motionsense", BASIC)
    like_sard = pocket.examples.keep_labels(np.array(pocket.examples.labels) != "sitting")
    data = {
        "HAPT": (corpus("hapt-basic", UCI), 30),
        "MotionSense": (replace(pocket, examples=like_sard), None),
    }
    for name, (windows, top_features) in data.items():
        examples = windows.examples
        labelled = examples.y >= 0
        edges = np.append(0, equal_runs(examples.runs[labelled])[:, 1])
        for kind in (Svm, Elm):
            held_out = cross_validate(partial(kind, top_features=top_features), windows)
            scores = np.concatenate([each.values for each in held_out.scores])[labelled]
            observations = Observations(scores, held_out.confusion(examples.labels), edges)
            yield f"{name}, {kind.__name__.lower()}", Case(observations, examples.y[labelled])


def _spread(values: Sequence[Floats], digits: int) -> list[str]:
    pairs = zip(np.mean(values, axis=0), np.std(values, axis=0, ddof=1), strict=True)
    return [f"{mean:.{digits}f} ± {deviation:.{digits}f}" for mean, deviation in pairs]


def _sweep(
    cases: dict[str, Case],
    title: str,
    steps: Sequence[int],
    measure: Callable[[Case, Learner, int], Floats],
) -> Iterator[tuple[object, ...]]:
    """Yield a CSV row for each case, learner and step. `measure` gives (steps, 2) for one seed."""
    for name, case in cases.items():
        for learner in LEARNERS:
            values = np.array([measure(case, learner, seed) for seed in SEEDS])
            means, sds = values.mean(axis=0), values.std(axis=0, ddof=1)
            for step, mean, sd in zip(steps, means, sds, strict=True):
                figures = f"{mean[0]:.4f}", f"{sd[0]:.4f}", f"{mean[1]:.3f}", f"{sd[1]:.3f}"
                yield title, step, *name.split(", "), learner, *figures


def _by_iteration(case: Case, learner: Learner, seed: int) -> Floats:
    return case.reconstructed(DURATION, seed).closeness(learner, MOST_ITERATIONS)


def _by_duration(case: Case, learner: Learner, seed: int) -> Floats:
    return np.array([case.reconstructed(n, seed).closeness(learner)[-1] for n in DURATIONS])


def _final(case: Case) -> Floats:
    return np.column_stack([case.closeness(learner)[-1] for learner in LEARNERS]).ravel()


def main() -> None:
    cases = dict(_cases())
    closeness, rates = [], []
    for name, case in cases.items():
        shuffled = [case.reconstructed(DURATION, seed) for seed in SEEDS]
        closeness.append((name, "reconstructed", *_spread([_final(s) for s in shuffled], 4)))
        closeness.append((name, "true", *(f"{value:.4f}" for value in _final(case))))
        rates.append((name, "reconstructed", *_spread([s.rates() for s in shuffled], 1)))
        rates.append((name, "true", *(f"{value:.1f}" for value in case.rates())))
    measures = [f"{m}, {learner}" for m in ("Cosine", "Distance") for learner in LEARNERS.values()]
    methods = [f"`{name}`" for name in POSTPROCESSORS]
    publish("papers.md", "w-trans closeness", table(("Data", "Order", *measures), closeness))
    publish("papers.md", "w-trans rates", table(("Data", "Order", "Alone", *methods), rates))
    sweeps = (
        *_sweep(cases, "iteration", range(1, MOST_ITERATIONS + 1), _by_iteration),
        *_sweep(cases, "duration", DURATIONS, _by_duration),
    )
    header = ("varied", "value", "data", "recognizer", "learner")
    publish_csv("w-trans.csv", (*header, "cosine", "cosine_sd", "distance", "distance_sd"), sweeps)
