"""Ten days against one: the time and peak memory of import and of the whole analysis."""

import argparse

from benchmarks.importing import import_file, scratch_folder, studio_in
from benchmarks.support.common import Cost, measure_call, publish, table
from benchmarks.support.day_file import day_csv
from har_studio.services.analysis.predictions import list_methods
from har_studio.services.jobs.control import finish_analyses

_DAYS = 10
_TIME_TARGET = "within 11 times"
_MEMORY_TARGET = "under 2,000 MB, and within 1.5 times"


def analyse_stored(folder: str) -> None:
    studio = studio_in(folder)
    if failures := finish_analyses(studio, lambda _: None):
        raise SystemExit(f"The analysis failed: {failures}")
    if not list_methods(studio, 1):
        raise SystemExit("The analysis stored no labels.")


def _costs(days: float, import_only: bool) -> dict[str, Cost]:
    path = day_csv(days)
    with scratch_folder() as folder:
        costs = {"Import": measure_call(import_file, path, folder)}
        if not import_only:
            costs["Analysis"] = measure_call(analyse_stored, folder)
    return costs


def _row(name: str, short: float, long: float, unit: str, target: str) -> list[str]:
    digits = 0 if unit == "MB" else 1
    figures = (f"{value:,.{digits}f} {unit}" for value in (short, long))
    return [name, *figures, f"{long / short:.2f}", target]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="A flag stops the publishing.")
    parser.add_argument("--days", type=float, default=_DAYS, help="the longer recording's length")
    parser.add_argument("--import-only", action="store_true", help="leave out the analysis")
    flags = parser.parse_args()
    if not flags.import_only:
        _costs(1 / 24, import_only=False)  # Or the one day would pay for compiling the kernels.
    short, long = _costs(1, flags.import_only), _costs(flags.days, flags.import_only)
    rows, time_target = [], _TIME_TARGET if flags.days == _DAYS else ""
    for job, one in short.items():
        many = long[job]
        rows += [
            _row(f"{job}, time", one.wall_s, many.wall_s, "s", time_target),
            _row(f"{job}, processor time", one.cpu_s, many.cpu_s, "s", ""),
            _row(f"{job}, peak memory", one.peak_mb, many.peak_mb, "MB", _MEMORY_TARGET),
        ]
    text = table(("Measure", "1 day", f"{flags.days:g} days", "Ratio", "Target"), rows)
    if flags.days == _DAYS and not flags.import_only:
        publish("speed.md", "ten days", text)
    else:
        print(text)


if __name__ == "__main__":
    main()
