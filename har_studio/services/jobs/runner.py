"""The thread that hands waiting jobs to the worker processes."""

import atexit
import logging
import os
import threading
import time

from db.queue import Claim, claim, release
from har_engine.utils.memory import release_freed_memory
from har_studio.core.caches import clear_patient_caches, last_erasure
from har_studio.core.disk import StorageError, storage_faults
from har_studio.core.studio import Studio
from har_studio.services.jobs.pool import WorkerPool
from har_studio.services.jobs.scheduling import Interrupt, expects_upload, next_step
from har_studio.services.samples.movement import queue_outdated
from har_studio.services.samples.staging import sweep
from har_studio.services.uploads.cleanup import sweep_uploads

_POLL_S = 0.25
_SWEEP_EVERY_S = 60
_PAUSE_AFTER_ERROR_S = 5
_WORKERS = min(max((os.cpu_count() or 1) // 2, 1), 4)
_GIVE_WAY_S = 2  # A worker that has not stopped by then is killed.

_log = logging.getLogger(__name__)
_runners: dict[str, "_Runner"] = {}
_changing = threading.Lock()


def ensure_workers(studio: Studio) -> None:
    """Start running the database's jobs, unfinished ones included, unless already started."""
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


atexit.register(stop_workers)


class _Runner(threading.Thread):
    def __init__(self, studio: Studio) -> None:
        super().__init__(name="job-runner", daemon=True)
        self.stopping = threading.Event()
        self._studio = studio
        self._pool = WorkerPool(studio.database.url)
        self._erasure = last_erasure(studio)
        self._giving_way: dict[Claim, float] = {}

    def run(self) -> None:
        next_sweep, outdated = 0.0, True
        while not self.stopping.is_set():
            try:
                with storage_faults():
                    self._collect()
                    self._follow_erasures()
                    outdated = outdated and queue_outdated(self._studio)
                    self._dispatch()
                    self._pool.rest(keep_ready=expects_upload(self._studio.database))
                if time.monotonic() >= next_sweep:
                    next_sweep = time.monotonic() + _SWEEP_EVERY_S
                    sweep_uploads(self._studio)
                    sweep(self._studio)
            except StorageError as error:
                _log.warning("Jobs are waiting. %s", error)
                self.stopping.wait(_PAUSE_AFTER_ERROR_S)
            except Exception:
                _log.exception("The job runner met an error, and goes on")
                self.stopping.wait(_PAUSE_AFTER_ERROR_S)
            self.stopping.wait(_POLL_S)
        self._interrupt_jobs()

    def _interrupt_jobs(self) -> None:
        for held in self._pool.kill():
            release(self._studio.database, held, crashed=False)

    def _collect(self) -> None:
        while ended := self._pool.next_ended():
            held, outcome = ended
            release_freed_memory()  # An upload's pieces and previews are done with.
            if outcome.error:
                _log.warning("The worker of job %d stopped: %s", held.job_id, outcome.error)
                release(self._studio.database, held, crashed=outcome.crashed)

    def _follow_erasures(self) -> None:
        """Clear the caches after an erasure. Workers have caches too, so they are replaced."""
        if (erasure := last_erasure(self._studio)) != self._erasure:
            self._erasure = erasure
            clear_patient_caches()
            self._interrupt_jobs()

    def _dispatch(self) -> None:
        database = self._studio.database
        while not self._is_giving_way():
            running = {held.job_id: held for held in self._pool.running}
            if (step := next_step(database, list(running), _WORKERS)) is None:
                return
            if isinstance(step, Interrupt):
                for job_id in step.job_ids:
                    release(database, running[job_id], crashed=False)
                    self._giving_way[running[job_id]] = time.monotonic() + _GIVE_WAY_S
            elif held := claim(database, only=step.job_id):
                self._pool.submit(held)
            else:
                return

    def _is_giving_way(self) -> bool:
        """Return whether a worker that was told to stop still has time to do so."""
        for held, deadline in list(self._giving_way.items()):
            if held not in self._pool.running or time.monotonic() >= deadline:
                self._pool.abort(held)
                del self._giving_way[held]
        return bool(self._giving_way)
