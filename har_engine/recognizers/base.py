"""The interface of every recognizer."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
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
    """The base class of all recognizers, which give every frame a score for each label.

    A frame is one hop of the class's `features`, which are computed at 50 Hz in the body frame.
    Labelling calls `evidence` on blocks of frames, then `decide` on each run (the signal between
    two gaps). A subclass sets `features`, implements `fit` and `evidence`, and gets a line in
    `RECOGNIZERS`. It uses a gyroscope and a barometer if its training data has them.

    A recognizer is a dataclass. Its parameters are init fields, and what it learns goes in
    `learned()` fields. Model files store both by field name, so they may hold only arrays, numbers,
    text, and lists and dataclasses of these.

    Args:
        seed: Seeds every random choice in `fit`.
    """

    features: ClassVar[FeatureSet]

    seed: int = 0
    labels: tuple[str, ...] = learned()

    @abstractmethod
    def fit(self, examples: Examples) -> Self:
        """Learn from two or more labels, and set `labels`."""

    @abstractmethod
    def evidence(self, x: Floats) -> Floats:
        """Return one row per frame. A row may depend only on its own frame's features."""

    def evidence_key(self) -> Hashable:
        """Return a key that two recognizers share only if their evidence is the same."""
        return id(self)

    def decide(self, evidence: SameArray) -> SameArray:
        """Turn the evidence of one whole run into scores shaped (frames, labels).

        A long run is not in memory: see `har_engine.utils.chunked`.
        """
        return evidence

    def edge_shifts_ms(self, evidence: AnyArray, scores: AnyArray) -> Ints | None:
        """Return how far to move each frame's start in one run, if a segment starts there."""
        return None

    def trace(self, evidence: AnyArray) -> Mapping[str, AnyArray]:
        """Return named values per frame that show how one run was decided, for plotting."""
        return {}

    def trace_settings(self) -> Mapping[str, float]:
        """Return the thresholds and weights that belong to the trace."""
        return {}
