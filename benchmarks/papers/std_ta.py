"""Shi et al. (2020): STD-TA against its comparators, and three classifiers of basic activities."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from benchmarks.papers.protocols import corpus
from benchmarks.support.common import percent, publish, table
from har_engine.features.statistical import STATISTICAL
from har_engine.labels import TRANSITION
from har_engine.models.training import FOLDS
from har_engine.recognizers.base import Recognizer
from har_engine.recognizers.common.examples import Examples
from har_engine.recognizers.cusum import Cusum
from har_engine.recognizers.knn import Knn
from har_engine.recognizers.std_ta import StdTa
from har_engine.recognizers.svm import Svm
from har_engine.recognizers.tree import Tree
from har_engine.utils.arrays import Bools, Ints, equal_runs

#: Recall and precision of transitions, from the counts of Table 6.
PAPER_TRANSITIONS = {
    "STD-TA as printed": (2517 / 2945, 2517 / 3172),
    "CUSUM": (2157 / 2945, 2157 / 2889),
    "SVM, one transition class": (1944 / 2945, 1944 / 2479),
    "kNN, one transition class": (1945 / 2945, 1945 / 2689),
}
#: Accuracy, from the counts of Table 5.
PAPER_BASIC = {"Tree": (Tree, 5020 / 5247), "kNN": (Knn, 5055 / 5247), "SVM": (Svm, 5124 / 5247)}


def with_one_transition(examples: Examples) -> Examples:
    names = [
        TRANSITION if kind == "transition" else name
        for name, kind in zip(examples.labels, examples.kinds, strict=True)
    ]
    labels = tuple(dict.fromkeys(names))
    codes = np.array([*map(labels.index, names), -1])
    return replace(examples, y=codes[examples.y], labels=labels)


def compared_methods(training: Examples) -> Iterator[tuple[str, Recognizer]]:
    """Yield the fitted methods. The detectors share one SVM and its held-out probabilities."""
    printed = StdTa(fitted=False).fit(training)
    data = printed.tuning_data(training)
    yield "STD-TA as printed", printed
    fitted = copy(printed)
    fitted.tune(data)
    yield "STD-TA as fitted", fitted
    static_only = copy(fitted)
    static_only.rule = replace(fitted.rule, r_threshold=np.inf)
    yield "… without its dynamic branch", static_only
    unfiltered = copy(fitted)
    unfiltered.types = np.full((len(fitted.static),) * 2, fitted.labels.index(TRANSITION))
    yield "… without the graph", unfiltered
    cusum = Cusum().fit_basic(training)
    cusum.tune(data)
    yield "CUSUM", cusum
    yield "SVM, one transition class", Svm().fit(training)
    yield "kNN, one transition class", Knn().fit(training)


def _codes(recognizer: Recognizer, examples: Examples, rows: Bools) -> Ints:
    evidence = recognizer.evidence(examples.x[rows])
    runs = [recognizer.decide(evidence[a:b]) for a, b in equal_runs(examples.runs[rows])]
    return np.asarray(np.concatenate(runs).argmax(axis=1))


def transition_rates(
    examples: Examples, splits: list[tuple[Bools, Bools]]
) -> dict[str, tuple[float, float]]:
    """Return recall and precision over the labelled frames of all (training, test) splits."""
    code = examples.labels.index(TRANSITION)
    counts: dict[str, Ints] = {}
    for training, test in splits:
        y = examples.y[test]
        for name, recognizer in compared_methods(examples.take(training)):
            predicted = _codes(recognizer, examples, test) == recognizer.labels.index(TRANSITION)
            found = np.sum([predicted & (y == code), y == code, predicted & (y >= 0)], axis=1)
            counts[name] = counts.get(name, 0) + found
    return {
        name: (right / true, right / predicted) for name, (right, true, predicted) in counts.items()
    }


def transitions_table() -> str:
    examples = with_one_transition(corpus("hapt", STATISTICAL, ("acc",)).examples)
    person = examples.subjects
    theirs = transition_rates(examples, [(person < 10, (person >= 10) & (person < 15))])
    folds = [(person % FOLDS != fold, person % FOLDS == fold) for fold in range(FOLDS)]
    ours = transition_rates(examples, folds)

    def cell(rates: tuple[float, float] | None) -> str:
        return "–" if rates is None else " / ".join(map(percent, rates))

    columns = (PAPER_TRANSITIONS, theirs, ours)
    return table(
        ("Recall / precision", "Paper", "Ours, 10 people to train and 5 to test", "Unseen people"),
        [(name, *(cell(column.get(name)) for column in columns)) for name in ours],
    )


def _accuracy(make: type[Recognizer], examples: Examples, folds: Ints) -> float:
    right = 0
    for fold in np.unique(folds):
        test = folds == fold
        right += (
            _codes(make().fit(examples.take(~test)), examples, test) == examples.y[test]
        ).sum()
    return right / len(folds)


def basic_table() -> str:
    examples = corpus("hapt", STATISTICAL, ("acc",)).examples
    examples = examples.keep_labels(np.array(examples.kinds) != "transition")
    examples = examples.take(examples.y >= 0)
    shuffled = np.random.default_rng(0).permutation(len(examples.y)) % 10
    rows = []
    for name, (make, paper) in PAPER_BASIC.items():
        ours = [_accuracy(make, examples, folds) for folds in (shuffled, examples.subjects % FOLDS)]
        rows.append((name, *map(percent, (paper, *ours))))
    return table(("Accuracy", "Paper", "Ours, ten shuffled folds", "Unseen people"), rows)


def main() -> None:
    publish("papers.md", "std-ta transitions", transitions_table())
    publish("papers.md", "std-ta basic", basic_table())
