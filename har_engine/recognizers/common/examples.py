"""The training data of a recognizer."""

from dataclasses import dataclass, replace

import numpy as np

from har_engine.labels import LabelKind, LabelSet
from har_engine.recording import Sensor
from har_engine.utils.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Examples:
    """Frames in time order, a row each.

    `y` indexes `labels`, and is -1 where a frame has no reference label. Every
    label occurs. `subjects` numbers the people and `runs` the gap-free sequences. `edges_ms` is
    how far from each frame's start the nearest edge of a reference segment lies.
    """

    x: Floats
    y: Ints
    subjects: Ints
    runs: Ints
    labels: tuple[str, ...]
    label_set: LabelSet
    sensors: tuple[Sensor, ...]
    edges_ms: Ints | None = None

    @property
    def kinds(self) -> tuple[LabelKind, ...]:
        return tuple(map(self.label_set.kind_of, self.labels))

    def take(self, rows: Bools) -> "Examples":
        """Return the chosen frames, with only the labels that occur among them."""
        subset = replace(
            self, x=self.x[rows], y=self.y[rows], subjects=self.subjects[rows], runs=self.runs[rows]
        )
        if self.edges_ms is not None:
            subset = replace(subset, edges_ms=self.edges_ms[rows])
        return subset.keep_labels(np.isin(np.arange(len(self.labels)), subset.y))

    def keep_labels(self, kept: Bools) -> "Examples":
        """Return the same frames, with those of all other labels marked as unlabelled."""
        codes = np.flatnonzero(kept)
        renumbered = np.full(len(self.labels) + 1, -1)
        renumbered[codes] = np.arange(len(codes))
        return replace(
            self, y=renumbered[self.y], labels=tuple(self.labels[code] for code in codes)
        )

    def sample(self, most_per_label: int, seed: int) -> tuple[Floats, Ints]:
        """Return labelled frames' features and codes, subsampled where a label has too many."""
        random = np.random.default_rng(seed)
        drawn = [
            random.permutation(np.flatnonzero(self.y == code))[:most_per_label]
            for code in range(len(self.labels))
        ]
        rows = np.sort(np.concatenate(drawn))
        return self.x[rows], self.y[rows]
