"""Decoding by what a body can do: a posture changes only through a transition, which takes time.

Nothing here is learned, so no order of activities is favoured and a posture may last for hours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from har_engine.labels import TRANSITION_ENDS, kind_of, posture_of, transition_between
from har_engine.sequence.blockwise import best_path, posteriors
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import AnyArray, SameArray, collected, mapped

_SHORTEST_TRANSITION_MS = 1500
_STAY_MS = 15_000
#: Not zero, so that there is a path whatever is asked for.
_IMPOSSIBLE = 1e-60


def may_follow(first: str, second: str, labels: Sequence[str]) -> bool:
    """Whether a body can go straight from one label to another, given the labels in use.

    A label that says nothing of posture, as a user's own does, may stand next to any.
    """
    reached = TRANSITION_ENDS[first][1] if first in TRANSITION_ENDS else posture_of(first)
    left = TRANSITION_ENDS[second][0] if second in TRANSITION_ENDS else posture_of(second)
    if first == second or reached is None or left is None or reached == left:
        return True
    typed = first in TRANSITION_ENDS or second in TRANSITION_ENDS
    return not typed and transition_between(reached, left) not in labels


@dataclass(frozen=True)
class PostureConstraints:
    """A hidden Markov model in which a transition is a chain of states, a frame each."""

    labels: tuple[str, ...]
    hop_ms: int

    def path(
        self, log_scores: AnyArray, before: str | None = None, after: str | None = None
    ) -> Ints:
        """The best labels for one run, which may have known labels `before` and `after` it."""
        emission = mapped(lambda rows: rows.take(self._owners, axis=1).astype("f8"), log_scores)
        if before is not None:
            follows = [self._joins(before, name) for name in self.labels]
            emission = emission[:]
            emission[0] += np.log(self._only(self._entries[follows]))
        if after is not None:
            precedes = [self._joins(name, after) for name in self.labels]
            emission = emission[:]
            emission[-1] += np.log(self._only(self._exits[precedes]))
        states = best_path(emission, np.log(self._transitions), np.array([0, len(emission)]))
        return self._owners.astype(np.int16)[states]

    def posteriors(self, log_scores: SameArray) -> SameArray:
        def emission(rows: Floats) -> Floats:
            return np.asarray(np.exp(rows - rows.max(axis=1, keepdims=True)).take(self._owners, 1))

        edges = np.array([0, len(log_scores)])
        states = posteriors(mapped(emission, log_scores), self._transitions, edges)
        return collected((np.add.reduceat(each, self._entries, 1) for each in states), log_scores)

    def _joins(self, first: str, second: str) -> bool:
        # A transition whose ends are known does not go on beyond them.
        prolonged = first == second and first in TRANSITION_ENDS
        return may_follow(first, second, self.labels) and not prolonged

    def _only(self, states: Ints) -> Floats:
        return np.where(np.isin(np.arange(len(self._owners)), states), 1, _IMPOSSIBLE)

    @cached_property
    def _owners(self) -> Ints:
        chain = max(_SHORTEST_TRANSITION_MS // self.hop_ms, 1)
        lengths = [chain if kind_of(name) == "transition" else 1 for name in self.labels]
        return np.repeat(np.arange(len(self.labels)), lengths)

    @cached_property
    def _entries(self) -> Ints:
        return np.searchsorted(self._owners, np.arange(len(self.labels)))

    @cached_property
    def _exits(self) -> Ints:
        return np.asarray(np.append(self._entries[1:], len(self._owners)) - 1)

    @cached_property
    def _transitions(self) -> Floats:
        """Staying is free and every possible change costs the same, so rows do not sum to 1."""
        weights = np.eye(len(self._owners), k=1)
        possible = [[may_follow(a, b, self.labels) for b in self.labels] for a in self.labels]
        weights[self._exits] = 0
        weights[np.ix_(self._exits, self._entries)] = np.multiply(possible, self.hop_ms / _STAY_MS)
        weights[self._exits, self._exits] = 1
        return np.maximum(weights, _IMPOSSIBLE)


def pool_stretches(
    scores: Floats,
    labels: Sequence[str],
    stretches: Ints,
    weight: float,
    pooled: tuple[float, float],
    first: int = 0,
) -> Floats:
    """Log-scores times `weight`, but with which posture or transition it is judged once a stretch.

    The frames of a still stretch all show the same thing. Counted one by one, an hour of them
    would outweigh any transition. `stretches` are half-open ranges that cover the frames. `pooled`
    is what a stretch weighs for its posture, and for its type of transition. `scores` may be the
    part of the frames that begins at `first`.
    """
    scores = np.maximum(scores, 1e-5)
    result = weight * np.log(scores)
    lengths = stretches[:, 1] - stretches[:, 0]
    here: Ints = np.ptp(np.clip(stretches, first, first + len(scores)), axis=1)
    for kind, stretch_weight in zip(("static", "transition"), pooled, strict=True):
        share = np.repeat(np.minimum(weight, stretch_weight / lengths), here)[:, None]
        if columns := [n for n, name in enumerate(labels) if kind_of(name) == kind]:
            total = scores[:, columns].sum(axis=1, keepdims=True)
            result[:, columns] = weight * np.log(total) + share * np.log(scores[:, columns] / total)
    return np.asarray(result)
