"""The Upload page speaks of its controls, and gives nameless exports a name."""

from datetime import datetime

import pytest

from har_engine.errors import Ambiguous, InputError, worded
from har_engine.exchange import read_labels
from har_engine.notices import Notice
from har_engine.reading import ReadOptions, read_recording
from har_engine.reading.common.notes import about_the_signal
from har_studio.services.uploads.grouping import group_uploads
from har_studio.ui.common.option_wording import (
    CONTROLS,
    STORED_CONTROLS,
    TITLES,
    on_a_card,
    once_stored,
)
from tests.support.uploads import send


def test_rewording_leaves_file_and_column_names_as_they_are(tmp_path):
    rows = "".join(f"25/03/14 09:30:{n / 50:05.2f},0,0,1,1\n" for n in range(600))
    for name in ("ward-dmy.csv", "--rate.csv"):
        (tmp_path / name).write_text("time,ax,ay,az,--rate\n" + rows)
    recording = read_recording(tmp_path, ReadOptions(part="ward-dmy.csv"))
    shown = list(map(on_a_card, (*recording.understood, *recording.warnings)))
    assert "ward-dmy.csv: Columns not used: '--rate'." in shown
    assert "'--rate.csv, ward-dmy.csv'" in shown[0]
    assert (
        "ward-dmy.csv: The date in '25/03/14 09:30:00.00' is 25 March 2014. "
        "If not, set “Date order” (under Reading options)."
    ) in shown
    with pytest.raises(InputError) as refusal:
        read_recording(tmp_path / "--rate.csv", ReadOptions(columns="ax,ay,az"))
    assert refusal.value.option == "columns"
    assert str(worded(refusal.value, CONTROLS)) == (
        "--rate.csv has 5 columns, but names were given for 3. "
        "Give “Columns” a name for each column, and - for one to skip."
    )


@pytest.mark.parametrize(
    ("option", "remedy"),
    [
        (None, ""),
        ("start", " “Edit” on the Recordings page sets the start."),
        (
            "rate_hz",
            " To change that, delete the recording and upload it with another “Rate (Hz)”.",
        ),
    ],
)
def test_a_stored_recordings_warning_says_what_can_still_be_done(option, remedy):
    assert once_stored(Notice("odd", "It has '--rate'.", option)) == f"It has '--rate'.{remedy}"


def test_a_card_says_where_an_option_is_and_asks_about_labels_itself(tmp_path):
    path = tmp_path / "walk.csv"
    rows = (f"{n / 50},{n % 7 / 99},{n % 5 / 99},{1 + n % 3 / 99},chůze\n" for n in range(600))
    path.write_text("time,ax,ay,az,label\n" + "".join(rows), "cp1250")
    warnings = read_recording(path, ReadOptions()).warnings
    assert "not built in" in warnings[-1]
    (shown,) = map(on_a_card, about_the_signal(warnings))
    assert shown.endswith("set “Text encoding” (under Reading options).")


@pytest.mark.parametrize(
    ("counts", "written", "first"), [(16384, "16,384", "g/16384"), (1024, "1,024", "mg")]
)
def test_the_question_about_counts_offers_only_units_that_fit(tmp_path, counts, written, first):
    path = tmp_path / "counts.csv"
    path.write_text("time,ax,ay,az\n" + "".join(f"{n / 50},0,0,{counts}\n" for n in range(600)))
    with pytest.raises(Ambiguous, match=f"the sensor reads {written} to") as asked:
        read_recording(path, ReadOptions())
    assert asked.value.choices[0] == first


@pytest.mark.parametrize(
    ("start", "on_upload", "on_review"),
    [
        (None, "Set “Start” with", "“Edit” on the Recordings page"),
        (datetime(2025, 3, 14, 9, 30), "Set “Time zone” with", "“Edit details” on the patient's"),
    ],
)
def test_clock_labels_lead_to_the_control_that_places_them(tmp_path, start, on_upload, on_review):
    path = tmp_path / "labels.csv"
    path.write_text("start,end,label\n2025-03-14T09:30:05Z,2025-03-14T09:31:00Z,walking\n")
    with pytest.raises(InputError) as refusal:
        read_labels(path, duration_ms=90_000, start_time=start).labels(None)
    assert worded(refusal.value, CONTROLS).remedy.startswith(on_upload)
    assert on_review in worded(refusal.value, STORED_CONTROLS).remedy


def test_every_option_has_a_control():
    assert TITLES.keys() == vars(ReadOptions()).keys()


@pytest.mark.parametrize(
    ("names", "header", "stored_as"),
    [
        ("Accelerometer Gyroscope", "time,seconds_elapsed,z,y,x", "Sensor Logger 2025-03-14 09:30"),
        ("acc gyro", "time,n,x,y,z", "Recording 2025-03-14 09:30"),
        ("acc_anna gyro_anna", "time,n,x,y,z", "acc_anna"),
        ("anna_acc anna_gyro", "time,n,x,y,z", "anna"),
    ],
)
def test_files_dropped_together_get_a_telling_name(studio, names, header, stored_as):
    content = f"{header}\n0,0,0,0,1\n1,1,0,0,1\n".encode()
    (group,) = group_uploads([send(studio, f"{name}.csv", content) for name in names.split()])
    assert group.name_at(datetime(2025, 3, 14, 9, 30)) == stored_as
