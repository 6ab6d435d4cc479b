"""Running imports on the workers of a Dask scheduler. All state is kept in the database."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from uuid import uuid4

from db.database import parse_url
from har_engine.errors import InputError
from har_studio import __version__
from har_studio.core.studio import open_studio, opening_faults
from har_studio.services.batch_import.entries import Entry, Outcome, import_entry

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_TIMEOUT_S = 15


@dataclass(frozen=True)
class _Task:
    """An entry for a worker. Its repr hides the URL and paths, since Dask logs failed tasks."""

    url: str = field(repr=False)
    entry: Entry = field(repr=False)
    version: str


@contextmanager
def connected(address: str, url: str) -> Iterator["Client"]:
    with opening_faults():
        on_sqlite = parse_url(url).get_backend_name() == "sqlite"
    if on_sqlite:
        raise InputError(
            "--scheduler needs PostgreSQL: workers cannot share an SQLite database.",
            "Set HAR_STUDIO_DATABASE_URL, or drop --scheduler.",
        )
    try:
        from distributed import Client
    except ModuleNotFoundError as error:
        raise InputError(
            "--scheduler needs Dask, which is not installed.",
            'Install HAR Studio with its extra: pip install ".[dask]".',
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r}: {error}.",
            "Give the address that `dask scheduler` printed, such as tcp://HOST:8786.",
        ) from error
    with client:
        yield client


def import_on_cluster(
    client: "Client", url: str, entries: Sequence[Entry], warn: Callable[[str], None]
) -> Iterator[tuple[int, Outcome]]:
    """Yield each entry's position and outcome as it ends. Dask retries a lost worker's entries."""
    from distributed import KilledWorker, as_completed

    if not client.nthreads():
        warn("The scheduler has no worker yet. The files wait for one.")
    run = uuid4().hex
    keys = {f"import-{run}-{position}": position for position in range(len(entries))}
    futures = client.map(
        _run, [_Task(url, entry, __version__) for entry in entries], key=list(keys)
    )
    for future in as_completed(futures, loop=client.loop):
        try:
            outcome = future.result()
        except KilledWorker:
            cause = "Its worker died again and again, perhaps for lack of memory."
            outcome = Outcome(status="failed", error=f"{cause} Run the command again.")
        except Exception as error:
            cause = f"The cluster gave it up ({type(error).__name__})."
            remedy = "Check that the scheduler and workers run and have HAR Studio, then try again."
            outcome = Outcome(status="failed", error=f"{cause} {remedy}")
        yield keys[future.key], outcome


def _run(task: _Task) -> Outcome:
    # Check before opening the database, because a newer version would migrate it.
    if task.version != __version__:
        cause = f"A worker has HAR Studio {__version__}, and this machine {task.version}."
        return Outcome(error=f"{cause} Install the same version everywhere.")
    try:
        return import_entry(open_studio(task.url), task.entry)
    except InputError as error:
        return Outcome(error=f"On a worker: {error}")
