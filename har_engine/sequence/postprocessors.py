"""The post-processors, which smooth any recognizer's output with a transition matrix Q.

They follow Wang et al., "W-Trans: A Weighted Transition Matrix Learning Algorithm for the
Sensor-Based Human Activity Recognition", IEEE Access, 2020, whose equation numbers are used here.
None is trained. Each needs the recognizer's scores and confusion matrix P (see `Observations`),
and a Q that `learn_transitions` has estimated from the same recording. Names that end in `-w`
take Q from W-Trans, and the others from Baum-Welch.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from har_engine.sequence import Decoder
from har_engine.sequence.blockwise import best_path, look_ahead_path, posteriors
from har_engine.sequence.observations import Observations
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import blocks, collected, mapped


class Decoded(NamedTuple):
    """Each frame's label code, and the probability that the method gives that label."""

    codes: Ints
    confidence: Floats

    @classmethod
    def of(cls, codes: Ints, probabilities: Iterable[Floats]) -> "Decoded":
        """Look up each code's confidence in blocks of probabilities, a column a label."""
        confidence, first = np.empty(len(codes), np.float32), 0
        for block in probabilities:
            here = slice(first, first + len(block))
            confidence[here], first = block[np.arange(len(block)), codes[here]], here.stop
        return cls(codes, confidence)


class PostProcessor(ABC):
    @abstractmethod
    def decode(self, observations: Observations, transitions: Floats) -> Decoded:
        """Label each frame. `transitions` is Q, from a row's label to a column's."""


class Hmm(PostProcessor):
    """A hidden Markov model, decoded by the Viterbi algorithm (`hmm`, `hmm-w`).

    The true activities are the hidden states, and the recognizer's labels are the observations,
    emitted with the probabilities in P. Only the top label of a frame counts, not its scores.
    Confidence is the forward-backward posterior. There are no parameters.

    Wang et al. (2020) use it as a baseline. Here a gap in the recording ends a sequence, and each
    sequence starts from the uniform distribution.
    """

    def decode(self, observations: Observations, transitions: Floats) -> Decoded:
        emission, edges = observations.label_emission(), observations.edges
        path = best_path(mapped(np.log, emission), _rounded_log(transitions), edges)
        return Decoded.of(path, posteriors(emission, transitions, edges))


@dataclass(frozen=True)
class Lccas(PostProcessor):
    """Lowest cumulative cost activity sequence (`lccas`, `lccas-w`).

    From the label just fixed, it finds the cheapest path over the next few frames, fixes that
    path's first label, and moves on. A frame costs -log score, and a step between frames -log Q.
    It reads the full scores, and P only through Q. Confidence is the forward-backward posterior.

    Wang et al. (2020) describe LCCAS without specifying it, so the costs and the horizon are our
    formulation. Scores have a floor, because Equation 1 leaves a zero in every frame.

    Parameters:
        horizon: How many frames a path covers, the one being labelled included. With at least the
            length of the sequence, the result is the Viterbi path on these costs.
    """

    horizon: int = 8

    def decode(self, observations: Observations, transitions: Floats) -> Decoded:
        emission, edges = observations.score_emission(), observations.edges
        path = look_ahead_path(
            mapped(np.log, emission), _rounded_log(transitions), edges, self.horizon
        )
        return Decoded.of(path, posteriors(emission, transitions, edges))


@dataclass(frozen=True)
class Woody(PostProcessor):
    """WOODY, which corrects only the doubtful labels (`woody`, `woody-w`).

    It decodes the weighted-observation HMM, whose emission is the cosine between a state's row of
    P and the frame's scores (Equation 4). A frame keeps the recognizer's label unless that label's
    forward-backward posterior is low, and then takes the label on the Viterbi path.

    The method is from Wang, Xu, Liang, Huang and Zhang, "WOODY: A post-process method for
    smartphone-based activity recognition", IEEE Access, 2018. Wang et al. (2020) do not specify it,
    so the measure of confidence and its threshold are our formulation.

    Parameters:
        trusted: The lowest posterior at which the recognizer's label is kept.
    """

    trusted: float = 0.5

    def decode(self, observations: Observations, transitions: Floats) -> Decoded:
        emission, edges = observations.weighted_emission(), observations.edges
        posterior = collected(posteriors(emission, transitions, edges), like=emission)
        own = Decoded.of(observations.codes, blocks(posterior))
        path = best_path(mapped(np.log, emission), _rounded_log(transitions), edges)
        codes = np.where(own.confidence < self.trusted, path, own.codes)
        return Decoded.of(codes, blocks(posterior))


def _rounded_log(transitions: Floats) -> Floats:
    """Return log Q in single precision, so that rounding in Q cannot choose between equal paths."""
    return np.log(transitions).astype(np.float32).astype(np.float64)


DECODERS: dict[Decoder, PostProcessor] = {"hmm": Hmm(), "lccas": Lccas(), "woody": Woody()}
