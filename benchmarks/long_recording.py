"""Measure the time and peak memory of import and analysis, on ten days against one."""

import argparse

from benchmarks.importing import import_file, scratch_folder, studio_in
from benchmarks.support.common import Cost, measure_call, publish, table
from benchmarks.support.day_file import day_csv
from har_studio.services.analysis.predictions import list_methods
from har_studio.services.jobs.control import finish_analyses

_DAYS = 10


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


def _row(name: str, short: float, long: float, unit: str) -> list[str]:
    digits = 0 if unit == "MB" else 1
    figures = (f"{value:,.{digits}f} {unit}" for value in (short, long))
    return [name, *figures, f"{long / short:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="With a flag, it only prints.")
    parser.add_argument("--days", type=float, default=_DAYS, help="the longer recording's length")
    parser.add_argument("--import-only", action="store_true", help="leave out the analysis")
    flags = parser.parse_args()
    if not flags.import_only:
        _costs(1 / 24, import_only=False)  # Or the one day would pay for compiling the kernels.
    short, long = _costs(1, flags.import_only), _costs(flags.days, flags.import_only)
    rows = []
    for job, one in short.items():
        many = long[job]
        rows += [
            _row(f"{job}, time", one.wall_s, many.wall_s, "s"),
            _row(f"{job}, processor time", one.cpu_s, many.cpu_s, "s"),
            _row(f"{job}, peak memory", one.peak_mb, many.peak_mb, "MB"),
        ]
    text = table(("Measure", "1 day", f"{flags.days:g} days", "Ratio"), rows)
    if flags.days == _DAYS and not flags.import_only:
        publish("speed.md", "ten days", text)
    else:
        print(text)


if __name__ == "__main__":
    main()
