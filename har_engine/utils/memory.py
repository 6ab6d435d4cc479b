"""Tuning glibc's allocator, as mallopt(3) describes it. Elsewhere these do nothing."""

import ctypes
import sys
from contextlib import suppress

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Let all threads reuse each other's freed memory. Call it before they start.

    With a heap for each thread, a worker needs 110 MB more for a week's recording.
    """
    _call("mallopt", _M_ARENA_MAX, 1)


def release_freed_memory() -> None:
    """Give the system the free gaps within the heap, which glibc would otherwise keep."""
    _call("malloc_trim", 0)


def keep_freed_memory() -> None:
    """Stop glibc from giving each block's working memory back, only to fault it in again.

    It keeps twice the size of the largest allocation freed so far, up to 32 MB.
    """
    bytes(30 * 2**20)


def _call(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(AttributeError):  # Not every C library has it.
            getattr(ctypes.CDLL(None), function)(*arguments)
