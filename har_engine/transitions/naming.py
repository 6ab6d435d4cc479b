"""Naming a detected transition by the activities before and after it."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from har_engine.labels import BUILTIN_LABELS, TRANSITION, LabelSet
from har_engine.transitions.graph import connected
from har_engine.utils.arrays import Bools, Floats, Ints, equal_runs, true_runs
from har_engine.utils.chunked import AnyArray, mapped

NONE = -1
_NEIGHBOUR_FRAMES = 4


def type_table(
    basic: Sequence[str],
    labels: Sequence[str],
    reference: Ints,
    label_set: LabelSet = BUILTIN_LABELS,
) -> Ints:
    """Return the code of the transition from one basic activity (row) to another, or NONE.

    A pair that the graph joins has its built-in type, if that is among `labels`. A user's own type
    comes from `reference`, the labelled frames in order: the one seen most often between the pair.
    """
    order = [labels[code] for code in reference[equal_runs(reference)[:, 0]]]
    seen = Counter(zip(order, order[1:], order[2:], strict=False))
    usual = {(a, b): name for (a, name, b), _ in seen.most_common()[::-1] if name not in basic}

    def code(before: str, after: str) -> int:
        if not connected(before, after):
            return NONE
        built_in = label_set.transition_between(before, after)
        names = built_in, usual.get((before, after)), TRANSITION
        return next(labels.index(name) for name in names if name in labels)

    return np.array([[code(before, after) for after in basic] for before in basic])


def _winners(probabilities: Floats) -> Ints:
    """Return the likeliest activity of the frames before each frame, and of those after it."""
    padded = np.pad(probabilities, ((_NEIGHBOUR_FRAMES, _NEIGHBOUR_FRAMES), (0, 0)))
    places = len(probabilities) + _NEIGHBOUR_FRAMES + 1
    sums = np.sum([padded[k : k + places] for k in range(_NEIGHBOUR_FRAMES)], axis=0)
    winners = sums.argmax(axis=1).astype(np.int16)
    return np.column_stack([winners[: len(probabilities)], winners[_NEIGHBOUR_FRAMES + 1 :]])


class NeighbouringActivities:
    """The activity that a classifier sees in the 2 s before and after any span of one run."""

    def __init__(self, probabilities: AnyArray) -> None:
        winners = np.array(mapped(_winners, probabilities, reach=_NEIGHBOUR_FRAMES))
        self._before, self._after = winners.T

    def name(self, marked: Bools, types: Ints, untyped: int) -> Ints:
        """Return each frame's transition, or NONE. A span at an end of the run is `untyped`."""
        first, stop = true_runs(marked).T
        inside = (first > 0) & (stop < len(marked))
        codes = np.full(len(marked), NONE, np.int16)
        named = np.where(inside, types[self._before[first], self._after[stop - 1]], untyped)
        codes[marked] = np.repeat(named, stop - first)
        return codes
