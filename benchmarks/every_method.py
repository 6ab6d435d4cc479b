"""Time the analysis job on a day, and measure how much it slows other users down."""

import tempfile
import time
from pathlib import Path

import numpy as np
from sqlalchemy import select

from benchmarks.support.common import measure_call, publish, read_csv_s, table
from benchmarks.support.day_file import day_csv
from db.models import JobRow, PredictionRow, now
from har_engine.methods import default_method, method_names
from har_engine.reading import read_recording
from har_studio.core.home import DATABASE_FILE
from har_studio.core.studio import Studio, open_studio
from har_studio.services.jobs.control import finish_job
from har_studio.services.jobs.runner import ensure_workers, stop_workers
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.recordings import get_recording
from har_studio.services.samples.signals import signal_view
from tests.support.labelling import relabel

_SHORT_DAYS = (0.005, 0.006)
_WARM_UP_DAYS = 0.25  # Long enough to compile the kernels that only long recordings use.
_WATCH_S = 8


def _studio(home: str) -> Studio:
    Path(home).mkdir(exist_ok=True)
    return open_studio(f"sqlite:///{Path(home) / DATABASE_FILE}")


def _store(home: str, days: str | float) -> int:
    path = day_csv(float(days))
    details = {"name": path.name, "patient_code": "HAPT", "placement": "waist"}
    return import_recording(_studio(home), read_recording(path), **details).id


def _analyse(home: str) -> None:
    """Print how long the first labels took to be stored."""
    studio, began = _studio(home), now()
    finish_job(studio, get_recording(studio, 1).job_id)
    with studio.reading() as session:
        stored = session.scalars(select(PredictionRow).order_by(PredictionRow.id)).all()
        assert session.scalar(select(JobRow.state)) == "done"
    assert stored[0].method == default_method()
    assert {row.method for row in stored} == set(method_names())
    print((stored[0].created_at - began).total_seconds())


def _wait_for(studio: Studio, recording_id: int, status: str) -> None:
    while (found := get_recording(studio, recording_id).job_status) != status:
        assert found != "failed"
        time.sleep(0.02)


def _upload_s(home: str, days: float) -> tuple[int, float]:
    """Store a short recording, and return its id and the seconds until its first labels."""
    studio, recording_id, began = _studio(home), _store(home, days), time.perf_counter()
    labelled = select(PredictionRow.id).filter_by(recording_id=recording_id)
    while True:
        with studio.reading() as session:
            if session.scalar(labelled):
                return recording_id, time.perf_counter() - began
        time.sleep(0.02)


def _action_s(studio: Studio, recording_id: int) -> float:
    """Return the seconds to read a view and save a correction, at the 95th percentile."""
    times_s, until = [], time.perf_counter() + _WATCH_S
    while (began := time.perf_counter()) < until:
        start_ms = 1000 * (len(times_s) % 300)
        signal_view(studio, recording_id, "acc", start_ms, start_ms + 60_000)
        relabel(studio, recording_id, start_ms, start_ms + 1000, "running")
        times_s.append(time.perf_counter() - began)
        time.sleep(0.05)
    return float(np.percentile(times_s, 95))


def _beside_others(home: str) -> None:
    """Print an upload's wait and an action's time: alone, then during a day's analysis."""
    studio = _studio(home)
    ensure_workers(studio)
    short_id, wait_alone_s = _upload_s(home, _SHORT_DAYS[0])
    _wait_for(studio, short_id, "ready")
    action_alone_s = _action_s(studio, short_id)
    day_id = _store(home, 1)
    _wait_for(studio, day_id, "analysing")
    action_s = _action_s(studio, short_id)
    wait_s = _upload_s(home, _SHORT_DAYS[1])[1]
    # The day may be back in the queue by now, having given way to the upload.
    assert get_recording(studio, day_id).job_status in ("analysing", "queued")
    stop_workers()
    print(wait_alone_s, wait_s, action_alone_s, action_s)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for days in (_WARM_UP_DAYS, 1):
            measure_call(_store, f"{folder}/{days}", days)
            job = measure_call(_analyse, f"{folder}/{days}")
        others = measure_call(_beside_others, f"{folder}/others")
    wait_alone_s, wait_s, action_alone_s, action_s = map(float, others.output.split())
    pandas_s, alone_s = read_csv_s(day_csv()), read_csv_s(day_csv(), threads=1)

    def row(name: str, own_s: float, against: str, other_s: float) -> list[str]:
        against = f"{against}, {other_s:.3g} s"
        return [name, f"{own_s:.3g} s", against, f"{own_s / other_s:.1f}"]

    read_csv = "`pandas.read_csv`", pandas_s
    every = f"All {len(method_names())} methods"
    rows = [
        row(every, job.wall_s, *read_csv),
        row(every, job.wall_s, "the same on one thread", alone_s),
        row("Until the default labels are stored", float(job.output), *read_csv),
        row("A view and a correction meanwhile", action_s, "no job", action_alone_s),
        row("A short upload's labels meanwhile", wait_s, "no job", wait_alone_s),
    ]
    figures = table(["On a day", "Time", "Against", "Ratio"], rows)
    note = f"The job used {job.cpu_s:.0f} s of CPU time and at most {job.peak_mb:.0f} MB."
    publish("speed.md", "every method", f"{figures}\n\n{note}")


if __name__ == "__main__":
    main()
