"""Bouts sorted into classes by their length."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.events.detection import Bout, BoutKind
from har_engine.utils.formatting import duration_text


class LengthClass(NamedTuple):
    """The bouts of one class of length, titled such as `10 min to 30 min`."""

    title: str
    bouts: int
    total_s: float


def by_length(bouts: Iterable[Bout], kind: BoutKind, definitions: Definitions) -> list[LengthClass]:
    """Return every class, shortest first. A bout as long as an edge is in the class above it."""
    sedentary = kind == "sedentary"
    edges_s = definitions.sedentary_lengths_s if sedentary else definitions.walking_lengths_s
    names = [duration_text(edge).removesuffix(" 00 min") for edge in edges_s]
    between = [f"{low} to {high}" for low, high in pairwise(names)]
    titles = [f"under {names[0]}", *between, f"{names[-1]} or more"]
    lengths_s = np.array([bout.duration_s for bout in bouts if bout.kind == kind])
    classes = np.searchsorted(edges_s, lengths_s, side="right")
    return [
        LengthClass(title, int((classes == i).sum()), float(lengths_s[classes == i].sum()))
        for i, title in enumerate(titles)
    ]
