"""A lock that is given in the order in which it was asked for."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager


class BusyError(Exception):
    """Others kept the database for longer than a writer waits."""


class FairLock:
    """A first-in, first-out lock. `threading.Lock` can starve the threads that wait for it."""

    def __init__(self) -> None:
        self._queue: deque[object] = deque()
        self._released = threading.Condition()

    @contextmanager
    def take(self, timeout_s: float) -> Iterator[None]:
        ticket = object()
        try:
            with self._released:
                self._queue.append(ticket)
                if not self._released.wait_for(lambda: self._queue[0] is ticket, timeout_s):
                    raise BusyError
            yield
        finally:
            with self._released:
                self._queue.remove(ticket)
                self._released.notify_all()
