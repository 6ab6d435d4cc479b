"""The thread that hands waiting jobs to the worker processes."""

import logging
import os
import threading
import time
from concurrent.futures import BrokenExecutor, Future

from db.queue import Claim, claim, claim_short, release
from har_studio.core.caches import clear_patient_caches, last_erasure
from har_studio.core.disk import StorageError, storage_faults
from har_studio.core.studio import Studio
from har_studio.services.jobs.pool import WorkerPool
from har_studio.services.jobs.worker import run_job
from har_studio.services.samples.staging import sweep

_POLL_S = 0.25
_SWEEP_EVERY_S = 60
_PAUSE_AFTER_ERROR_S = 5
_WORKERS = min(max((os.cpu_count() or 1) // 2, 1), 4)
_PROCESSES = _WORKERS + 1  # The spare one keeps a short upload from waiting behind long work.

_log = logging.getLogger(__name__)
_runners: dict[str, "_Runner"] = {}
_changing = threading.Lock()


def ensure_workers(studio: Studio) -> None:
    """Have this process run the database's jobs, unfinished ones included, until it stops."""
    with _changing:
        if studio.database.url not in _runners:
            runner = _runners[studio.database.url] = _Runner(studio)
            runner.start()


def stop_workers() -> None:
    """End this process's workers at once, and put their jobs back in the queue."""
    with _changing:
        while _runners:
            _, runner = _runners.popitem()
            runner.stopping.set()
            runner.join()


# Pools wait for their jobs before `atexit` handlers run; only this hook comes earlier.
threading._register_atexit(stop_workers)  # type: ignore[attr-defined]


class _Runner(threading.Thread):
    def __init__(self, studio: Studio) -> None:
        super().__init__(name="job-runner", daemon=True)
        self.stopping = threading.Event()
        self._studio = studio
        self._pool = WorkerPool(_PROCESSES)
        self._running: dict[Claim, Future[None]] = {}
        self._erasure = last_erasure(studio)

    def run(self) -> None:
        next_sweep = 0.0
        while not self.stopping.is_set():
            try:
                with storage_faults():
                    self._collect()
                    self._follow_erasures()
                    self._dispatch()
                if time.monotonic() >= next_sweep:
                    next_sweep = time.monotonic() + _SWEEP_EVERY_S
                    sweep(self._studio)
            except StorageError as error:
                _log.warning("Jobs are waiting. %s", error)
                self.stopping.wait(_PAUSE_AFTER_ERROR_S)
            except Exception:
                _log.exception("The job runner met an error, and goes on")
                self.stopping.wait(_PAUSE_AFTER_ERROR_S)
            self.stopping.wait(_POLL_S)
        self._pool.kill()
        for held in self._running:
            release(self._studio.database, held, crashed=False)

    def _collect(self) -> None:
        for held, future in list(self._running.items()):
            if future.done():
                del self._running[held]
                if error := future.exception():
                    _log.warning("The worker of job %d stopped: %r", held.job_id, error)
                    crashed = not isinstance(error, StorageError)
                    release(self._studio.database, held, crashed=crashed)

    def _follow_erasures(self) -> None:
        """Workers remember models and samples too, so they are replaced. Their jobs resume."""
        if (erasure := last_erasure(self._studio)) != self._erasure:
            self._erasure = erasure
            clear_patient_caches()
            self._pool.kill()
            self._pool = WorkerPool(_PROCESSES)
            while self._running:
                release(self._studio.database, self._running.popitem()[0], crashed=False)

    def _dispatch(self) -> None:
        database = self._studio.database
        while len(self._running) < _PROCESSES:
            running = [each.job_id for each in self._running]
            if len(running) < _WORKERS:
                held = claim(database, besides=running)
            else:
                held = claim_short(database, running)
            if held is None:
                return
            try:
                self._running[held] = self._pool.submit(run_job, database.url, held)
            except BrokenExecutor:
                self._pool.kill()
                self._pool = WorkerPool(_PROCESSES)
                release(database, held, crashed=False)
