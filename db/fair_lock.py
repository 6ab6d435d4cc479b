"""A lock that is given in the order in which it was asked for."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager


class BusyError(Exception):
    """Others kept the database for longer than a writer waits."""


class FairLock:
    """With `threading.Lock`, a thread that lets go and asks again can pass those who wait."""

    def __init__(self) -> None:
        self._line: deque[object] = deque()
        self._moved = threading.Condition()

    @contextmanager
    def take(self, timeout_s: float) -> Iterator[None]:
        ticket = object()
        try:
            with self._moved:
                self._line.append(ticket)
                if not self._moved.wait_for(lambda: self._line[0] is ticket, timeout_s):
                    raise BusyError
            yield
        finally:
            with self._moved:
                self._line.remove(ticket)
                self._moved.notify_all()
