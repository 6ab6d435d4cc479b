"""The interface of every recognizer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from har_engine.features.base import FeatureSet
from har_engine.recognizers.common.examples import Examples
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import AnyArray, SameArray


def learned() -> Any:
    """Declare a field that `fit` sets."""
    return field(init=False, repr=False)


@dataclass(eq=False, kw_only=True)
class Recognizer(ABC):
    """Gives every frame a score for each of `labels`.

    A recognizer is a dataclass: its settings are arguments and what it learns are `learned()`
    fields. Both are stored as they are, so they hold only arrays, numbers, text, and lists and
    dataclasses of these.
    """

    features: ClassVar[FeatureSet]

    seed: int = 0
    labels: tuple[str, ...] = learned()

    @abstractmethod
    def fit(self, examples: Examples) -> Self:
        """Learn from two or more labels, and set `labels`."""

    @abstractmethod
    def evidence(self, x: Floats) -> Floats:
        """A row for each frame that depends on that frame alone, so frames can come in blocks."""

    def decide(self, evidence: SameArray) -> SameArray:
        """Scores (frames, labels) from the evidence of one whole gap-free run.

        A long run is not in memory: see `har_engine.utils.chunked`.
        """
        return evidence

    def edge_shifts_ms(self, evidence: AnyArray, scores: AnyArray) -> Ints | None:
        """For one run, how far each frame's start moves if a segment starts there."""
        return None

    def trace(self, evidence: AnyArray) -> Mapping[str, AnyArray]:
        """Named columns, a value a frame, that show how one run was decided."""
        return {}

    def trace_settings(self) -> Mapping[str, float]:
        """The thresholds and weights that the trace is read against."""
        return {}
