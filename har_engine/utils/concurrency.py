"""Running work in threads."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_limits

from har_engine.errors import InputError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_THREADS = min(4, os.cpu_count() or 1)

_blas_lock = threading.RLock()
_blas_limit = ExitStack()
_blas_users = 0


@contextmanager
def single_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, since its idle threads spin and slow down our own.

    The limit holds for the whole process, so the last thread to leave restores the earlier one.
    """
    global _blas_users
    with _blas_lock:
        if _blas_users == 0:
            _blas_limit.enter_context(threadpool_limits(1, "blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if _blas_users == 0:
                _blas_limit.close()


def run_both(first: Callable[[], _Item], second: Callable[[], _Result]) -> tuple[_Item, _Result]:
    """Run two functions at the same time, and return both results."""
    with ThreadPoolExecutor(1) as thread:
        other = thread.submit(second)
        return first(), other.result()


def prefetch_map(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    threads: int = _THREADS,
    ahead: int | None = None,
) -> Iterator[_Result]:
    """Like `map`, but compute the next few results in threads while the caller uses this one.

    They are as many as the threads, unless `ahead` gives another number.
    An `InputError` from `items` is raised after the results that precede it.
    """
    pending: deque[Future[_Result]] = deque()
    input_error = None
    with ThreadPoolExecutor(threads) as pool:
        remaining = iter(items)
        while True:
            try:
                pending.append(pool.submit(function, next(remaining)))
            except StopIteration:
                break
            except InputError as error:
                input_error = error
                break
            if len(pending) > (threads if ahead is None else ahead):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    if input_error:
        raise input_error
