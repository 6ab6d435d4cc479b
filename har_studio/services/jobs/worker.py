"""Running one claimed job, in a worker process or in the command line's own."""

import logging
from collections.abc import Callable
from importlib import import_module

from db.queue import Claim
from har_engine.errors import InputError
from har_engine.utils.concurrency import single_blas_thread
from har_studio.core.studio import open_studio
from har_studio.services.jobs.lease import Lease, LeaseLostError

_WORK = {
    "analysis": ("analyse", "analyse_recording"),
    "measuring": ("measure", "measure_recording"),
    "training": ("train", "train_model"),
    "adaptation": ("adapt", "adapt_model"),
}

_log = logging.getLogger(__name__)


def run_job(url: str, held: Claim, progress: Callable[[float], None] = lambda _: None) -> None:
    lease = Lease(open_studio(url), held, progress)
    try:
        with lease.kept_alive(), single_blas_thread():
            _work_for(held.kind)(lease)
    except LeaseLostError:
        return
    except InputError as error:
        lease.end("failed", str(error))
    except Exception as error:
        _log.exception("Job %d failed", held.job_id)
        cause = f"The {held.kind} stopped with an unexpected {type(error).__name__}."
        lease.end("failed", f"{cause} Try again; if it recurs, report it with the log.")
    else:
        lease.end("done")


def _work_for(kind: str) -> Callable[[Lease], None]:
    """Import a job's function. That is slow, so it waits until the heartbeat has started."""
    module, function = _WORK[kind]
    work: Callable[[Lease], None] = getattr(
        import_module(f"har_studio.services.jobs.{module}"), function
    )
    return work
