"""The preview from a file's first part, against the reading of all of it."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest

from har_engine.errors import InputError
from har_engine.reading import ReadOptions, read_recording
from har_engine.reading.first_part import (
    ArrivingFile,
    NotArrivedError,
    WholeFileNeededError,
    read_first_part,
)
from har_engine.recording import duration_ms
from tests.support import device_files

NONE = ReadOptions()


def table(rows=3000, titles="ax,ay,az", rate_hz=50, line_end="\n"):
    values = device_files.counts(rows) / 256
    lines = (f"{at / rate_hz:07.3f},{x:.4f},{y:.4f},{z:.4f}" for at, (x, y, z) in enumerate(values))
    return line_end.join([f"time,{titles}", *lines, ""])


def zipped(entries, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return file.getvalue()


def arriving(folder, name, content, received=None, end_bytes=1000):
    (path := folder / f"{name}.part").write_bytes(content[:received])
    return ArrivingFile(name, path, len(content), content[len(content) - end_bytes :])


def assert_is_start(part, whole):
    assert part.recording.start_time == whole.start_time
    assert {each.code for each in part.recording.warnings} <= {each.code for each in whole.warnings}
    for sensor, stream in part.recording.streams.items():
        rows = len(stream.time_s)
        assert np.array_equal(stream.values, whole.streams[sensor].values[:rows])
        assert np.allclose(stream.time_s, whole.streams[sensor].time_s[:rows], atol=1e-4)


def every_format():
    text, devices = table().encode(), device_files.small_files()
    return devices | {
        "plain.csv": text,
        "windows.csv": table(line_end="\r\n").encode("utf-16"),
        "unmarked.csv": table().encode("utf-16-be"),
        "mac.txt": table(line_end="\r").encode(),
        "packed.csv.gz": gzip.compress(text),
        "joined.csv.gz": gzip.compress(text[:999]) + gzip.compress(text[999:]),
        "wrist.bin.gz": gzip.compress(devices["wrist.bin"], 0),
        "one.zip": zipped({"day/acc.csv": text}),
        "device.zip": zipped({"ax6.cwa": devices["ax6.cwa"]}, zipfile.ZIP_STORED),
    }


@pytest.mark.parametrize(("name", "content"), every_format().items(), ids=every_format())
def test_a_first_part_is_a_start_of_the_whole_wherever_it_is_cut(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    whole, rng = read_recording(tmp_path / name), np.random.default_rng(len(content))
    for limit in rng.integers(0.9 * len(content), len(content), 3).tolist():
        part = read_first_part([arriving(tmp_path, name, content)], NONE, limit)
        assert not part.is_whole
        assert 0 < duration_ms(part.recording) < duration_ms(whole)
        assert_is_start(part, whole)


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.zip", "a.cwa", "a.gt3x", "a.edf"])
def test_the_start_and_the_end_are_enough_and_give_the_duration(tmp_path, name):
    samples = device_files.counts(30_000)
    content = {
        "a.csv": lambda: table(30_000, rate_hz=30).encode(),
        "a.csv.gz": lambda: gzip.compress(table(30_000, rate_hz=30).encode(), 1),
        "a.zip": lambda: zipped({"a.csv": table(30_000, rate_hz=30)}),
        "a.cwa": lambda: device_files.cwa(samples[:25_000], rate_code=0x48),
        "a.gt3x": lambda: device_files.gt3x({"log.bin": b"".join(device_files.activity(samples))}),
        "a.edf": lambda: device_files.edf(device_files.axes("Acc {}", "g", 4, samples), 1000),
    }[name]()
    with pytest.raises(NotArrivedError):
        read_first_part([arriving(tmp_path, name, content, 100)], NONE, 70_000)
    part = read_first_part([arriving(tmp_path, name, content, 80_000)], NONE, 70_000)
    assert part.duration_s == pytest.approx(1000, rel=0.1)
    assert part.recording.warnings == ()


def test_files_of_sensors_that_are_cut_at_other_times_give_no_warning(tmp_path):
    tables = {"acc.csv": table(), "gyro.csv": table(12_000, "gx (rad/s),gy,gz", 200)}
    files = [arriving(tmp_path, name, text.encode()) for name, text in tables.items()]
    packed = zipped(tables)
    for given in (files, [arriving(tmp_path, "both.zip", packed)]):
        part = read_first_part(given, NONE, 30_000)
        assert list(part.recording.streams) == ["acc", "gyro"]
        assert part.recording.warnings == ()
        assert part.duration_s == pytest.approx(60, rel=0.02)


def test_a_small_file_is_read_whole_with_its_own_damage(tmp_path):
    content = device_files.small_files()["ax3.cwa"][:-100]
    part = read_first_part([arriving(tmp_path, "a.cwa", content)], NONE)
    assert part.is_whole
    assert part.duration_s == duration_ms(part.recording) / 1000
    assert [each.code for each in part.recording.warnings] == ["cut_end"]


def test_some_files_are_needed_whole(tmp_path):
    openpyxl.Workbook().save(book := io.BytesIO())
    gt3x = device_files.small_files()["new.gt3x"]
    for name, content in {
        "a.xlsx": book.getvalue(),
        "cut.gt3x": gt3x[:-200],
        "nested.zip": zipped({"a.gt3x": gt3x}),
        "bzip.zip": zipped({"a.csv": table()}, zipfile.ZIP_BZIP2),
        "damaged.csv.gz": b"\x1f\x8b" + bytes(5000),
        "late.cwa": device_files.CWA_HEADER + bytes(5000),
    }.items():
        with pytest.raises(WholeFileNeededError):
            read_first_part([arriving(tmp_path, name, content)], NONE, 3000)


def test_a_table_without_acceleration_is_refused_from_its_first_part(tmp_path):
    content = table(titles="gx,gy,gz").encode()
    with pytest.raises(InputError, match=r"a\.csv holds a gyroscope, but no accelerometer"):
        read_first_part([arriving(tmp_path, "a.csv", content, 20_000)], NONE, 10_000)


@pytest.mark.parametrize(
    "name",
    [
        "devices/example-610-steps.cwa",
        "devices/GENEActiv_testfile.bin",
        "devices/ISM_Disabled.gt3x",
        "devices/neo.gt3x",
        "exports/actigraph_raw/exampleRAW.csv",
        "exports/geneactiv/right_wrist.csv",
    ],
)
def test_a_real_file_s_first_part_is_its_start(data_dir, name):
    path = data_dir / name
    size, whole = path.stat().st_size, read_recording(path)
    part = read_first_part([ArrivingFile(path.name, path, size)], NONE, int(0.7 * size))
    assert not part.is_whole
    assert part.duration_s == pytest.approx(duration_ms(whole) / 1000, rel=0.15)
    assert_is_start(part, whole)
