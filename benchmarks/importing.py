"""Time the import of the day file into SQLite, against `pandas.read_csv`."""

import json
import tempfile
import time
from pathlib import Path

from benchmarks.support.common import ROOT, Cost, measure_call, publish, read_csv_s, table
from benchmarks.support.day_file import day_csv
from har_engine.reading import read_recording
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import Studio, open_studio
from har_studio.services.recordings.importing import import_recording

_RUNS = 3


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """Return a folder beside the day file, since the usual temporary one may be in memory."""
    return tempfile.TemporaryDirectory(dir=ROOT / "benchmarks" / ".cache")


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


def main() -> None:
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
    publish("speed.md", "import", table(header, rows))


if __name__ == "__main__":
    main()
