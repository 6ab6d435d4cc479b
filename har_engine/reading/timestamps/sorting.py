"""Putting rows into time order. Only rows that wait for earlier ones are held in memory."""

from collections.abc import Iterator

import numpy as np

from har_engine.utils.arrays import Bools, Ints
from har_engine.utils.chunked import AnyArray, block_rows, blocks, collected, count


def rows_in_order(seconds: AnyArray) -> AnyArray:
    """Return a stable `np.argsort`, computed block by block."""
    return collected(_sorted_blocks(seconds), like=seconds)


def misplaced(seconds: AnyArray) -> AnyArray:
    """Return a mask of the rows that come too late, or too early if those are fewer."""
    late, early = (collected(find(seconds), like=seconds) for find in (_late, _early))
    return late if count(late) <= count(early) else early


def _sorted_blocks(seconds: AnyArray) -> Iterator[Ints]:
    waiting_s, waiting = np.empty(0), np.empty(0, np.int64)
    for rows, to_come_s in _with_earliest_to_come(seconds):
        block = seconds[rows]
        waiting_s = np.append(waiting_s, block)
        waiting = np.append(waiting, np.arange(len(block)) + rows.start)
        if waiting_s.min() <= to_come_s:
            order = np.argsort(waiting_s, kind="stable")
            done, left = np.split(order, [np.count_nonzero(waiting_s <= to_come_s)])
            yield waiting[done]
            waiting_s, waiting = waiting_s[left], waiting[left]


def _late(seconds: AnyArray) -> Iterator[Bools]:
    latest_s = -np.inf
    for block in blocks(seconds):
        yield block < np.maximum(np.maximum.accumulate(block), latest_s)
        latest_s = max(latest_s, block.max())


def _early(seconds: AnyArray) -> Iterator[Bools]:
    for rows, to_come_s in _with_earliest_to_come(seconds):
        block = seconds[rows]
        yield block > np.minimum(np.minimum.accumulate(block[::-1])[::-1], to_come_s)


def _with_earliest_to_come(seconds: AnyArray) -> Iterator[tuple[slice, float]]:
    """Return each block's rows with the earliest time in the blocks after it."""
    earliest_s = np.array([*(block.min() for block in blocks(seconds)), np.inf])
    to_come_s = np.minimum.accumulate(earliest_s[::-1])[::-1][1:]
    return zip(block_rows(seconds), to_come_s.tolist(), strict=True)
