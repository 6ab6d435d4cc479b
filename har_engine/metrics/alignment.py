"""A reference and a prediction laid over each other, exact to the millisecond."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from har_engine.labels import UNKNOWN
from har_engine.segments import Track
from har_engine.utils.arrays import Ints


@dataclass(frozen=True, eq=False)
class Alignment:
    """Two tracks over the same time, and every pair of their segments that overlaps.

    Pair `i` is segment `reference_rows[i]` with `predicted_rows[i]`; they share `shared_ms[i]`.
    """

    reference: Track
    predicted: Track
    reference_rows: Ints
    predicted_rows: Ints
    shared_ms: Ints

    def codes(self, labels: Sequence[str]) -> tuple[Ints, Ints]:
        """Return the reference's and the prediction's segment labels, as indices into `labels`."""
        return (
            self.reference.codes_at(self.reference.start_ms, labels),
            self.predicted.codes_at(self.predicted.start_ms, labels),
        )

    def pair_codes(self, labels: Sequence[str]) -> tuple[Ints, Ints]:
        """Return the two labels of each overlapping pair, as indices into `labels`."""
        reference, predicted = self.codes(labels)
        return reference[self.reference_rows], predicted[self.predicted_rows]


def align(reference: Track, predicted: Track) -> Alignment:
    """Cut the prediction to the spans that have a reference label.

    Time that the prediction leaves out is predicted as `unknown`, so it counts as a mistake.
    """
    reference = reference.reference().merged(across_origins=True)
    blank = replace(reference, codes=np.zeros_like(reference.codes), labels=(UNKNOWN,))
    filled = blank.overlay(predicted)
    within = _split_along(reference, filled).merged(across_origins=True)
    overlaps = _split_along(reference, within)
    rows = reference.rows_at(overlaps.start_ms), within.rows_at(overlaps.start_ms)
    return Alignment(reference, within, *rows, overlaps.duration_ms)


def _split_along(outline: Track, track: Track) -> Track:
    """Split `track` at the edges of `outline`, which it covers, and keep what lies inside."""
    starts = np.union1d(outline.start_ms, track.start_ms)
    starts = starts[outline.rows_at(starts) >= 0]
    rows = track.rows_at(starts)
    ends = np.minimum(track.end_ms[rows], outline.end_ms[outline.rows_at(starts)])
    return track.placed_at(rows, starts, ends)
