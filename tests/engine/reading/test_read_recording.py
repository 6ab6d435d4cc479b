import gzip
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from har_engine.errors import InputError
from har_engine.reading import ReadOptions, describe, read_recording
from har_engine.recording import GRAVITY_MS2
from har_engine.signal.fingerprint import fingerprint

START = datetime(2025, 3, 4, 9, 30, tzinfo=UTC)
EPOCH = int(START.timestamp())


def plain(time=lambda i: f"{i / 50:.2f}", rows=600, z=1.0, header="time,ax,ay,az"):
    body = (f"{time(i)},{i % 7 / 100:.2f},-0.05,{z:.3f}\n" for i in range(rows))
    return header + "\n" + "".join(body)


def with_column(text, title, cell):
    head, *rows = text.splitlines()
    return f"{head},{title}\n" + "".join(f"{row},{cell(i)}\n" for i, row in enumerate(rows))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reading") / "walk.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, ReadOptions(**options))

    return read


def test_a_clean_file_is_described_without_warnings(read):
    found = describe(read(plain()))
    assert (found["rows"], found["rate_hz"], found["duration_s"]) == (600, 50, 11.98)
    assert found["first_acc_ms2"] == pytest.approx([0, -0.05 * GRAVITY_MS2, GRAVITY_MS2], abs=1e-4)
    assert (found["has_gravity"], found["warnings"]) == (True, [])


SPELLINGS = [
    str.upper,
    lambda t: t.replace("\n", ",\n"),
    lambda t: t.replace("\n", "\n\n", 5),
    lambda t: t.replace(",", ", "),
    lambda t: t.replace(",", ";").replace(".", ","),
    lambda t: "Morning walk\n\n" + t,
    lambda t: t.replace("\n", "\r\n"),
]


@given(st.sets(st.integers(0, 6)), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]))
def test_ordinary_spellings_give_the_clean_recording(read, chosen, encoding):
    clean = text = plain(rows=40)
    for index in sorted(chosen):
        text = SPELLINGS[index](text)
    assert fingerprint(read(text.encode(encoding))) == fingerprint(read(clean))


def test_the_fingerprint_ignores_packing_but_not_samples_or_start(read):
    clean = fingerprint(read(plain()))
    assert fingerprint(read(gzip.compress(plain().encode()))) == clean
    assert fingerprint(read(plain(z=1.001))) != clean
    assert fingerprint(read(plain(), start="2025-03-04")) != clean


@pytest.mark.parametrize(
    "time",
    [
        lambda i: f"{EPOCH + i / 50:.2f}",
        *(lambda i, k=k: (EPOCH * 1000 + i * 20) * k for k in (1, 10**3, 10**6)),
        lambda i: (START + timedelta(milliseconds=20 * i)).isoformat(),
        lambda i: f"2025/03/04 10:30:{i / 50:06.3f} +01:00",
        lambda i: EPOCH + i // 50,
    ],
)
def test_every_kind_of_clock_gives_the_same_start_and_times(read, time):
    recording = read(plain(time))
    assert recording.start_time == START
    assert recording.streams["acc"].time_s == pytest.approx(np.arange(600) / 50, abs=2e-6)


