"""Frames, the equal time steps that a recognizer labels, and their conversion to segments."""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from har_engine.segments import Track
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import AnyArray, ChunkedArray, block_rows, mapped

_STEPS_PER_NAT = 12
_LOWEST_STEP = 120


@dataclass(frozen=True, eq=False)
class Frames:
    """Each gap-free run of `runs_ms` cut into steps of `hop_ms`; its last step may be short."""

    runs_ms: Ints
    hop_ms: int

    @cached_property
    def edges(self) -> Ints:
        """The first frame of each run, then the number of frames."""
        counts = -((self.runs_ms[:, 0] - self.runs_ms[:, 1]) // self.hop_ms)
        return np.append(0, np.cumsum(counts))

    def __len__(self) -> int:
        return int(self.edges[-1])

    def runs_of(self, rows: Ints) -> Ints:
        return np.asarray(np.searchsorted(self.edges, rows, "right") - 1)

    def spans_ms(self, rows: Ints) -> tuple[Ints, Ints]:
        """Return the start times and the end times of these frames."""
        runs = self.runs_of(rows)
        start_ms = self.runs_ms[runs, 0] + (rows - self.edges[runs]) * self.hop_ms
        return start_ms, np.minimum(start_ms + self.hop_ms, self.runs_ms[runs, 1])

    def started_by(self, times_ms: Ints) -> Ints:
        """Count the frames that start at or before each instant."""
        runs = np.maximum(np.searchsorted(self.runs_ms[:, 0], times_ms, "right") - 1, 0)
        within = np.maximum((times_ms - self.runs_ms[runs, 0]) // self.hop_ms + 1, 0)
        return np.asarray(np.minimum(self.edges[runs] + within, self.edges[runs + 1]))

    @cached_property
    def start_ms(self) -> Ints:
        return self.spans_ms(np.arange(len(self)))[0]

    @cached_property
    def end_ms(self) -> Ints:
        return self.spans_ms(np.arange(len(self)))[1]

    @property
    def middle_ms(self) -> Ints:
        return (self.start_ms + self.end_ms) // 2

    def track(self, codes: Ints, labels: tuple[str, ...], confidence: Floats) -> Track:
        # In two steps, so that the first one's working arrays are freed before the second.
        return self._segments(codes, labels, confidence).merged()

    def _segments(self, codes: Ints, labels: tuple[str, ...], confidence: Floats) -> Track:
        begins = np.append(True, codes[1:] != codes[:-1])
        begins[self.edges[:-1]] = True
        first = np.flatnonzero(begins)
        last = np.append(first[1:], len(self)) - 1
        start_ms, (last_start_ms, end_ms) = self.spans_ms(first)[0], self.spans_ms(last)
        certainty = np.clip(confidence, 0, 1, dtype=np.float64)
        certainty[last] *= (end_ms - last_start_ms) / self.hop_ms
        means = np.add.reduceat(certainty, first) * self.hop_ms / (end_ms - start_ms)
        by_model = np.zeros(len(first), np.int8)
        codes = codes[first].astype(np.int32)
        return Track(start_ms, end_ms, codes, labels, means.astype(np.float32), by_model)


@dataclass(frozen=True, eq=False)
class FrameScores:
    """A recognizer's normalised scores: a row a frame, a column a label.

    `shifts_ms` moves the start of a segment that begins with a frame away from that frame's start.
    """

    frames: Frames
    labels: tuple[str, ...]
    rows: AnyArray
    shifts_ms: Ints | None = None

    @cached_property
    def values(self) -> Floats:
        """All rows at once, which for a week is some 60 MB."""
        return self.rows[:]

    def at(self, frames: Ints, codes: Ints) -> Floats:
        """Return the score of one label in each of these frames, which must be in order."""
        found = np.empty(len(frames), np.float32)
        for block in block_rows(self.rows):
            here = slice(*np.searchsorted(frames, [block.start, block.stop]))
            found[here] = self.rows[block][frames[here] - block.start, codes[here]]
        return found

    def renamed(self, names: Mapping[str, str]) -> "FrameScores":
        """Return the scores with labels replaced. Those that get the same name are added up."""
        new = [names.get(name, name) for name in self.labels]
        if (labels := tuple(dict.fromkeys(new))) == self.labels:
            return self
        sums = np.array([[name == label for label in labels] for name in new], np.float32)
        return replace(self, labels=labels, rows=mapped(lambda rows: rows @ sums, self.rows))

    def track(self, codes: Ints, confidence: Floats) -> Track:
        track = self.frames.track(codes, self.labels, confidence)
        if self.shifts_ms is None:
            return track
        shifts = self.shifts_ms[self.frames.started_by(track.start_ms[1:]) - 1]
        # No segment may vanish, even if both of its edges move inwards.
        room = track.duration_ms * 2 // 5
        shifts = np.clip(shifts, -room[:-1], room[1:]) * (track.start_ms[1:] == track.end_ms[:-1])
        return replace(
            track,
            start_ms=track.start_ms + np.append(0, shifts),
            end_ms=track.end_ms + np.append(shifts, 0),
        )

    def to_bytes(self) -> bytes:
        """Encode each score as a byte on a logarithmic scale, to within 5% down to 5e-5."""
        steps = np.empty((len(self.labels), len(self.rows)), np.uint8)
        for block in block_rows(self.rows):
            exact = -_STEPS_PER_NAT * np.log(np.maximum(self.rows[block], np.float32(1e-30)))
            steps[:, block] = np.rint(np.minimum(exact, _LOWEST_STEP)).T
        file = io.BytesIO()
        np.savez_compressed(
            file,
            runs_ms=self.frames.runs_ms,
            hop_ms=self.frames.hop_ms,
            labels=np.array(self.labels),
            shifts_ms=np.empty(0, np.int16) if self.shifts_ms is None else self.shifts_ms,
            steps=steps,
        )
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "FrameScores":
        """Decode lazily: the scores stay a byte each until they are read."""

        def read(first: int, stop: int) -> Floats:
            values = np.exp(steps[:, first:stop].T.astype(np.float32, order="C") / -_STEPS_PER_NAT)
            return np.asarray(values / values.sum(axis=1, keepdims=True))

        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            steps = stored["steps"]
            return cls(
                Frames(stored["runs_ms"], int(stored["hop_ms"])),
                tuple(stored["labels"].tolist()),
                ChunkedArray(steps.shape[1], read),
                stored["shifts_ms"] if len(stored.get("shifts_ms", ())) else None,
            )


def as_drawn(values: Floats) -> Floats:
    """Round to half precision, which is enough to draw a trace."""
    if values.dtype == np.float16:
        return values
    largest = np.finfo(np.float16).max
    return np.clip(values, -largest, largest).astype(np.float16)


@dataclass(frozen=True, eq=False)
class FrameTrace:
    """A recognizer's intermediate values, as named columns by frame, and its settings."""

    frames: Frames
    columns: Mapping[str, Floats]
    settings: Mapping[str, float]

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        np.savez_compressed(
            file,
            runs_ms=self.frames.runs_ms,
            hop_ms=self.frames.hop_ms,
            names=np.array(list(self.columns)),
            values=np.array([as_drawn(column) for column in self.columns.values()]),
            settings=json.dumps({name: float(value) for name, value in self.settings.items()}),
        )
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "FrameTrace":
        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            values = stored["values"].astype(np.float32)
            return cls(
                Frames(stored["runs_ms"], int(stored["hop_ms"])),
                dict(zip(stored["names"].tolist(), values, strict=True)),
                json.loads(str(stored["settings"])),
            )
