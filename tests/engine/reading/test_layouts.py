"""Stacked headers, serial logs, counts and gyroscopes without a unit, in simulated files."""

import numpy as np
import openpyxl
import pytest

from har_engine.errors import Ambiguous, InputError
from har_engine.reading import ReadOptions, read_recording
from har_engine.recording import GRAVITY_MS2 as G

TIME = np.arange(600) / 50
# A slow nod about x: gravity turns with it.
ANGLE, NOD = 0.1 * np.sin(2 * TIME), np.outer(0.2 * np.cos(2 * TIME), [1, 0, 0])
DOWN = np.stack([0 * ANGLE, np.sin(ANGLE), np.cos(ANGLE)], axis=1)


@pytest.fixture
def read(tmp_path):
    def read(header, *columns, row=None, **options):
        rows = np.column_stack(columns).round(9).tolist()
        lines = [row.format(*cells) if row else ",".join(map(str, cells)) for cells in rows]
        (tmp_path / "walk.csv").write_text("\n".join([*filter(None, [header]), *lines]), "utf-8")
        return read_recording(tmp_path / "walk.csv", ReadOptions(**options))

    return read


def assert_nods(recording, *, gyro=True):
    assert recording.streams["acc"].time_s == pytest.approx(TIME, abs=1e-4)
    assert np.allclose(recording.streams["acc"].values, DOWN * G, atol=1e-3)
    assert not gyro or np.allclose(recording.streams["gyro"].values, NOD, atol=1e-4)


@pytest.mark.parametrize(
    "header",
    [
        "Time,Gyroscope (deg/s),,,Accelerometer,,\ns,X,Y,Z,X (g),Y (g),Z (g)",
        "Time,Gyro \uff08deg/s\uff09,,,Acc,,\n,x,y,z,x,y,z",
        "A title\n,,Gyro,,,Acc,\ntime,x,y,z,x,y,z\ns,dps,dps,dps,g,g,g",
        ",gyro,gyro,gyro,acc,acc,acc\n,x,y,z,x,y,z\ntime,,,,,,",
        "time,gyro,gyro,gyro,acc,acc,acc\nUnnamed: 0_level_1,x,y,z,x,y,z",
        "t,Gyro X,Gyro Y,Gyro Z,Acc X,Acc Y,Acc Z\ns,deg/s,deg/s,deg/s,m/(s^2),m/(s^2),m/(s^2)",
    ],
)
def test_a_header_of_several_rows(read, header):
    recording = read(header, TIME, np.degrees(NOD), DOWN * (G if "m/(" in header else 1))
    assert_nods(recording)
    assert not any("Dropped" in warning for warning in recording.warnings)


def test_a_line_above_bare_axes_counts_only_if_it_stands_over_them(read):
    assert_nods(read("Gyro test\ntime,x,y,z", TIME, DOWN), gyro=False)
    with pytest.raises(InputError, match="gyroscope, but no accelerometer"):
        read("time,Gyro,,\n,x,y,z", TIME, DOWN)


def test_merged_cells_of_devices_and_sensors(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in ([], [], [None, *"xyz" * 4], *np.c_[TIME, -DOWN, -NOD, DOWN, NOD].tolist()):
        sheet.append(row)
    merged = {"A1:A3": "Time", "B1:G1": "Wrist", "H1:M1": "Ankle"}
    merged |= {"B2:D2": "Acc", "E2:G2": "Gyro", "H2:J2": "Acc", "K2:M2": "Gyro"}
    for cells, title in merged.items():
        sheet[cells[:2]] = title
        sheet.merge_cells(cells)
    book.save(tmp_path / "walk.xlsx")
    assert_nods(read_recording(tmp_path / "walk.xlsx", ReadOptions(part="ankle")))


@pytest.mark.parametrize("per_radian", [1, 180 / np.pi])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_turning_of_gravity_shows_the_unit_of_a_slow_gyroscope(read, per_radian, sign):
    recording = read("time,ax,ay,az,gx,gy,gz", TIME, sign * DOWN, NOD * per_radian)
    assert np.allclose(recording.streams["gyro"].values, NOD, atol=1e-4)
    assert not any(warning.option == "gyro_unit" for warning in recording.warnings)


def test_a_gyroscope_that_gravity_says_nothing_of_gets_a_warning(read):
    still = np.random.default_rng(0).normal([0, 0, 1], 0.01, DOWN.shape)
    recording = read("time,ax,ay,az,gx,gy,gz", TIME, still, np.degrees(NOD))
    assert "`gyro_unit` deg/s" in recording.warnings[0]


def test_a_magnetometer_in_arbitrary_units_is_left_out(read):
    recording = read("time,ax,ay,az,mx,my,mz", TIME, DOWN, DOWN)
    assert "mag" not in recording.streams
    assert "not the Earth's field" in recording.warnings[0]


def test_counts_around_an_unknown_zero_are_refused(read):
    header, days = "Time,Uncompressed sample index,X,Y,Z", 45_000.5 + TIME / 86_400
    counts, index = np.rint(512 + 128 * DOWN), np.arange(600)
    with pytest.raises(InputError, match="in g format"):
        read(header, days, index, counts)
    with pytest.raises(InputError, match="zero lies in the middle"):
        read("", days, counts)
    assert_nods(read(header, days, index, DOWN), gyro=False)
    assert "compressed" in read(header, days, index + (index > 9), DOWN).warnings[0]


def test_the_packet_counter_of_an_xsens_shows_lost_samples(read):
    packets = (65_400 + np.arange(600) + 100 * (TIME >= 6)) % 2**16
    recording = read("// Sample rate: 50.0Hz\nCounter,Acc_X,Acc_Y,Acc_Z", packets, DOWN * G)
    assert recording.streams["acc"].time_s == pytest.approx(TIME + 2 * (TIME >= 6))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "09:30:{:06.3f} -> {}\t{}\t{}"),
        ("09:29:59.000 -> ax,ay,az", "09:30:{:06.3f} -> {},{},{}"),
        ("Sensor found", "09:30:{:06.3f} -> ax:{},ay:{},az:{}"),
        ("", "t = {}  X: {}  Y: {}  Z: {}"),
        ("time,ax,ay,az,note", "{},{},{},{},a=1 b=2 c=3"),
        (";Headers, time,Ax,Ay,Az", None),
        ("time,attr_x,attr_y,attr_z", None),
    ],
)
def test_logs_of_small_devices(read, header, row):
    assert_nods(read(header, TIME, DOWN, row=row), gyro=False)


def test_pamap2_has_three_devices_and_no_label_between_activities(read):
    row = "{} {:.0f} NaN" + " 30 {} {} {} 0 0 0 {} {} {} 20 30 9 1 0 0 0" * 3
    columns = TIME, 4 * (TIME >= 6), -DOWN * G, -NOD, DOWN * G, NOD, -DOWN * G, -NOD
    with pytest.raises(Ambiguous, match="hand, chest, ankle"):
        read("", *columns, row=row)
    recording = read("", *columns, row=row, part="chest")
    assert_nods(recording)
    assert [segment[:3] for segment in recording.labels] == [(6000, 12_000, "walking")]
