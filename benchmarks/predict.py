"""Time `har-studio predict` on a day and on a short file. Needs the extra `bench`."""

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.support import script_baseline
from benchmarks.support.common import measure, measure_call, publish, read_csv_s, table
from benchmarks.support.day_file import day_csv

_COMMAND = Path(sys.executable).with_name("har-studio")
_RUNS = 3


def main() -> None:
    day, short = day_csv(), day_csv(10 / (24 * 60))
    with TemporaryDirectory() as folder:

        def seconds(*arguments: object, kernels: str = "kept") -> float:
            env = {"HAR_STUDIO_HOME": f"{folder}/home", "NUMBA_CACHE_DIR": f"{folder}/{kernels}"}
            return measure([_COMMAND, *arguments], env).wall_s

        def median_s(*arguments: object) -> float:
            return median(seconds(*arguments) for _ in range(_RUNS))

        seconds("models", "list")  # Makes the database, which `predict` then has to consult.
        predict = ("predict", "--placement", "waist")
        first_short_s = seconds(*predict, short, kernels="none yet")
        first_day_s = seconds(*predict, day)
        day_s, short_s, help_s = (
            median_s(*predict, day),
            median_s(*predict, short),
            median_s("--help"),
        )
        script = measure_call(script_baseline.label, day, f"{folder}/labels.csv")
    script_s, reading_s = script.wall_s - float(script.output), read_csv_s(day)
    ratios = f"{script_s / day_s:.1f} times faster", f"{day_s / reading_s:.1f} times as long"
    alone_s = read_csv_s(day, threads=1)
    alone = f"the same on one thread, {alone_s:.2f} s", f"{day_s / alone_s:.1f} times as long"
    rows = [
        ("A day", day_s, f"the script, {script_s:.1f} s", ratios[0]),
        ("A day", day_s, f"`pandas.read_csv`, {reading_s:.2f} s", ratios[1]),
        ("A day", day_s, *alone),
        ("A day, first run", first_day_s, "", ""),
        ("10 minutes", short_s, "", ""),
        ("10 minutes, first run", first_short_s, "", ""),
        ("`--help`", help_s, "", ""),
    ]
    cells = [(job, f"{time_s:.2f} s", *rest) for job, time_s, *rest in rows]
    publish("speed.md", "predict", table(("Job", "Time", "Against", "Ratio"), cells))


if __name__ == "__main__":
    main()
