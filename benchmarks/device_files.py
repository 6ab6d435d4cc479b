"""Measure the reading of one week at 100 Hz in each device's format, and as CSV."""

import argparse
import struct
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.support.common import CACHE, data_file, measure, measure_call, publish, table
from har_engine.reading import read_recording
from har_engine.utils.arrays import Ints

_START = datetime(2025, 3, 3, tzinfo=UTC)
_START_S = int(_START.timestamp())
_WEEK_HOURS = 7 * 24
_RATE_HZ = 100
_COUNTS_PER_G = 256


def _hour_of_counts() -> Ints:
    """Return an hour of SelfBACK's thigh, in counts that every format holds exactly."""
    paths = sorted(data_file("people/selfback").glob("*_thigh.parquet"))
    mg = np.vstack([pd.read_parquet(path, columns=["ax_mg", "ay_mg", "az_mg"]) for path in paths])
    counts = np.rint(mg[: 3600 * _RATE_HZ] / 1000 * _COUNTS_PER_G).clip(-2040, 2040).astype(int)
    shifts = _exponents(counts)[:, None]
    return np.asarray(counts >> shifts << shifts)


def _exponents(counts: Ints) -> Ints:
    """Return the low bits that a .cwa file drops of each sample, so that it fits 10 bits."""
    return np.searchsorted([512, 1024], np.maximum(counts, ~counts).max(axis=1), "right")


def _csv(counts: Ints, hours: int) -> Iterator[bytes]:
    yield b"time,ax,ay,az\n"
    axes = [pa.array(axis).cast(pa.string()) for axis in (counts / _COUNTS_PER_G).round(3).T]
    options = csv.WriteOptions(include_header=False, quoting_style="none")
    for hour in range(hours):
        seconds = (hour * len(counts) + np.arange(len(counts))) / _RATE_HZ
        sink = pa.BufferOutputStream()
        csv.write_csv(pa.table([pa.array(seconds), *axes], names=[*"txyz"]), sink, options)
        yield sink.getvalue().to_pybytes()


