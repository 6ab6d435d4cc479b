"""Work that threads do ahead, while the caller deals with something else."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from har_engine.errors import InputError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_THREADS = min(4, os.cpu_count() or 1)


def run_both(first: Callable[[], _Item], second: Callable[[], _Result]) -> tuple[_Item, _Result]:
    """The results of both, the second from another thread."""
    with ThreadPoolExecutor(1) as thread:
        other = thread.submit(second)
        return first(), other.result()


def prefetch_map(
    function: Callable[[_Item], _Result], items: Iterable[_Item], threads: int = _THREADS
) -> Iterator[_Result]:
    """Like `map`. A refusal by `items` comes in its turn, after the results before it."""
    pending: deque[Future[_Result]] = deque()
    refusal = None
    with ThreadPoolExecutor(threads) as pool:
        remaining = iter(items)
        while True:
            try:
                pending.append(pool.submit(function, next(remaining)))
            except StopIteration:
                break
            except InputError as error:
                refusal = error
                break
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    if refusal:
        raise refusal
