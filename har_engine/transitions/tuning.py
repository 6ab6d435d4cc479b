"""Choosing a detector's thresholds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

_Settings = TypeVar("_Settings", bound="DataclassInstance")


def coordinate_search(
    start: _Settings, choices: Mapping[str, Sequence[float]], merit: Callable[[_Settings], float]
) -> _Settings:
    """Move two fields at a time to their best choices, until no move raises the merit.

    One at a time stalls where two thresholds trade off. `start` is a frozen dataclass.
    """
    known: dict[_Settings, float] = {start: merit(start)}
    best = start
    while True:
        before = best
        for names in combinations(choices, 2):
            for values in product(*(choices[name] for name in names)):
                candidate = replace(best, **dict(zip(names, values, strict=True)))
                if candidate not in known:
                    known[candidate] = merit(candidate)
                if known[candidate] > known[best]:
                    best = candidate
        if best == before:
            return best
