"""Label tracks: half-open segments in integer milliseconds that never overlap."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from har_engine.labels import NO_DATA, UNKNOWN
from har_engine.utils.arrays import Bools, Floats, Ints, codes_in, equal_runs, merged_edges

#: Stored tracks hold the index, so a new origin goes last. `unseen` is what a person changed among
#: many spans without looking at it: it is kept as their work, but does not count as checked.
Origin = Literal["model", "confirmed", "corrected", "imported", "unseen"]
ORIGINS: tuple[Origin, ...] = get_args(Origin)
CHECKED: tuple[Origin, ...] = ("confirmed", "corrected", "imported")


class Segment(NamedTuple):
    start_ms: int
    end_ms: int
    label: str
    confidence: float = 1.0
    origin: Origin = "model"


@dataclass(frozen=True, eq=False)
class Track:
    """Segments in time order, held as columns. Time between segments is unlabelled.

    `codes` index `labels`, and `origins` index `ORIGINS`.
    """

    start_ms: Ints
    end_ms: Ints
    codes: Ints
    labels: tuple[str, ...]
    confidence: Floats
    origins: Ints

    def __post_init__(self) -> None:
        if np.any(self.end_ms <= self.start_ms) or np.any(self.start_ms[1:] < self.end_ms[:-1]):
            raise ValueError("segments must have a length, be in order and not overlap")

    @classmethod
    def of(cls, segments: Iterable[Segment] = ()) -> "Track":
        rows = sorted(segments)
        code_of = {name: i for i, name in enumerate(dict.fromkeys(row.label for row in rows))}
        return cls(
            np.array([row.start_ms for row in rows], np.int64),
            np.array([row.end_ms for row in rows], np.int64),
            np.array([code_of[row.label] for row in rows], np.int32),
            tuple(code_of),
            np.array([row.confidence for row in rows], np.float32),
            np.array([ORIGINS.index(row.origin) for row in rows], np.int8),
        )

    @classmethod
    def from_bounds(cls, bounds_ms: Ints, label: str) -> "Track":
        """Return a model's segment with this label for each row of start and end."""
        zeros = np.zeros(len(bounds_ms), np.int8)
        start_ms, end_ms = bounds_ms.astype(np.int64).T
        return cls(start_ms, end_ms, zeros, (label,), np.ones(len(zeros), np.float32), zeros)

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Segment]:
        return map(Segment._make, self.tuples())

    def tuples(self) -> Iterator[tuple[int, int, str, float, Origin]]:
        """Return the segments as plain tuples, which are much quicker to make."""
        labels = map(self.labels.__getitem__, self.codes.tolist())
        origins = map(ORIGINS.__getitem__, self.origins.tolist())
        times_ms = self.start_ms.tolist(), self.end_ms.tolist()
        return zip(*times_ms, labels, self.confidence.tolist(), origins, strict=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Track) and list(self) == list(other)

    @property
    def duration_ms(self) -> Ints:
        return self.end_ms - self.start_ms

    @property
    def is_checked(self) -> Bools:
        """Marks the segments that a person confirmed, corrected or imported."""
        return self.has_origin(*CHECKED)

    @property
    def bounds_ms(self) -> Ints:
        """A row of start and end for each segment."""
        return np.column_stack([self.start_ms, self.end_ms])

    def take(self, rows: Ints | Bools | slice) -> "Track":
        return self.placed_at(rows, self.start_ms[rows], self.end_ms[rows])

    def placed_at(self, rows: Ints | Bools | slice, start_ms: Ints, end_ms: Ints) -> "Track":
        """Return these segments with new times. A row may be repeated, to split its segment."""
        confidence, origins = self.confidence[rows], self.origins[rows]
        return Track(start_ms, end_ms, self.codes[rows], self.labels, confidence, origins)

    def shifted(self, by_ms: int) -> "Track":
        return self.placed_at(slice(None), self.start_ms + by_ms, self.end_ms + by_ms)

    def has_label(self, names: Iterable[str]) -> Bools:
        wanted = set(names)
        return np.array([name in wanted for name in self.labels], bool)[self.codes]

    def has_origin(self, *origins: Origin) -> Bools:
        return np.array([origin in origins for origin in ORIGINS], bool)[self.origins]

    def renamed(self, names: Mapping[str, str]) -> "Track":
        """Return the same segments with labels replaced. Several may get the same name."""
        if names.keys().isdisjoint(self.labels):
            return self
        new = [names.get(name, name) for name in self.labels]
        labels = tuple(dict.fromkeys(new))
        return replace(self, codes=codes_in(new, labels)[self.codes], labels=labels)

    def persons_activities(self) -> "Track":
        """Return the segments with an activity that a person gave, checked or unseen."""
        return self.take(~self.has_origin("model") & ~self.has_label((NO_DATA, UNKNOWN)))

    def reference(self) -> "Track":
        """Return the segments with an activity that a person confirmed, corrected or imported."""
        return self.take(self.is_checked & ~self.has_label((NO_DATA, UNKNOWN)))

    def clip(self, start_ms: int, end_ms: int) -> "Track":
        if end_ms <= start_ms:
            return self.take(slice(0))
        rows = (self.end_ms > start_ms) & (self.start_ms < end_ms)
        return self.placed_at(
            rows, np.maximum(self.start_ms[rows], start_ms), np.minimum(self.end_ms[rows], end_ms)
        )

    def rows_at(self, times_ms: Ints | Floats) -> Ints:
        """Return the segment that holds each instant, or -1."""
        rows = np.searchsorted(self.start_ms, times_ms, side="right") - 1
        return np.where(times_ms < np.append(self.end_ms, 0)[rows], rows, -1)

    def codes_at(self, times_ms: Ints | Floats, labels: Sequence[str]) -> Ints:
        """Return each instant's label as an index into `labels`, or -1 if it has none of them."""
        return np.append(codes_in(self.labels, labels)[self.codes], -1)[self.rows_at(times_ms)]

    def overlay(self, top: "Track") -> "Track":
        """Return this track with `top` painted over it."""
        edges = merged_edges(self.start_ms, self.end_ms, top.start_ms, top.end_ms)
        above = top.rows_at(edges[:-1])
        rows = np.where(above >= 0, above + len(self), self.rows_at(edges[:-1]))
        first = np.flatnonzero(np.diff(rows, prepend=-2))
        starts, ends, rows = edges[first], np.append(edges[first[1:]], edges[-1:]), rows[first]
        covered = rows >= 0
        rows = rows[covered]
        labels = tuple(dict.fromkeys(self.labels + top.labels))
        return Track(
            starts[covered],
            ends[covered],
            np.concatenate([self.codes, codes_in(top.labels, labels)[top.codes]])[rows],
            labels,
            np.concatenate([self.confidence, top.confidence])[rows],
            np.concatenate([self.origins, top.origins])[rows],
        )

    def within(self, times: "Track") -> "Track":
        """Return the parts of this track that another one covers."""
        return self._where_covered(times, covered=True)

    def without(self, times: "Track") -> "Track":
        """Return the parts of this track that another one does not cover."""
        return self._where_covered(times, covered=False)

    def _where_covered(self, times: "Track", *, covered: bool) -> "Track":
        edges = merged_edges(self.start_ms, self.end_ms, times.start_ms, times.end_ms)
        rows = np.where((times.rows_at(edges[:-1]) >= 0) == covered, self.rows_at(edges[:-1]), -1)
        first, stop = equal_runs(rows).T
        first, stop = first[rows[first] >= 0], stop[rows[first] >= 0]
        return self.placed_at(rows[first], edges[first], edges[stop])

    def merged(self, *, across_origins: bool = False) -> "Track":
        """Join touching segments of one label and origin; confidence is averaged over time."""
        if len(self) == 0:
            return self
        joined = (self.start_ms[1:] == self.end_ms[:-1]) & (self.codes[1:] == self.codes[:-1])
        if not across_origins:
            joined &= self.origins[1:] == self.origins[:-1]
        first = np.flatnonzero(np.append(True, ~joined))
        ends = self.end_ms[np.append(first[1:], len(self)) - 1]
        weighted = np.add.reduceat(self.confidence * self.duration_ms, first)
        confidence = (weighted / (ends - self.start_ms[first])).astype(np.float32)
        return replace(self.take(first), end_ms=ends, confidence=confidence)
