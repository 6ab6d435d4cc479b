"""A strip cut into cells: what fills each, and where in a recording it lies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from har_engine.clinical.label_groups import broad_label
from har_engine.clinical.summary import Strip
from har_engine.labels import LabelSet
from har_engine.utils.arrays import Floats, Ints
from har_studio.charts.summary.activities import in_order
from har_studio.charts.timelines import filled_ms


class Place(NamedTuple):
    """A span of a recording, in ms from its start."""

    recording_id: int
    start_ms: int
    end_ms: int


@dataclass(frozen=True)
class Row:
    """A strip cut into cells. A time in it lies at `(ms + shift_ms) / unit_ms` on the axis."""

    strip: Strip
    edges_ms: Ints
    time_text: Callable[[int], str]
    shift_ms: float = 0


def cell_shares(row: Row, labels: LabelSet, broad: bool) -> dict[str, Floats]:
    """Return the share of each cell that each label fills."""
    strip = row.strip
    shares: dict[str, Floats] = {}
    for code in np.unique(strip.codes).tolist():
        label = broad_label(strip.labels[code], labels) if broad else strip.labels[code]
        own_ms = filled_ms(strip.start_ms, strip.end_ms, strip.codes == code, row.edges_ms)
        shares[label] = shares.get(label, 0) + own_ms / np.diff(row.edges_ms)
    return {label: shares[label] for label in in_order(shares, labels)}


def cell_places(row: Row) -> dict[int, Place]:
    """Return for each cell that has data its span in the first recording that it touches."""
    strip = row.strip
    recorded = np.flatnonzero(strip.at_ms >= 0)
    following = np.searchsorted(strip.end_ms[recorded], row.edges_ms[:-1], side="right")
    places = {}
    for cell, position in enumerate(following.tolist()):
        if position == len(recorded):
            break
        span = recorded[position]
        start_ms = max(row.edges_ms[cell], strip.start_ms[span])
        length_ms = int(row.edges_ms[cell + 1] - start_ms)
        if length_ms > 0:
            at_ms = int(strip.at_ms[span] + start_ms - strip.start_ms[span])
            places[cell] = Place(int(strip.keys[span]), at_ms, at_ms + length_ms)
    return places
