"""The sequence of labels in a day or a session, as charts draw it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from har_engine.utils.arrays import Ints


class Span(NamedTuple):
    """One span of a strip. It starts at `at_ms` of recording `key`; both are None in a gap."""

    start_ms: int
    end_ms: int
    label: str
    key: int | None
    at_ms: int | None


@dataclass(frozen=True, eq=False)
class Strip:
    """A day or a session from end to end with no hole, in ms from its start, held as columns.

    Missing time is `no_data`, and worn time with no activity is `unknown`. `codes` index
    `labels`. Where time is missing, `keys` and `at_ms` are -1.
    """

    start_ms: Ints
    end_ms: Ints
    codes: Ints
    labels: tuple[str, ...]
    keys: Ints
    at_ms: Ints

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Span]:
        columns = (self.start_ms, self.end_ms, self.codes, self.keys, self.at_ms)
        for start, end, code, key, at in zip(*(each.tolist() for each in columns), strict=True):
            place = (None, None) if at < 0 else (key, at)
            yield Span(start, end, self.labels[code], *place)
