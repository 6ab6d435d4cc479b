"""Observation matrices for labels that cannot be tried on another person."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from har_engine.models.training import Corpus, HeldOut
from har_engine.recognizers.base import Recognizer
from har_engine.recognizers.common.scoring import score_frames
from har_engine.sequence.observations import observation_matrix
from har_engine.utils.arrays import Bools, Floats

TIME_FOLDS = 3


def confusion_in_time(
    make: Callable[[], Recognizer], corpus: Corpus, labels: tuple[str, ...]
) -> Floats:
    """Return the observation matrix, holding out each third of every label's time in turn."""
    examples = corpus.examples
    thirds = np.full(len(examples.y), -1)
    for code in range(len(examples.labels)):
        rows = np.flatnonzero(examples.y == code)
        thirds[rows] = np.arange(len(rows)) * TIME_FOLDS // len(rows)

    def codes_of(names: tuple[str, ...]) -> list[int]:
        return [labels.index(name) if name in labels else -1 for name in names]

    true = np.array([*codes_of(examples.labels), -1])[examples.y]
    counts = np.zeros((len(labels), len(labels)))
    for third in range(TIME_FOLDS):
        held = thirds == third
        rest = replace(examples, y=np.where(held, -1, examples.y))
        recognizer = make().fit(rest.take(np.ones(len(held), bool)))
        best = [
            score_frames(
                recognizer, recognizer.evidence(examples.x[corpus.owners == index]), frames
            ).values.argmax(axis=1)
            for index, frames in enumerate(corpus.frames)
        ]
        seen = np.array(codes_of(recognizer.labels))[np.concatenate(best)]
        counted = held & (true >= 0) & (seen >= 0)
        np.add.at(counts, (true[counted], seen[counted]), 1)
    return observation_matrix(counts)


def in_one_fold(held_out: HeldOut, labels: tuple[str, ...]) -> Bools:
    """Return which labels occur in one fold only, so that the fit that scored them lacked them."""
    examples = held_out.corpus.examples
    folds = held_out.folds[held_out.corpus.owners]
    lone = {n for code, n in enumerate(examples.labels) if np.ptp(folds[examples.y == code]) == 0}
    return np.array([name in lone for name in labels])
