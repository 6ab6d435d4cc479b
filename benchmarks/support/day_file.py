"""The file that speed is measured on: HAPT's signal, repeated to whole days at 50 Hz."""

import os
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.support.common import ROOT, data_file
from har_engine.datasets.hapt import load_hapt

RATE_HZ = 50
_COLUMNS = ("time", "ax", "ay", "az", "gx", "gy", "gz")
_ROWS_AT_ONCE = 1_000_000


def day_csv(days: float = 1) -> Path:
    """Return the path of a CSV file in seconds, m/s² and rad/s, which is written on first use."""
    path = ROOT / "benchmarks" / ".cache" / f"{days:g}-days.csv"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}.part")
        try:
            _write(unfinished, round(days * 86_400 * RATE_HZ))
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    return path


def _write(path: Path, n_rows: int) -> None:
    streams = [one.source.streams for one in load_hapt(data_file("hapt.zip"))]
    once = np.vstack([np.hstack([one["acc"].values, one["gyro"].values]) for one in streams])
    channels = [pa.array(channel).cast(pa.string()) for channel in once.astype(float).round(5).T]
    options = csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        file.write(",".join(_COLUMNS).encode() + b"\n")
        for first in range(0, n_rows, _ROWS_AT_ONCE):
            rows = np.arange(first, min(first + _ROWS_AT_ONCE, n_rows))
            cells = [pa.array(rows / RATE_HZ), *(one.take(rows % len(once)) for one in channels)]
            csv.write_csv(pa.table(cells, names=_COLUMNS), file, options)
