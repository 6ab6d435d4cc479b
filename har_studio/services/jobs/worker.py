"""Running one claimed job, in a worker process or in the command line's own."""

import logging
from collections.abc import Callable
from pkgutil import resolve_name

from db.queue import Claim
from har_engine.errors import InputError
from har_engine.utils.concurrency import single_blas_thread
from har_studio.core.studio import open_studio
from har_studio.services.jobs.lease import Lease, LeaseLostError

#: Each kind's function. Importing it is slow, so that waits until the heartbeat has started.
_WORK = {
    "analysis": "har_studio.services.jobs.analyse:analyse_recording",
    "combining": "har_studio.services.jobs.combine:combine_recordings",
    "measuring": "har_studio.services.jobs.measure:measure_recording",
    "upload": "har_studio.services.jobs.store_upload:store_upload",
    "training": "har_studio.services.jobs.train:train_model",
    "adaptation": "har_studio.services.jobs.adapt:adapt_model",
}

_log = logging.getLogger(__name__)


def run_job(
    url: str,
    held: Claim,
    progress: Callable[[float], None] = lambda _: None,
    *,
    gives_way: bool = False,
) -> None:
    lease = Lease(open_studio(url), held, progress, gives_way)
    try:
        with lease.kept_alive(), single_blas_thread():
            resolve_name(_WORK[held.kind])(lease)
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
