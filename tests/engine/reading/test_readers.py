"""A format needs only a reader and a line in the registry, as a made-up one shows."""

import gzip
import io
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest

from har_engine.errors import Ambiguous, InputError
from har_engine.reading import ReadOptions, describe, group_files, read_recording, registry
from har_engine.reading.base import Reader
from har_engine.reading.common.units import named_unit
from har_engine.reading.sensors.samples import Samples
from har_engine.reading.sensors.unit_conversion import StatedUnit
from har_engine.reading.timestamps.times import Times
from har_engine.recording import GRAVITY_MS2
from har_engine.signal.fingerprint import fingerprint
from har_studio.services.uploads.grouping import group_uploads
from tests.engine.reading.test_containers import zipped
from tests.engine.reading.test_read_recording import plain
from tests.support.uploads import send

START = datetime(2025, 3, 4, 9, 30, tzinfo=UTC)
MAGIC = b"TOY\0"
RECORD = np.dtype([("time_ms", "<i8"), ("counts", "<i2", 3)])


class Toy(Reader):
    def matches(self, member):
        return member.head().startswith(MAGIC)

    def read(self, request):
        (member,) = request.members
        records = np.frombuffer(self.content(member), RECORD, offset=len(MAGIC))
        times = Times(records["time_ms"] / 1000, dated=True, zone=UTC)
        unit = StatedUnit(named_unit("acc", "g/256"), "as is usual in this format")
        yield Samples(member.name, "acc", times, records["counts"], unit)

    def content(self, member):
        return b"".join(member.chunks())


class ZippedToy(Toy):
    """A format that is itself a zip."""

    def matches(self, member):
        return member.name.endswith(".toyz")

    def content(self, member):
        return zipfile.ZipFile(io.BytesIO(super().content(member))).read("log")


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(registry, "READERS", [Toy(), ZippedToy(), *registry.READERS])


def toy(rows=600):
    """12 s at 50 Hz, with samples 11 and 12 swapped."""
    records = np.zeros(rows, RECORD)
    records["time_ms"] = START.timestamp() * 1000 + 20 * np.arange(rows)
    records["counts"] = [(n % 16, 0, 256) for n in range(rows)]
    records[[10, 11]] = records[[11, 10]]
    return MAGIC + records.tobytes()


def read(folder, name, content, **options):
    (folder / name).write_bytes(content)
    return read_recording(folder / name, ReadOptions(**options))


def test_the_shared_stages_order_convert_and_check_its_samples(tmp_path):
    recording = read(tmp_path, "a.toy", toy())
    acc = recording.streams["acc"]
    assert (recording.start_time, acc.values.dtype) == (START, np.float32)
    assert acc.time_s == pytest.approx(np.arange(600) / 50)
    assert acc.values[:16, 0] == pytest.approx(np.arange(16) / 256 * GRAVITY_MS2)
    assert recording.warnings == ("Moved 1 row whose time was out of order (first: sample 12).",)
    assert read(tmp_path, "a.toy", toy(100)).warnings[-1].code == "short"
    overruled = read(tmp_path, "a.toy", toy(), acc_unit="g/250").streams["acc"]
    assert overruled.values[0, 2] == pytest.approx(256 / 250 * GRAVITY_MS2)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.cwa", toy()),
        ("a.toy.gz", gzip.compress(toy())),
        ("a.zip", zipped({"day/a.toy": toy(), "day/photo.jpg": b"\xff\xd8\0"})),
        ("a.toyz", zipped({"log": toy()})),
        ("a.zip", zipped({"a.toyz": zipped({"log": toy()})})),
    ],
    ids=["misnamed", "gzip", "in a zip", "itself a zip", "zip in a zip"],
)
def test_it_reads_alike_however_it_is_packed(tmp_path, name, content):
    assert fingerprint(read(tmp_path, name, content)) == fingerprint(read(tmp_path, "b.toy", toy()))


def test_no_other_file_of_a_zip_is_passed_over_silently(tmp_path):
    content = zipped({"a.toy": toy(), "b.toy": toy(700), "c.csv": plain().encode()})
    with pytest.raises(Ambiguous) as question:
        read(tmp_path, "all.zip", content)
    assert (question.value.option, question.value.choices) == ("part", ("a.toy", "b.toy"))
    found = describe(read(tmp_path, "all.zip", content, part="b.toy"))
    assert (found["rows"], found["warnings"][0]) == (
        700,
        "c.csv: Not used: it is in another format.",
    )


def test_without_its_reader_it_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "READERS", registry.READERS[2:])
    with pytest.raises(InputError, match="binary file"):
        read(tmp_path, "a.toy", toy())


def test_each_dropped_file_of_it_is_a_recording(studio, tmp_path):
    table = plain(header="time,x,y,z").encode()
    # Only its reader tells that the third is not the magnetometer's table.
    contents = {"acc.csv": table, "gyro.csv": table, "mag.txt": MAGIC + b"\n" + table}
    contents["b.toy"] = toy()
    files = [send(studio, *each) for each in contents.items()]
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    expected = [["acc.csv", "gyro.csv"], ["mag.txt"], ["b.toy"]]
    groups = group_files([tmp_path / name for name in contents])
    assert [[path.name for path in group] for group in groups] == expected
    assert [[file.name for file in group.files] for group in group_uploads(files)] == expected
