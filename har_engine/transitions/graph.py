"""Between which basic activities a transition can take place, after Shi et al. (2020).

The edges are the pairs that the paper's Tables 2 and 4 name.
"""

from collections.abc import Sequence
from itertools import combinations

from har_engine.labels import LabelSet

_NEIGHBOURS = {
    "lying": ("sitting", "standing"),
    "sitting": ("standing",),
    "standing": ("walking", "quick_walk", "upstairs", "downstairs"),
    "walking": ("quick_walk", "running"),
}
_EDGES = {frozenset((a, b)) for a, others in _NEIGHBOURS.items() for b in others}
_KNOWN = frozenset().union(*_EDGES)


def connected(a: str, b: str) -> bool:
    """Return whether a transition can join two activities.

    None joins an activity to itself. The graph rules nothing out for a label it does not know,
    such as `falling` or a user's own.
    """
    return a != b and (frozenset((a, b)) in _EDGES or not {a, b} <= _KNOWN)


def edges(labels: Sequence[str], label_set: LabelSet) -> list[tuple[str, str]]:
    """Return the undirected edges among the still and moving activities in `labels`."""
    basic = [name for name in labels if label_set.kind_of(name) in ("static", "dynamic")]
    return [(a, b) for a, b in combinations(basic, 2) if connected(a, b)]
