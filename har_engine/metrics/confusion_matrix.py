"""The confusion matrix, in seconds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from har_engine.labels import ordered_labels
from har_engine.metrics.alignment import Alignment, align
from har_engine.segments import Track
from har_engine.utils.arrays import Floats


@dataclass(frozen=True, eq=False)
class Confusion:
    """`seconds[i, j]` is the time with reference label `i` that was predicted as label `j`.

    `labels` are those that occur on either side: built-in ones in their order, then the others
    by name. The scores by label are arrays in that order, NaN where they are undefined.
    """

    labels: tuple[str, ...]
    seconds: Floats

    @property
    def total_s(self) -> float:
        return float(self.seconds.sum())

    @property
    def accuracy(self) -> float | None:
        return float(self.seconds.trace()) / self.total_s if self.total_s else None

    @property
    def precision(self) -> Floats:
        return self._correct_share_of(self.seconds.sum(axis=0))

    @property
    def recall(self) -> Floats:
        return self._correct_share_of(self.seconds.sum(axis=1))

    @property
    def f1(self) -> Floats:
        return self._correct_share_of((self.seconds.sum(axis=0) + self.seconds.sum(axis=1)) / 2)

    def _correct_share_of(self, whole_s: Floats) -> Floats:
        return self.seconds.diagonal() / np.where(whole_s > 0, whole_s, np.nan)


def confusion(reference: Track, predicted: Track) -> Confusion:
    """Compare two tracks over the time that has a reference label."""
    return pooled_confusion([align(reference, predicted)])


def pooled_confusion(alignments: Sequence[Alignment]) -> Confusion:
    present = {
        track.labels[code]
        for alignment in alignments
        for track in (alignment.reference, alignment.predicted)
        for code in np.unique(track.codes)
    }
    labels = ordered_labels(present)
    total_ms = np.zeros((len(labels), len(labels)), np.int64)
    for alignment in alignments:
        rows, columns = alignment.pair_codes(labels)
        np.add.at(total_ms, (rows, columns), alignment.shared_ms)
    return Confusion(labels, total_ms / 1000)
