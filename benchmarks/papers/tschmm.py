"""Zhu and Qiu (2016): TSCHMM against its comparators, and SpLPP against other reductions."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.papers.protocols import corpus
from benchmarks.support.common import percent, publish, table
from har_engine.features.uci import UCI
from har_engine.models.training import FOLDS
from har_engine.recognizers.base import Recognizer
from har_engine.recognizers.common.examples import Examples
from har_engine.recognizers.forest import Forest, OnImportantFeatures
from har_engine.recognizers.tschmm import Tschmm
from har_engine.utils.arrays import Floats, Ints

#: Six of the 21 people, by their place in the order of names. No setting was chosen on them.
_TEST_SUBJECTS = np.array([1, 3, 8, 9, 11, 12])
_LABELS = ("lying", "standing", "sitting", "downstairs", "upstairs", "walking")
#: Table 2's rates in percent, and the test windows of Table 1 that weigh them into an accuracy.
_PAPER = {
    "TSCHMM": (100, 96.07, 95.11, 93.33, 96.6, 98.59),
    "Two-stage CHMM": (99.33, 96.43, 90, 86.24, 92.36, 96.13),
    "Flat HMM": (94.79, 77.07, 44, 81.43, 77.71, 87.1),
    "Forest": (100, 90.41, 85.34, 84.52, 89.81, 97.18),
}
_PAPER_WINDOWS = (537, 532, 491, 420, 471, 496)
_DIMENSIONS = (5, 9, 13, 17, 25, 40)

_selections: dict[bytes, Ints] = {}


class _SharedSelection(OnImportantFeatures):
    """Ranks the features once for each set of training subjects."""

    def select(self, examples: Examples) -> Ints:
        subjects = np.unique(examples.subjects).tobytes()
        if subjects not in _selections:
            _selections[subjects] = super().select(examples)
        return _selections[subjects]


class _Tschmm(_SharedSelection, Tschmm): ...


class _Forest(_SharedSelection, Forest): ...


def _confusion(make: Callable[[], Recognizer], examples: Examples, tests: list[Ints]) -> Floats:
    """Count windows by true and predicted label, pooled over the sets of test subjects."""
    counts = np.zeros((len(examples.labels),) * 2)
    for subjects in tests:
        tested = np.isin(examples.subjects, subjects)
        fitted = make().fit(examples.take(~tested))
        for run in np.unique(examples.runs[tested]):
            x, y = examples.x[examples.runs == run], examples.y[examples.runs == run]
            given = fitted.decide(fitted.evidence(x)).argmax(axis=1)
            np.add.at(counts, (y[y >= 0], given[y >= 0]), 1)
    order = [examples.labels.index(name) for name in _LABELS]
    return counts[np.ix_(order, order)]


def _accuracy(counts: Floats) -> float:
    return float(counts.trace() / counts.sum())


def _rates(counts: Floats) -> list[str]:
    return [percent(s) for s in (_accuracy(counts), *counts.diagonal() / counts.sum(axis=1))]


def _posture_rate(counts: Floats) -> str:
    pair = [_LABELS.index("standing"), _LABELS.index("sitting")]
    return percent(counts[pair, pair].sum() / counts[pair].sum())


def main() -> None:
    data = corpus("hapt-basic", UCI)
    people = np.unique(data.examples.subjects)
    split = [people[_TEST_SUBJECTS]]
    folds: list[Ints] = [people[fold::FOLDS] for fold in range(FOLDS)]

    def both(make: Callable[[], Recognizer]) -> tuple[Floats, Floats]:
        return _confusion(make, data.examples, split), _confusion(make, data.examples, folds)

    makers = (_Tschmm, partial(_Tschmm, stages=2), partial(_Tschmm, stages=1), _Forest)
    results = {name: both(make) for name, make in zip(_PAPER, makers, strict=True)}
    rows = []
    for name, (on_split, on_folds) in results.items():
        printed = np.array(_PAPER[name]) / 100
        overall = float(np.average(printed, weights=_PAPER_WINDOWS))
        rows += [
            [name, "paper", *map(percent, (overall, *printed))],
            ["", "ours, 70/30", *_rates(on_split)],
            ["", "ours, by subject", *_rates(on_folds)],
        ]
    header = ["Method", "Source", "Accuracy", *map(str.capitalize, _LABELS)]
    publish("papers.md", "tschmm-methods", table(header, rows))

    variants = {"SpLPP, 13 dimensions": results["TSCHMM"]}
    for name, size in (("LPP", 25), ("PCA", 25), ("Correlation", 13)):
        make = partial(_Tschmm, reduction=name.lower(), dimensions=size)
        variants[f"{name}, {size} dimensions"] = both(make)
    sweep = {
        d: _confusion(partial(_Tschmm, dimensions=d), data.examples, split) for d in _DIMENSIONS
    }
    best = max(sweep, key=lambda size: _accuracy(sweep[size]))
    rows = [
        [name, *map(_posture_rate, pair), *(percent(_accuracy(counts)) for counts in pair)]
        for name, pair in variants.items()
    ]
    picked = f"SpLPP, {best} dimensions, picked on the test set"
    rows.append([picked, _posture_rate(sweep[best]), "–", percent(_accuracy(sweep[best])), "–"])
    header = ["Reduction", "Sitting and standing, 70/30", "By subject"]
    header += ["All six, 70/30", "By subject"]
    publish("papers.md", "tschmm-reductions", table(header, rows))
