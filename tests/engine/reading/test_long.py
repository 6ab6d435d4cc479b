"""A recording that is read in blocks, through temporary files, equals one that is read whole."""

import errno
import os
import random
import tempfile
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from har_engine.errors import InputError
from har_engine.reading import ReadOptions, describe, read_recording
from har_engine.reading.containers import member
from har_engine.recording import Coverage, unloaded
from har_engine.signal.fingerprint import fingerprint
from har_engine.signal.pyramid import build_levels, envelope
from har_engine.signal.std_trend import std_trend
from har_engine.utils import chunked
from har_engine.utils.chunked import ChunkedArray
from tests.engine.reading.test_fuzz import recording_text, with_odd_text
from tests.engine.reading.test_spellings import TIME_S
from tests.engine.reading.test_spellings import recording_text as plain_text
from tests.support.malformed_files import malformed_folder


@contextmanager
def spilling(block_rows=37, spill_bytes=300):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunked, "BLOCK_ROWS", block_rows)
        patch.setattr(chunked, "SPILL_BYTES", spill_bytes)
        yield


def outcome(path, options):
    try:
        recording = read_recording(path, ReadOptions(**options))
    except InputError as error:
        return str(error)
    runs = [coverage.runs_s.tolist() for coverage in recording.coverage.values()]
    return describe(recording), fingerprint(recording), list(recording.labels or ()), runs


def fuzzed_folder(rng, folder):
    (folder / "a.csv").write_bytes(with_odd_text(rng, recording_text(rng)).encode())
    return {}


@pytest.mark.parametrize("write", [malformed_folder, fuzzed_folder])
def test_results_warnings_and_refusals_are_the_same(write, tmp_path):
    refused, cases = 0, 40
    for seed in range(cases):
        (folder := tmp_path / str(seed)).mkdir()
        options = write(random.Random(seed), folder)
        whole = outcome(folder, options)
        with spilling():
            assert outcome(folder, options) == whole, seed
        refused += isinstance(whole, str)
    assert 0 < refused < 0.7 * cases


def long_file(path, rows):
    """With a gap, jitter that swaps rows, a repeat, an unreadable row, ISO times and labels."""
    rng = np.random.default_rng(1)
    time_ms = np.arange(rows) * 20 + rng.integers(0, 3, rows) + 60_000 * (np.arange(rows) > 900)
    stamps = (np.datetime64("2025-03-14", "ms") + time_ms).astype(str)
    noise = rng.integers(-99, 99, rows).tolist()
    lines = [f"{t},{n}e-3,{n}e-2,9.8,walking\n" for t, n in zip(stamps, noise, strict=True)]
    lines[50:52] = lines[51], lines[50], lines[50], "error\n"
    path.write_text("time,ax,ay,az,label\n" + "".join(lines))
    return path


def test_what_is_drawn_and_stored_is_the_same(tmp_path):
    path = long_file(tmp_path / "a.csv", 6000)

    def arrays(long):
        recording = read_recording(path)
        acc, coverage = unloaded(recording, "acc"), recording.coverage["acc"]
        assert isinstance(acc.values, ChunkedArray) == long
        outline = envelope(acc, 50)
        levels = [level for _, level in build_levels(acc, coverage.rate_hz)]
        streams = [*levels, std_trend(acc, coverage), recording.read("acc", 10, 90)]
        found = [np.asarray(a) for stream in streams for a in (stream.time_s, stream.values)]
        return [*found, outline.time_s, outline.low, outline.high]

    whole = arrays(False)
    with spilling():
        for found, expected in zip(arrays(True), whole, strict=True):
            np.testing.assert_array_equal(found, expected)


def test_memory_does_not_follow_the_length(tmp_path, monkeypatch):
    monkeypatch.setattr(member, "CHUNK_BYTES", 1 << 15)
    monkeypatch.setattr("har_engine.reading.timestamps.sample_intervals.PROBE_ROWS", 1000)
    monkeypatch.setattr("har_engine.reading.timestamps.spacing.PROBE_ROWS", 1000)
    monkeypatch.setattr("har_engine.reading.sensors.unit_conversion._PROBES", 20)
    monkeypatch.setattr("har_engine.recording._STEPS_AT_ONCE", 2048)
    peaks = []
    for rows in (30_000, 120_000):
        path = long_file(tmp_path / "a.csv", rows)
        with spilling(2048, 1 << 15):
            tracemalloc.start()
            assert read_recording(path).coverage["acc"].rows == rows
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


@pytest.mark.parametrize("step_s", [0.02, 0.4])
def test_coverage_over_several_blocks(step_s):
    steps = np.random.default_rng(0).uniform(0.5, 1.5, 150_000) * step_s
    gaps = [7, 65_535, 65_536, 149_000]
    steps[gaps] = 10
    time_s = np.append(0, np.cumsum(steps))
    coverage = Coverage.of(ChunkedArray(len(time_s), lambda a, b: time_s[a:b]))
    assert coverage.rate_hz == pytest.approx(1 / np.delete(steps, gaps).mean(), rel=1e-9)
    assert coverage.runs_s[1:, 0].tolist() == time_s[np.add(gaps, 1)].tolist()


@pytest.mark.parametrize("rows", [5000, 5001])
def test_the_median_is_exact(rows):
    numbers = np.random.default_rng(rows).normal(size=rows)
    for each in (numbers, numbers.round()):
        with spilling(500):
            assert chunked.median(
                ChunkedArray(len(each), lambda a, b, x=each: x[a:b])
            ) == np.median(each)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_refused_with_a_remedy(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_text(plain_text(TIME_S))
    with Path("/dev/full").open("r+b", buffering=0) as full, spilling():
        monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: full)
        with pytest.raises(InputError, match=rf"{os.strerror(errno.ENOSPC)}.*TMPDIR"):
            read_recording(path)
