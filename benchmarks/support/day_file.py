"""The files that speed is measured on: real signal, repeated to whole days at 50 Hz."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.support.common import CACHE, data_file
from har_engine.datasets.hapt import load_hapt

RATE_HZ = 50
_COLUMNS = ("time", "ax", "ay", "az", "gx", "gy", "gz")
_ROWS_AT_ONCE = 1_000_000
_START = np.datetime64("2026-03-02T00:00", "ms")


def day_csv(days: float = 1) -> Path:
    """Return a CSV file of HAPT's waist, in seconds, m/s² and rad/s."""
    return _cached(CACHE / f"{days:g}-days.csv", _waist, days)


def thigh_csv(days: float = 1, dated: bool = False) -> Path:
    """Return a CSV file of HAR70+'s thigh, in g. Its times are seconds, or ISO dates and times."""
    return _cached(CACHE / f"{days:g}-days-thigh{'-dated' * dated}.csv", _thigh, days, dated)


def _waist() -> np.ndarray:
    streams = [one.source.streams for one in load_hapt(data_file("hapt.zip"))]
    return np.vstack([np.hstack([one["acc"].values, one["gyro"].values]) for one in streams])


def _thigh() -> np.ndarray:
    paths = sorted(data_file("people/har70").glob("*_thigh.parquet"))
    columns = ["ax_mg", "ay_mg", "az_mg"]
    return np.vstack([pd.read_parquet(path, columns=columns) for path in paths]) / 1000


def _cached(path: Path, signal: Callable[[], np.ndarray], days: float, dated: bool = False) -> Path:
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}.part")
        try:
            _write(unfinished, signal(), round(days * 86_400 * RATE_HZ), dated)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    return path


def _write(path: Path, once: np.ndarray, n_rows: int, dated: bool) -> None:
    names = _COLUMNS[: 1 + once.shape[1]]
    channels = [pa.array(channel).cast(pa.string()) for channel in once.astype(float).round(5).T]
    options = csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        file.write(",".join(names).encode() + b"\n")
        for first in range(0, n_rows, _ROWS_AT_ONCE):
            rows = np.arange(first, min(first + _ROWS_AT_ONCE, n_rows))
            times = _START + rows * (1000 // RATE_HZ) if dated else rows / RATE_HZ
            cells = [pa.array(times), *(one.take(rows % len(once)) for one in channels)]
            csv.write_csv(pa.table(cells, names=names), file, options)
