"""Time the import of the day file into SQLite, against `pandas.read_csv` and `predict`."""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.support.common import (
    CACHE,
    Cost,
    measure,
    measure_call,
    publish_chosen,
    read_csv_s,
    table,
)
from benchmarks.support.day_file import day_csv, thigh_csv
from har_engine.reading import read_recording
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import Studio, open_studio
from har_studio.services.recordings.importing import import_recording

_RUNS = 5


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """Return a folder beside the day file, since the usual temporary one may be in memory."""
    return tempfile.TemporaryDirectory(dir=CACHE)


def studio_in(folder: str) -> Studio:
    return open_studio(f"sqlite:///{Path(folder) / DATABASE_FILE}")


def import_file(path: str, folder: str) -> None:
    """Print the seconds until the file is read, and until it is stored."""
    studio = studio_in(folder)
    started = time.perf_counter()
    recording = read_recording(Path(path))
    read_s = time.perf_counter() - started
    import_recording(studio, recording, name="HAPT", patient_code="HAPT", placement="waist")
    print(json.dumps([read_s, time.perf_counter() - started]))


def _fresh_import(path: Path) -> Cost:
    with scratch_folder() as folder:
        return measure_call(import_file, path, folder)


def against_read_csv() -> str:
    path = day_csv()
    pandas_s, one_thread_s = read_csv_s(path), read_csv_s(path, threads=1)
    costs = [_fresh_import(path) for _ in range(_RUNS)]
    best = min(costs, key=lambda cost: json.loads(cost.output)[1])
    read_s, stored_s = json.loads(best.output)
    jobs = (
        ("`pandas.read_csv`", pandas_s),
        ("Reading and checking", read_s),
        ("Import: reading, checking and storing", stored_s),
        ("The same, with the process's start and a new database", best.wall_s),
    )
    rows = [
        (job, f"{s:.2f} s", f"{s / pandas_s:.2f}", f"{s / one_thread_s:.2f}") for job, s in jobs
    ]
    header = ("Job", "Time", "Times `read_csv`", "Times `read_csv` on one thread")
    return table(header, rows)


def _commands_s(path: Path, has_database: bool) -> tuple[float, float, float]:
    """Return the seconds of `predict`, `import` and `summary`, in turn and in one new home."""
    with scratch_folder() as home:

        def seconds(*arguments: object) -> float:
            command = [sys.executable, "-m", "har_studio", *arguments]
            return measure(command, {"HAR_STUDIO_HOME": home}).wall_s

        if has_database:
            studio_in(home).database.close()
        file = (path, "--placement", "thigh")
        return (
            seconds("predict", *file),
            seconds("import", *file, "--patient", "P", "--methods", "default"),
            seconds("summary", "P"),
        )


def against_predict() -> str:
    path, rows = thigh_csv(dated=True), []
    _commands_s(path, False)  # Compiles the kernels, and brings the file into the system's cache.
    for name, has_database in (("Exists already", True), ("Is made by the import", False)):
        times_s = np.median([_commands_s(path, has_database) for _ in range(_RUNS)], axis=0)
        ratio = times_s[1:].sum() / times_s[0]
        rows.append((name, *(f"{time_s:.2f} s" for time_s in times_s), f"{ratio:.2f}"))
    return table(("The database", "`predict`", "`import`", "`summary`", "Ratio"), rows)


def main() -> None:
    sections = {"import": against_read_csv, "import-and-summary": against_predict}
    publish_chosen("speed.md", sections, __doc__)


if __name__ == "__main__":
    main()
