"""Time `har-studio predict` against acti-motus on a day at the thigh. Needs the extra `bench`."""

import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.support import acti_motus_baseline
from benchmarks.support.common import measure, measure_call, publish, table
from benchmarks.support.day_file import thigh_csv

_RUNS = 5
_HEADER = ("Times in the file", "HAR Studio", "acti-motus", "Speed", "Share of its memory")


def compare(path: Path, folder: str) -> tuple[str, ...]:
    predict = [sys.executable, "-m", "har_studio", "predict", path, "--placement", "thigh"]
    home = {"HAR_STUDIO_HOME": folder}
    measure(predict, home)  # Compiles the kernels, and brings the file into the system's cache.
    runs = [
        (measure(predict, home), measure_call(acti_motus_baseline.label, path, f"{folder}/out.csv"))
        for _ in range(_RUNS)
    ]
    costs = np.median([[(each.wall_s, each.peak_mb) for each in pair] for pair in runs], axis=0)
    (our_s, our_mb), (their_s, their_mb) = costs
    cells = (f"{wall_s:.2f} s, {peak_mb:,.0f} MB" for wall_s, peak_mb in costs)
    return *cells, f"{their_s / our_s:.1f} times faster", f"{our_mb / their_mb:.0%}"


def main() -> None:
    with TemporaryDirectory() as folder:
        rows = [
            (name, *compare(thigh_csv(dated=dated), folder))
            for name, dated in (("Seconds", False), ("Dates and times", True))
        ]
    note = f"The version of acti-motus was {version('acti-motus')}."
    publish("speed.md", "acti-motus", f"{table(_HEADER, rows)}\n\n{note}")


if __name__ == "__main__":
    main()
