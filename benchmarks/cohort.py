"""Measure what a recorded day costs on PostgreSQL, and scale it to 10,000 patient-weeks."""

import time
from contextlib import contextmanager

import psutil
from threadpoolctl import threadpool_limits

from benchmarks.support.common import publish, table
from benchmarks.support.day_file import day_csv
from har_engine.reading import ReadOptions
from har_studio.core.studio import open_studio
from har_studio.services.annotation.label_options import LabelChoice
from har_studio.services.batch_import.entries import Entry, import_entry
from har_studio.services.batch_import.file_import import FileDetails
from tests.support.postgresql import find_programs, running_server

MEASURED_DAYS = 0.25
WARM_UP_DAYS = 0.05
COHORT_DAYS = 10_000 * 7
WORKERS = 64
_BYTES = """SELECT pg_database_size(current_database()), pg_total_relation_size('chunks'),
    pg_wal_lsn_diff(pg_current_wal_insert_lsn(), '0/0')::bigint"""


def time_the_lock(database):
    """Return a list that collects the seconds for which each transaction holds the write lock."""
    held_s, locked = [], database.locked

    @contextmanager
    def timed():
        with locked() as connection:
            began = time.perf_counter()
            yield connection
        held_s.append(time.perf_counter() - began)

    database.locked = timed
    return held_s


def server_cpu_s():
    """Return the CPU seconds of all child processes, which are PostgreSQL's."""
    return sum(sum(each.cpu_times()[:4]) for each in psutil.Process().children(recursive=True))


def import_days(studio, days):
    details = FileDetails("P1", "waist", ReadOptions(), LabelChoice())
    outcome = import_entry(studio, Entry(day_csv(days), details))
    if outcome.status != "ready":
        raise SystemExit(outcome.error)


def costs_a_day(url):
    studio = open_studio(url)
    held_s = time_the_lock(studio.database)

    def so_far():
        with studio.reading() as session:
            sizes = session.connection().exec_driver_sql(_BYTES).one()
        return (*sizes, time.process_time(), server_cpu_s(), sum(held_s))

    import_days(studio, WARM_UP_DAYS)  # A worker loads and compiles once, for all its files.
    before = so_far()
    import_days(studio, MEASURED_DAYS)
    return [(end - start) / MEASURED_DAYS for start, end in zip(before, so_far(), strict=True)]


def size_row(title, day_bytes):
    return title, f"{day_bytes / 1e6:,.0f} MB", f"{day_bytes * COHORT_DAYS / 1e12:,.1f} TB"


def time_row(title, day_s):
    return title, f"{day_s:,.1f} s", f"{day_s * COHORT_DAYS / 3600:,.0f} h"


def main():
    if not (programs := find_programs()):
        raise SystemExit("PostgreSQL is needed: run `make postgresql`.")
    file_bytes = day_csv(MEASURED_DAYS).stat().st_size / MEASURED_DAYS
    with threadpool_limits(1), running_server(programs) as server, server.database() as url:
        stored, samples, wal, worker_s, server_s, locked_s = costs_a_day(url)
    rows = [
        size_row("CSV to read", file_bytes),
        size_row("Database", stored),
        size_row("of which samples and pyramids", samples),
        size_row("WAL written", wal),
        time_row("Workers' CPU", worker_s),
        time_row("PostgreSQL's CPU", server_s),
        time_row("Holding the write lock", locked_s),
    ]
    hours = max(worker_s / WORKERS, locked_s) * COHORT_DAYS / 3600
    text = (
        f"{table(['Cost', 'A recorded day', '10,000 patient-weeks'], rows)}\n\n"
        f"On {WORKERS} workers that is at least {hours:,.0f} h. Beyond about "
        f"{worker_s / locked_s:.0f} workers, the write lock sets the pace."
    )
    publish("speed.md", "cohort", text)


if __name__ == "__main__":
    main()
