"""Worker processes, which run one job at a time and never outlive their parent.

They are plain subprocesses, because `multiprocessing` would import `__main__` in each, and under
Streamlit that is the app's script. A job goes to a worker as a line of JSON on its standard input,
and a line on its standard output says that the job has ended.
"""

import json
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import astuple
from importlib import import_module
from queue import SimpleQueue
from subprocess import PIPE, Popen
from typing import IO, NamedTuple

from db.queue import Claim
from har_engine.utils.memory import share_one_heap
from har_studio.core.disk import StorageError
from har_studio.services.jobs.worker import run_job

QUIET_S = 15


class Outcome(NamedTuple):
    """How a worker left a job. With an `error`, the job is unfinished."""

    error: str = ""
    crashed: bool = False


class WorkerPool:
    """Starts a process whenever all are busy. The caller limits the number of jobs."""

    def __init__(self, url: str) -> None:
        self._url = url
        # Each with the time at which its last job ended, or None if it has had none.
        self._idle: dict[Popen[bytes], float | None] = {}
        self._busy: dict[Claim, Popen[bytes]] = {}
        self._outcomes: SimpleQueue[tuple[Claim, Outcome]] = SimpleQueue()

    @property
    def running(self) -> list[Claim]:
        return list(self._busy)

    def submit(self, held: Claim) -> None:
        self._idle = {each: since for each, since in self._idle.items() if each.poll() is None}
        process = self._busy[held] = self._idle.popitem()[0] if self._idle else _start_process()
        threading.Thread(target=self._run, args=(process, held), daemon=True).start()

    def next_ended(self) -> tuple[Claim, Outcome] | None:
        """Return a job that has ended since the last call, if there is one."""
        while not self._outcomes.empty():
            held, outcome = self._outcomes.get()
            if process := self._busy.pop(held, None):
                self._idle[process] = time.monotonic()
                return held, outcome
        return None

    def rest(self, *, keep_ready: bool) -> None:
        """End the workers that have long been idle, which gives their memory back.

        With `keep_ready` a fresh one waits, so that the next job need not wait for Python to start.
        """
        for process, since in list(self._idle.items()):
            if time.monotonic() - since >= QUIET_S if since else not keep_ready:
                _end(process)
                del self._idle[process]
        if keep_ready and not (self._idle or self._busy):
            self._idle[_start_process(preload=True)] = None

    def abort(self, held: Claim) -> None:
        """End the process of a job, if it still has one."""
        if process := self._busy.pop(held, None):
            _end(process)

    def kill(self) -> list[Claim]:
        """End all processes at once, and return the jobs that they held."""
        interrupted = self.running
        for process in (*self._idle, *self._busy.values()):
            _end(process)
        self._idle, self._busy = {}, {}
        return interrupted

    def _run(self, process: Popen[bytes], held: Claim) -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        with suppress(OSError):  # A dead process shows below, as the end of its output.
            _send(process.stdin, [self._url, *astuple(held)])
        if answer := process.stdout.readline():
            self._outcomes.put((held, Outcome(*json.loads(answer))))
        else:
            self._outcomes.put((held, Outcome(f"exit code {process.wait()}", crashed=True)))


def _end(process: Popen[bytes]) -> None:
    process.kill()
    process.wait()


def _start_process(*, preload: bool = False) -> Popen[bytes]:
    # In a checkout that is not installed, only this process's path leads to the package.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-c", f"from {__name__} import _work; _work({preload})"]
    return Popen(command, bufsize=0, stdin=PIPE, stdout=PIPE, env=environment)


def _work(preload: bool) -> None:
    """Run the jobs that arrive on standard input. This is a worker's main function."""
    share_one_heap()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    if hasattr(os, "nice"):
        os.nice(10)  # Pages come first.
    # Take the two pipes for ourselves, so that no library reads from them or prints into them.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", 0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    if preload:
        import_module("har_studio.services.jobs.analyse")
    while True:
        url, *held = json.loads(jobs.get())
        try:
            run_job(url, Claim(*held), gives_way=True)
        except Exception as error:
            _send(answers, Outcome(repr(error), crashed=not isinstance(error, StorageError)))
        else:
            _send(answers, Outcome())


def _listen(requests: IO[bytes], jobs: SimpleQueue[bytes]) -> None:
    for line in requests:
        jobs.put(line)
    os._exit(0)  # The pipe closes however the parent ends, even in the middle of a job.


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(f"{json.dumps(message)}\n".encode())
