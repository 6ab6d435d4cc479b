"""A running job's lease on its row. It reports progress, and may write only while it lasts."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from db.fair_lock import BusyError
from db.models import now
from db.queue import Claim, held_job, renew, settle
from har_studio.core.studio import Studio

_HEARTBEAT_S = 0.5


class LeaseLostError(Exception):
    """The job was cancelled, replaced or taken over, or has given way."""


class Lease:
    """With `gives_way`, an analysis stops after its default labels if others' labels are due."""

    def __init__(
        self, studio: Studio, held: Claim, on_progress: Callable[[float], None], gives_way: bool
    ) -> None:
        self.studio = studio
        self.held = held
        self.gives_way = gives_way
        self._on_progress = on_progress
        self._progress = 0.0
        self._over = threading.Event()

    @contextmanager
    def kept_alive(self) -> Iterator[None]:
        heartbeat = threading.Thread(target=self._beat, name="heartbeat", daemon=True)
        heartbeat.start()
        try:
            yield
        finally:
            self._over.set()
            heartbeat.join()

    def report(self, progress: float) -> None:
        """Note progress from 0 to 1. This is also where a cancelled job stops."""
        if self._over.is_set():
            raise LeaseLostError
        self._progress = min(max(float(progress), self._progress), 1.0)
        self._on_progress(self._progress)

    def restart_progress(self) -> None:
        self._progress = 0.0

    @contextmanager
    def writing(self) -> Iterator[Session]:
        with self.studio.writing() as session:
            job = held_job(session, self.held)
            if job is None:
                self._over.set()
                raise LeaseLostError
            job.heartbeat_at, job.progress = now(), self._progress
            yield session

    def end(self, state: str, message: str = "") -> None:
        with self.studio.writing() as session:
            if job := held_job(session, self.held):
                settle(job, state, message)

    def _beat(self) -> None:
        while not self._over.wait(_HEARTBEAT_S):
            # A missed beat is harmless: at worst someone else takes the job over.
            with suppress(BusyError, DBAPIError):
                if not renew(self.studio.database, self.held, self._progress):
                    self._over.set()
