"""The post-processors. Each decodes observations with a transition matrix from either learner."""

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
    """Each frame's label, and the probability that the method gives it."""

    codes: Ints
    confidence: Floats

    @classmethod
    def of(cls, codes: Ints, probabilities: Iterable[Floats]) -> "Decoded":
        """`probabilities` come in blocks, a column a label."""
        confidence, first = np.empty(len(codes), np.float32), 0
        for block in probabilities:
            here = slice(first, first + len(block))
            confidence[here], first = block[np.arange(len(block)), codes[here]], here.stop
        return cls(codes, confidence)


class PostProcessor(ABC):
    @abstractmethod
    def decode(self, observations: Observations, transitions: Floats) -> Decoded: ...


class Hmm(PostProcessor):
    """Viterbi over the recognizer's labels."""

    def decode(self, observations: Observations, transitions: Floats) -> Decoded:
        emission, edges = observations.label_emission(), observations.edges
        path = best_path(mapped(np.log, emission), np.log(transitions), edges)
        return Decoded.of(path, posteriors(emission, transitions, edges))


@dataclass(frozen=True)
class Lccas(PostProcessor):
    """Lowest cumulative cost over the next `horizon` frames, at -log score and -log Q.

    Wang et al. (2020) describe LCCAS without specifying it: this is a formulation after them.
    """

    horizon: int = 8

    def decode(self, observations: Observations, transitions: Floats) -> Decoded:
        emission, edges = observations.score_emission(), observations.edges
        path = look_ahead_path(mapped(np.log, emission), np.log(transitions), edges, self.horizon)
        return Decoded.of(path, posteriors(emission, transitions, edges))


@dataclass(frozen=True)
class Woody(PostProcessor):
    """The weighted-observation HMM's path replaces labels whose posterior is under `trusted`.

    Wang et al. (2020) describe WOODY without specifying it: this is a formulation after them.
    """

    trusted: float = 0.5

    def decode(self, observations: Observations, transitions: Floats) -> Decoded:
        emission, edges = observations.weighted_emission(), observations.edges
        posterior = collected(posteriors(emission, transitions, edges), like=emission)
        own = Decoded.of(observations.codes, blocks(posterior))
        path = best_path(mapped(np.log, emission), np.log(transitions), edges)
        codes = np.where(own.confidence < self.trusted, path, own.codes)
        return Decoded.of(codes, blocks(posterior))


DECODERS: dict[Decoder, PostProcessor] = {"hmm": Hmm(), "lccas": Lccas(), "woody": Woody()}
