"""A process pool whose workers never run the app's script, and never outlive their parent."""

import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import spawn
from multiprocessing.connection import Connection
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from threadpoolctl import threadpool_limits

_WORKER_NAME = "har-studio-worker"
_standard_preparation = spawn.get_preparation_data


class WorkerPool(ProcessPoolExecutor):
    def __init__(self, workers: int) -> None:
        spawn.get_preparation_data = _preparation
        context = _WorkerContext()
        # Only this process holds the writing end, so it closes however this process ends.
        watched, self._lifeline = context.Pipe(duplex=False)
        super().__init__(workers, context, initializer=_start_worker, initargs=(watched,))

    def kill(self) -> None:
        """End the workers now, whatever they are doing."""
        self._lifeline.close()
        self.shutdown(cancel_futures=True)


class _WorkerContext(SpawnContext):
    def Process(self, *args: Any, **kwargs: Any) -> SpawnProcess:  # type: ignore[override]  # noqa: N802
        return SpawnProcess(*args, **{**kwargs, "name": _WORKER_NAME})


def _preparation(name: str) -> dict[str, Any]:
    """Keep our workers from importing `__main__`, which under Streamlit is the app's script.

    Swapping `sys.modules["__main__"]` instead would race with Streamlit, which sets it on each run.
    """
    data = _standard_preparation(name)
    if name == _WORKER_NAME:
        data.pop("init_main_from_path", None)
        data.pop("init_main_from_name", None)
    return data


def _start_worker(lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    if hasattr(os, "nice"):
        os.nice(5)  # Pages come first.
    # BLAS started its threads before that, and they would compete with pages for every core.
    threadpool_limits(1, "blas")
    threading.Thread(target=_exit_when_cut, args=(lifeline,), daemon=True).start()


def _exit_when_cut(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(0)
