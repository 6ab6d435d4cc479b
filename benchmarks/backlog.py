"""Time the wait for default labels in the app's workers, with other methods queued and without."""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from benchmarks.support.common import publish, table
from benchmarks.support.day_file import day_csv
from db.database import sqlite_url
from har_engine.reading import read_recording
from har_engine.recording import Recording
from har_studio.core.studio import Studio, open_studio
from har_studio.services.analysis.predictions import Methods, list_methods
from har_studio.services.jobs.runner import ensure_workers, stop_workers
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.recordings import get_recording


@contextmanager
def _studio() -> Iterator[Studio]:
    with tempfile.TemporaryDirectory() as folder:
        try:
            yield open_studio(sqlite_url(Path(folder, "backlog.sqlite")))
        finally:
            stop_workers()


def _store(studio: Studio, day: Recording, seconds: float, methods: Methods) -> int:
    streams = {name: each.between(0, seconds) for name, each in day.streams.items()}
    part = replace(day, streams=streams)
    return import_recording(
        studio, part, name="part", patient_code="HAPT", placement="waist", methods=methods
    ).id


def _until_ready_s(studio: Studio, recording_ids: list[int]) -> float:
    began = time.perf_counter()
    ensure_workers(studio)
    for recording_id in recording_ids:
        while (status := get_recording(studio, recording_id).status) != "ready":
            assert status != "failed"
            time.sleep(0.1)
    return time.perf_counter() - began


def _waits_s(day: Recording, count: int, seconds: float, methods: Methods) -> tuple[float, float]:
    """Return the wait for a backlog's default labels, and for those of one more recording."""
    with _studio() as studio:
        # Each is a second shorter than the last, so that none is taken for a copy.
        ids = [_store(studio, day, seconds - number, methods) for number in range(count)]
        backlog_s = _until_ready_s(studio, ids)
        assert len(list_methods(studio, ids[0])) == 1
        late_id = _store(studio, day, seconds - count, methods)
        due = [get_recording(studio, each).other_methods_due for each in ids]
        assert any(due) == (methods == "all")
        return backlog_s, _until_ready_s(studio, [late_id])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a short trial, not published")
    quick = parser.parse_args().quick
    count, hours = (3, 1.5) if quick else (8, 24)
    os.environ.pop("HAR_STUDIO_METHODS", None)
    day = read_recording(day_csv(0.25 if quick else 1))
    if not quick:
        _waits_s(day, 1, 6 * 3600, "default")  # This compiles the kernels.
    alone = _waits_s(day, count, hours * 3600, "default")
    with_others = _waits_s(day, count, hours * 3600, "all")
    names = f"{count} recordings of {hours} h, stored together", "One more, stored after those"
    rows = [
        [name, f"{own_s:.3g} s", f"{alone_s:.3g} s", f"{own_s / alone_s:.1f}"]
        for name, own_s, alone_s in zip(names, with_others, alone, strict=True)
    ]
    header = ["Wait for default labels", "Every method queued", "Only the default", "Ratio"]
    if quick:
        print(table(header, rows))
    else:
        publish("speed.md", "backlog", table(header, rows))


if __name__ == "__main__":
    main()
