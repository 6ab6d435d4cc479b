"""A recognizer's output, in the three forms that sequence models read (Wang et al., 2020)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import AnyArray, mapped, materialize, row_numbers

_SCORE_FLOOR = 1e-4
_CONFUSION_FLOOR = 1e-3
_LEAD = 0.01


def normalise(scores: Floats) -> Floats:
    """Equation 1: subtract each row's minimum and scale it to sum 1. Equal scores give uniform."""
    shifted = scores - scores.min(axis=1, keepdims=True)
    shifted[~shifted.any(axis=1)] = 1
    return np.asarray(shifted / shifted.sum(axis=1, keepdims=True), np.float32)


def led_by(path: Ints, scores: Floats) -> Floats:
    """`scores` with the label of `path` on top. Where it was behind, it only just leads."""
    led = scores.copy()
    frames = np.arange(len(path))
    led[frames, path] = 0
    led[frames, path] = np.maximum(scores[frames, path], led.max(axis=1) + _LEAD)
    return np.asarray(led / led.sum(axis=1, keepdims=True))


def observation_matrix(counts: Floats | Ints) -> Floats:
    """P from a confusion matrix of counts, true labels as rows, with no entry left at zero.

    One correct count is added to each row, so a label that never occurred is taken at its word.
    """
    padded = counts + np.eye(len(counts))
    shares = padded / padded.sum(axis=1, keepdims=True) + _CONFUSION_FLOOR
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Observations:
    """Normalised `scores`, a row a frame; the observation matrix P; and the sequences' edges."""

    scores: AnyArray
    confusion: Floats
    edges: Ints

    @cached_property
    def codes(self) -> Ints:
        return np.array(mapped(lambda scores: scores.argmax(axis=1).astype(np.int16), self.scores))

    def label_emission(self) -> AnyArray:
        """How likely each state is to be seen as the frame's label."""
        table = self.confusion.T.astype(np.float32, order="C")
        return mapped(lambda rows: table.take(self.codes[rows], axis=0), row_numbers(self.scores))

    def weighted_emission(self) -> AnyArray:
        """Equation 4: the cosine between each state's row of P and the frame's scores."""
        rows = self.confusion / np.linalg.norm(self.confusion, axis=1, keepdims=True)

        def cosines(scores: Floats) -> Floats:
            lengths = np.sqrt(np.einsum("tk,tk->t", scores, scores))
            return np.asarray(scores @ rows.T.astype(np.float32) / lengths[:, None])

        return materialize(mapped(cosines, self.scores))

    def score_emission(self) -> AnyArray:
        """The scores themselves. Equation 1 always leaves a zero, which would cost infinitely."""
        return mapped(lambda scores: np.maximum(scores, np.float32(_SCORE_FLOOR)), self.scores)
