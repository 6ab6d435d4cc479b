"""Scoring window by window, under folds by subject and folds that ignore subjects."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from har_engine.metrics.confusion_matrix import Confusion
from har_engine.models.training import FOLDS
from har_engine.recognizers.base import Recognizer
from har_engine.recognizers.common.examples import Examples
from har_engine.utils.arrays import Ints, equal_runs

_Kind = TypeVar("_Kind", bound=Recognizer)


@dataclass(frozen=True)
class WindowScores:
    accuracy: float
    macro_f1: float


def variant(fitted: _Kind, **settings: object) -> _Kind:
    """Copy a fitted recognizer, and change settings that do not affect its fit."""
    changed = copy(fitted)
    vars(changed).update(settings)
    return changed


def subject_folds(examples: Examples) -> Ints:
    return examples.subjects % FOLDS


def ten_random_folds(examples: Examples) -> Ints:
    """Deal the labelled windows into ten folds at random. Unlabelled ones get -1."""
    drawn = np.random.default_rng(0).permutation(len(examples.y)) % 10
    return np.where(examples.y >= 0, drawn, -1)


def ten_folds_of_blocks(examples: Examples, windows: int = 50) -> Ints:
    """Deal blocks of neighbouring windows into ten folds, ignoring subjects."""
    blocks = np.arange(len(examples.y)) // windows
    drawn = np.random.default_rng(0).permutation(blocks[-1] + 1)[blocks] % 10
    return np.where(examples.y >= 0, drawn, -1)


def window_scores(
    fit: Callable[[Examples], Mapping[str, Recognizer]],
    examples: Examples,
    folds: Ints,
) -> dict[str, WindowScores]:
    """Cross-validate each variant that `fit` returns, labelling each run in time order."""
    counts: dict[str, Ints] = {}
    size = len(examples.labels)
    for fold in np.unique(folds[folds >= 0]):
        shown = folds == fold
        x, y = examples.x[shown], examples.y[shown]
        runs = equal_runs(examples.runs[shown])
        for name, recognizer in fit(examples.take(folds != fold)).items():
            evidence = recognizer.evidence(x)
            scores = np.concatenate([recognizer.decide(evidence[a:b]) for a, b in runs])
            codes = np.array([examples.labels.index(label) for label in recognizer.labels])
            matrix = counts.setdefault(name, np.zeros((size, size), np.int64))
            np.add.at(matrix, (y[y >= 0], codes[scores.argmax(axis=1)][y >= 0]), 1)
    return {
        name: WindowScores(
            each.trace() / each.sum(), Confusion(examples.labels, each.astype(float)).f1.mean()
        )
        for name, each in counts.items()
    }