def _cwa(counts: Ints, hours: int) -> Iterator[bytes]:
    yield b"MD\xfc\x03".ljust(1024)
    exponents = _exponents(counts)
    x, y, z = (counts >> exponents[:, None] & 0x3FF).T
    payloads = (x | y << 10 | z << 20 | exponents << 30).astype("<u4").reshape(-1, 120)
    words = np.zeros((len(payloads), 256), "<u2")
    words[:, [0, 1, 10, 12, 14]] = 0x5841, 508, 256, 0x304A, 120
    words[:, 15:255] = payloads.view("<u2")
    second, early = np.divmod(np.arange(len(words)) * 120, _RATE_HZ)
    words[:, 13] = -early
    for hour in range(hours):
        at = _START + timedelta(hours=hour)
        stamp = (at.year - 2000) << 26 | at.month << 22 | at.day << 17 | at.hour << 12
        sequence = hour * len(words) + np.arange(len(words))
        fields = np.column_stack([sequence, stamp | second // 60 << 6 | second % 60])
        words[:, 5:9] = fields.astype("<u4").view("<u2")
        words[:, 255] = -words[:, :255].sum(axis=1, dtype=np.int64)
        yield words.tobytes()


def _gt3x_log(counts: Ints, hours: int) -> Iterator[bytes]:
    records = np.zeros((3600, 6 * _RATE_HZ + 9), np.uint8)
    records[:, :8] = [*struct.pack("<BBIH", 0x1E, 26, 0, 6 * _RATE_HZ)]
    records[:, 8:-1] = counts.astype("<i2").reshape(3600, -1).view(np.uint8)
    for hour in range(hours):
        stamps = _START_S + 3600 * hour + np.arange(3600)
        records[:, 2:6] = stamps.astype("<u4")[:, None].view(np.uint8)
        records[:, -1] = ~np.bitwise_xor.reduce(records[:, :-1], axis=1)
        yield records.tobytes()


def _bin(counts: Ints, hours: int) -> Iterator[bytes]:
    scales = "".join(f"{axis} gain:25600\r\n{axis} offset:0\r\n" for axis in "xyz")
    yield f"Device Identity\r\nDevice Unique Serial Code:1\r\n{scales}".encode()
    rows = [f"{x:03X}{y:03X}{z:03X}000" for x, y, z in (counts & 0xFFF).tolist()]
    pages = ["".join(rows[first : first + 300]) for first in range(0, len(rows), 300)]
    for number in range(hours * len(pages)):
        at = _START + timedelta(seconds=3 * number)
        yield (
            f"Recorded Data\r\nSequence Number:{number}\r\nPage Time:{at:%Y-%m-%d %H:%M:%S}:000\r\n"
            f"Temperature:28.5\r\nMeasurement Frequency:100.0\r\n{pages[number % len(pages)]}\r\n"
        ).encode()


def _edf(counts: Ints, hours: int) -> Iterator[bytes]:
    fixed = [("0", 168), (f"{_START:%d.%m.%y%H.%M.%S}", 16), (1024, 52), (3600 * hours, 8)]
    labels = [(f"Acc {axis}", 16) for axis in "xyz"]
    alike = [("", 80), ("g", 8), (-8, 8), (8, 8), (-2048, 8), (2048, 8), ("", 80), (_RATE_HZ, 8)]
    fields = [*fixed, (1, 8), (3, 4), *labels, *(field for field in alike for _ in "xyz")]
    yield "".join(str(value).ljust(width) for value, width in fields).ljust(1024).encode()
    hour = counts.astype("<i2").reshape(3600, _RATE_HZ, 3).transpose(0, 2, 1).tobytes()
    yield from [hour] * hours


_FORMATS: dict[str, Callable[[Ints, int], Iterator[bytes]]] = {
    ".csv": _csv,
    ".cwa": _cwa,
    ".gt3x": _gt3x_log,
    ".bin": _bin,
    ".edf": _edf,
}


def _write(path: Path, chunks: Iterator[bytes]) -> None:
    if path.suffix != ".gt3x":
        with path.open("wb") as file:
            file.writelines(chunks)
        return
    with zipfile.ZipFile(path, "w") as archive:
        with archive.open("log.bin", "w") as log:
            log.writelines(chunks)
        archive.writestr("info.txt", f"Sample Rate: {_RATE_HZ}\nAcceleration Scale: 256\n")


def read_file(path: str, hours: str) -> None:
    rows = read_recording(Path(path)).coverage["acc"].rows
    if rows != int(hours) * 3600 * _RATE_HZ:
        raise SystemExit(f"{path} gave {rows:,} samples, which is not {hours} hours.")


def _import_s(path: Path) -> float:
    """Return the seconds that `har-studio import` takes, into a new database beside the file."""
    flags = ("--patient", "P", "--placement", "thigh", "--methods", "default")
    command = [sys.executable, "-m", "har_studio", "import", path, *flags]
    return measure(command, {"HAR_STUDIO_HOME": str(path.with_name("home"))}).wall_s


@contextmanager
def _written(suffix: str, counts: Ints, hours: int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        _write(path := Path(folder, f"week{suffix}"), _FORMATS[suffix](counts, hours))
        yield path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=_WEEK_HOURS, help="Only a week is published.")
    hours, counts = parser.parse_args().hours, _hour_of_counts()
    CACHE.mkdir(exist_ok=True)
    with _written(".cwa", counts, min(hours, 4)) as path:
        _import_s(path)  # Compiles the kernels.
    rows, read_s, import_s = [], {}, {}
    for suffix in _FORMATS:
        with _written(suffix, counts, hours) as path:
            cost, size_mb = measure_call(read_file, path, hours), path.stat().st_size / 1e6
            if suffix in (".csv", ".cwa"):
                read_s[suffix], import_s[suffix] = cost.wall_s, _import_s(path)
        times = f"{cost.wall_s:.1f} s", f"{cost.cpu_s:.1f} s"
        rows.append((f"`{suffix}`", f"{size_mb:,.0f} MB", *times, f"{cost.peak_mb:.0f} MB"))
    compared = [
        (job, f"{s['.cwa']:.1f} s", f"{s['.csv']:.1f} s", f"{s['.csv'] / s['.cwa']:.2f}")
        for job, s in (("Reading and checking", read_s), ("The whole import", import_s))
    ]
    formats = table(("Format", "File", "Time", "CPU time", "Peak memory"), rows)
    text = f"{formats}\n\n{table(('Job', '`.cwa`', '`.csv`', 'Times faster'), compared)}"
    if hours == _WEEK_HOURS:
        publish("speed.md", "device files", text)
    else:
        print(text)


if __name__ == "__main__":
    main()