def test_local_time_runs_on_through_the_repeated_hour_given_its_zone(read):
    def time(i):
        return f"2025-10-26T02:{i // 2 % 3600 // 60:02}:{i / 2 % 60:04.1f}"

    text = plain(time, rows=7300)
    with pytest.raises(InputError, match="`timezone`"):
        read(text)
    assert read(text, timezone="Europe/Berlin").streams["acc"].time_s[-1] == 7299 / 2


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        (plain(z=0.01), "acc_unit", {"acc_unit": "m/s²"}),
        (plain(z=9.8, header="time,ax (g),ay (g),az (g)"), "acc_unit", {"acc_unit": "m/s2"}),
        (plain(lambda i: i), "rate_hz", {"rate_hz": 50}),
        (plain(header="row,ax,ay,az"), "rate_hz", {"rate_hz": 50}),
        (plain(lambda i: "1.74E+12"), "rate_hz", {"rate_hz": 50}),
        (plain(lambda i: "03/04/2025 09:30"), "rate_hz", {"rate_hz": 50}),
        (plain(lambda i: i % 300 / 50), "line 302", {"rate_hz": 50}),
        (plain(lambda i: 9e8 if i == 8 else i / 50), "line 10", {"rate_hz": 50}),
        (plain(header="a,b,c,d"), "`columns`", {"columns": "time=a,ax=b,ay=c,az=4"}),
        (plain(lambda i: f"7,{i / 50}", header=""), "`columns`", {"columns": "-,time,ax,ay,az"}),
    ],
    ids=range(10),
)
def test_what_is_ambiguous_is_refused_until_a_flag_settles_it(read, content, message, options):
    with pytest.raises(InputError, match=message):
        read(content)
    found = describe(read(content, **options))
    assert (found["rows"], found["rate_hz"]) == (600, 50)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (bytes(range(256)) * 9, "binary"),
        ("time,ax,ay,az\n", "0 rows"),
        ("x" * 100_000, "line longer"),
        (gzip.compress(plain().encode())[:-30], "cannot be read"),
        (plain().replace(".", ","), "line 2 has 8 cells"),
        (with_column(plain(), "label", lambda i: '"a' if i == 3 else "a"), "line 5"),
    ],
    ids=range(7),
)
def test_broken_files_are_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_movement_that_averages_to_one_is_not_taken_for_gravity_in_g(read):
    text = "time,ax,ay,az\n" + "".join(f"{i / 50},0,0,{i / 300}\n" for i in range(600))
    with pytest.raises(InputError, match="acc_unit"):
        read(text)
    assert not read(text, acc_unit="m/s2").has_gravity


def test_dropped_rows_and_gaps_are_reported_far_into_a_file(read):
    lines = plain(lambda i: f"{i / 50 + 60 * (i >= 100):.2f}", rows=20_000).splitlines()
    lines[15_000] = "oops"
    lines[16_000] = lines[15_999]
    recording = read("\n".join(lines))
    assert len(recording.streams["acc"].time_s) == 19_998
    for expected in ("line 15001", "repeated time (first: line 16001)", "1 gap"):
        assert expected in " ".join(recording.warnings)


def test_a_label_column_becomes_segments_that_stop_at_gaps(read):
    cells = ["WALKING_UPSTAIRS", "LAYING", "LAYING", "", "Sit to stand", "Rowing"]
    text = plain(lambda i: i / 50 + 10 * (i >= 200))
    labels = read(with_column(text, "label", lambda i: cells[i // 100])).labels
    assert [segment[:3] for segment in labels.reference()] == [
        (0, 2000, "upstairs"),
        (2000, 4000, "lying"),
        (14_000, 16_000, "lying"),
        (18_000, 20_000, "sit_to_stand"),
        (20_000, 22_000, "Rowing"),
    ]


def test_a_folder_and_its_zip_join_a_file_a_sensor(tmp_path):
    files = {
        "acc.csv": plain(),
        "gyro.csv": plain(lambda i: i / 25, 300, 90, "time,x,y,z"),
        "notes.txt": "a calm day",
    }
    (tmp_path / "day").mkdir()
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        for name, text in files.items():
            (tmp_path / "day" / name).write_text(text)
            archive.writestr(f"day/{name}", text)
    recording = read_recording(tmp_path / "day")
    assert recording.coverage["gyro"].rate_hz == pytest.approx(25)
    assert recording.streams["gyro"].values[0, 2] == pytest.approx(np.pi / 2)
    assert fingerprint(read_recording(tmp_path / "day.zip")) == fingerprint(recording)


@given(st.dictionaries(st.integers(3, 37), st.binary(max_size=4), min_size=1, max_size=3))
def test_a_damaged_cell_costs_its_row_and_no_other(read, damage):
    lines = plain(rows=40).encode().splitlines()
    for row, junk in damage.items():
        # Quotes, line ends and control bytes spoil more than a cell, and are the fuzz test's.
        junk = junk.translate(None, bytes(range(32)) + b'"')
        lines[row + 1] = lines[row + 1].replace(b"-0.05", b"?" + junk)
    clean = read(plain(rows=40)).streams["acc"]
    recording = read(b"\n".join(lines), encoding="latin-1")
    kept = np.delete(np.arange(40), list(damage))
    assert recording.streams["acc"].time_s.tolist() == clean.time_s[kept].tolist()
    assert recording.streams["acc"].values.tolist() == clean.values[kept].tolist()
    (dropped,) = (notice for notice in recording.warnings if notice.code == "unreadable_rows")
    assert dropped.startswith(f"Dropped {len(damage)} row")
    assert f"line {min(damage) + 2} " in dropped
