"""Recordings laid on one clock, so that each instant is counted once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from har_engine.clinical.results import Labelled, Strip
from har_engine.labels import BUILTIN_LABELS, NO_DATA, NON_WEAR, UNKNOWN, LabelKind, kind_of
from har_engine.placements import PLACEMENTS
from har_engine.segments import ORIGINS, Track
from har_engine.utils.arrays import Bools, Ints

_MODEL = ORIGINS.index("model")


@dataclass(frozen=True, eq=False)
class Placed:
    """A recording on the clock. Its `track` covers exactly the time that it recorded."""

    recording: Labelled
    track: Track
    offset_ms: int

    @classmethod
    def of(cls, recording: Labelled) -> "Placed":
        track, enmo = recording.track, recording.movement.enmo if recording.movement else None
        if enmo is not None and len(enmo.mg):
            track = _signal(enmo.start_ms, enmo.end_ms).overlay(track)
        offset_ms = round(recording.start.timestamp() * 1000) if recording.start else 0
        return cls(recording, track.take(~track.has_label([NO_DATA])), offset_ms)

    @property
    def start_ms(self) -> int:
        return self.offset_ms + int(self.track.start_ms[0])

    @property
    def end_ms(self) -> int:
        return self.offset_ms + int(self.track.end_ms[-1])


def _signal(start_ms: Ints, end_ms: Ints) -> Track:
    apart = start_ms[1:] != end_ms[:-1]
    starts, ends = start_ms[np.append(True, apart)], end_ms[np.append(apart, True)]
    zeros = np.zeros(len(starts), np.int8)
    return Track(starts, ends, zeros, (UNKNOWN,), zeros.astype(np.float32), zeros)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Pieces that follow each other with no hole; piece `i` runs from edge `i` to edge `i + 1`.

    `owners` index `placed`: the recording whose label counts, or -1 where time is missing.
    `worn_by` has a row for each placement in use, by priority: the recording worn there, or -1.
    """

    placed: Sequence[Placed]
    edges_ms: Ints
    labels: tuple[str, ...]
    kinds: tuple[LabelKind, ...]
    codes: Ints
    origins: Ints
    owners: Ints
    worn_by: Ints

    @property
    def duration_ms(self) -> Ints:
        return np.diff(self.edges_ms)

    @property
    def by_person(self) -> Bools:
        return np.asarray(self.origins != _MODEL)

    def has_label(self, names: Iterable[str]) -> Bools:
        wanted = set(names)
        return np.array([name in wanted for name in self.labels])[self.codes]

    def has_kind(self, kind: LabelKind) -> Bools:
        return np.array([each == kind for each in self.kinds])[self.codes]

    def of_owner(self, facts: Iterable[bool]) -> Bools:
        """A fact of each recording, as a fact of each piece; False where time is missing."""
        return np.array([*facts, False])[self.owners]

    def between(self, start_ms: int, end_ms: int) -> slice:
        """The pieces between two of the edges."""
        return slice(*np.searchsorted(self.edges_ms, [start_ms, end_ms]).tolist())

    def places(self, pieces: Ints) -> tuple[Ints, Ints]:
        """The key of each piece's recording, and the piece's start in it; -1 if it has none."""
        owners = self.owners[pieces]
        keys = np.array([*(each.recording.key for each in self.placed), -1])
        offsets_ms = np.array([*(each.offset_ms for each in self.placed), 0])
        return keys[owners], np.where(owners >= 0, self.edges_ms[pieces] - offsets_ms[owners], -1)

    def strip(self, part: slice) -> Strip:
        codes, owners = self.codes[part], self.owners[part]
        differs = (codes[1:] != codes[:-1]) | (owners[1:] != owners[:-1])
        firsts = np.flatnonzero(np.append(True, differs)) + part.start
        edges_ms = self.edges_ms[np.append(firsts, part.stop)] - self.edges_ms[part.start]
        places = self.places(firsts)
        return Strip(edges_ms[:-1], edges_ms[1:], self.codes[firsts], self.labels, *places)


def lay_out(placed: Sequence[Placed], cuts_ms: Sequence[int]) -> Timeline:
    """Settle the overlaps. No piece crosses one of `cuts_ms`.

    Within a placement a person's word wins, also that the device was off. Between placements
    non-wear comes last: one device on a table says nothing about another on the body.
    """
    placed = sorted(placed, key=lambda each: (each.start_ms, each.recording.key))
    ends = [
        ms + each.offset_ms for each in placed for ms in (each.track.start_ms, each.track.end_ms)
    ]
    edges_ms = np.unique(np.concatenate([np.array(cuts_ms, np.int64), *ends]))
    own = sorted({name for each in placed for name in each.track.labels} - set(BUILTIN_LABELS))
    labels = (*BUILTIN_LABELS, *own)
    own_kinds = {name: kind for each in placed for name, kind in each.recording.kinds.items()}
    kinds = (*map(kind_of, BUILTIN_LABELS), *(own_kinds.get(name, "other") for name in own))
    missing, non_wear, unknown = map(labels.index, (NO_DATA, NON_WEAR, UNKNOWN))

    places = sorted(
        {each.recording.placement for each in placed} | {"other"},
        key=lambda name: PLACEMENTS[name].priority,
    )
    shape = (len(places), len(edges_ms) - 1)
    ranks, origins = np.zeros(shape, np.int64), np.full(shape, _MODEL)
    codes, owners = np.full(shape, missing), np.full(shape, -1)
    for owner, each in enumerate(placed):
        pieces = np.arange(*np.searchsorted(edges_ms, [each.start_ms, each.end_ms]))
        rows = each.track.rows_at(edges_ms[pieces] - each.offset_ms)
        pieces, rows = pieces[rows >= 0], rows[rows >= 0]
        place, rank = places.index(each.recording.placement), _ranks(each)[rows]
        wins = rank > ranks[place, pieces]
        won, rows = (place, pieces[wins]), rows[wins]
        ranks[won], owners[won], origins[won] = rank[wins], owner, each.track.origins[rows]
        codes[won] = each.track.codes_at(each.track.start_ms[rows], labels)

    worn = (codes != missing) & (codes != non_wear)
    # Of equals, argmax takes the placement that has priority.
    order = np.select([worn & (codes != unknown), worn, codes == non_wear], [ranks + 2, 2, 1], 0)
    best = (order.argmax(axis=0), np.arange(shape[1]))
    worn_by = np.where(worn, owners, -1)
    return Timeline(
        placed, edges_ms, labels, kinds, codes[best], origins[best], owners[best], worn_by
    )


def _ranks(placed: Placed) -> Ints:
    """Approved, then checked, then the model's activity, then non-wear, then no label."""
    track = placed.track
    return np.select(
        [track.has_label([UNKNOWN]), track.origins != _MODEL, track.has_label([NON_WEAR])],
        [1, 5 if placed.recording.approved else 4, 2],
        3,
    )
