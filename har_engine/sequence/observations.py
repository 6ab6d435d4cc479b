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
    """Shift each row to a minimum of 0 and a sum of 1 (Equation 1). Equal scores stay equal."""
    shifted = scores - scores.min(axis=1, keepdims=True)
    shifted[~shifted.any(axis=1)] = 1
    return np.asarray(shifted / shifted.sum(axis=1, keepdims=True), np.float32)


def led_by(path: Ints, scores: Floats) -> Floats:
    """Return `scores` with the label of `path` raised, where needed, to just above the others."""
    led = scores.copy()
    frames = np.arange(len(path))
    led[frames, path] = 0
    led[frames, path] = np.maximum(scores[frames, path], led.max(axis=1) + _LEAD)
    return np.asarray(led / led.sum(axis=1, keepdims=True))


def observation_matrix(counts: Floats | Ints) -> Floats:
    """Return P, free of zeros, from a confusion matrix of counts with true labels as rows.

    One correct count is added to each row, so a label that never occurred is assumed to be right.
    """
    padded = counts + np.eye(len(counts))
    shares = padded / padded.sum(axis=1, keepdims=True) + _CONFUSION_FLOOR
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Observations:
    """What a post-processor knows of one recording.

    Parameters:
        scores: The recognizer's normalised scores, a row a frame and a column a label.
        confusion: P, the recognizer's confusion matrix on people it was not fitted to.
        edges: The first frame of each gap-free run, followed by the number of frames.
    """

    scores: AnyArray
    confusion: Floats
    edges: Ints

    @cached_property
    def codes(self) -> Ints:
        return np.array(mapped(lambda scores: scores.argmax(axis=1).astype(np.int16), self.scores))

    def label_emission(self) -> AnyArray:
        """Return how likely each state is to be recognized as the frame's top label."""
        table = self.confusion.T.astype(np.float32, order="C")
        return mapped(lambda rows: table.take(self.codes[rows], axis=0), row_numbers(self.scores))

    def weighted_emission(self) -> AnyArray:
        """Return the cosine between each state's row of P and the frame's scores (Equation 4)."""
        rows = self.confusion / np.linalg.norm(self.confusion, axis=1, keepdims=True)

        def cosines(scores: Floats) -> Floats:
            lengths = np.sqrt(np.einsum("tk,tk->t", scores, scores))
            return np.asarray(scores @ rows.T.astype(np.float32) / lengths[:, None])

        return materialize(mapped(cosines, self.scores))

    def score_emission(self) -> AnyArray:
        """Return the scores with a floor, since Equation 1 leaves a zero of infinite cost."""
        return mapped(lambda scores: np.maximum(scores, np.float32(_SCORE_FLOOR)), self.scores)
