"""Tables with a row a frame: arrays, or for long recordings rows that are fetched when needed.

Every function here gives an array for arrays, so the same code runs whole or a block at a time.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from har_engine.utils.chunked import AnyArray, ChunkedArray, Spool

BLOCK_ROWS = 16_384


Rows = AnyArray
SameRows = TypeVar("SameRows", bound=Rows)


def spans(rows: Rows) -> list[tuple[int, int]]:
    """The half-open ranges in which to go through the rows. An array is taken at once."""
    size = BLOCK_ROWS if isinstance(rows, ChunkedArray) else max(len(rows), 1)
    return [(first, min(first + size, len(rows))) for first in range(0, max(len(rows), 1), size)]


def blocks(rows: Rows) -> Iterator[NDArray[Any]]:
    return (rows[first:stop] for first, stop in spans(rows))


def part(rows: Rows, first: int, stop: int) -> Rows:
    if isinstance(rows, ChunkedArray) and stop - first > BLOCK_ROWS:
        return ChunkedArray(stop - first, lambda low, high: rows[first + low : first + high])
    return rows[first:stop]


def gathered(pieces: Iterable[NDArray[Any]], like: SameRows) -> SameRows:
    """The pieces end to end: in memory if `like` is an array, and otherwise on disk."""
    if not isinstance(like, ChunkedArray):
        found = list(pieces)
        return cast(SameRows, found[0] if len(found) == 1 else np.concatenate(found))
    spool = Spool()
    for piece in pieces:
        spool.append(piece)
    return cast(SameRows, spool.rows())


def kept(rows: SameRows) -> SameRows:
    """Rows that will be read often, computed once."""
    return gathered(blocks(rows), like=rows)


def mapped(
    function: Callable[..., NDArray[Any]], rows: SameRows, *more: Rows, reach: int = 0
) -> SameRows:
    """`function(rows, *more)`, whose every row depends on at most `reach` rows to each side."""

    def read(first: int, stop: int) -> NDArray[Any]:
        low, high = max(first - reach, 0), stop + reach
        return function(*(each[low:high] for each in (rows, *more)))[first - low : stop - low]

    if isinstance(rows, ChunkedArray):
        return cast(SameRows, ChunkedArray(len(rows), read))
    return cast(SameRows, function(rows, *(each[:] for each in more)))


def looked_up(table: NDArray[Any], codes: NDArray[Any], like: Rows) -> Rows:
    """The table's row for each code: at once if `like` is an array, and otherwise when read."""
    rows = ChunkedArray(len(codes), lambda first, stop: table.take(codes[first:stop], axis=0))
    return rows if isinstance(like, ChunkedArray) else rows[:]


def as_array(rows: Rows) -> NDArray[Any]:
    """Like `rows[:]`, but what lies behind the rows is never all in memory."""
    return np.concatenate([np.array(block) for block in blocks(rows)])
