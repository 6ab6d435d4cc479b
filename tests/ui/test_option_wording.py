"""The Upload page speaks of its controls, and gives nameless exports a name."""

from datetime import datetime
from io import BytesIO

import pytest

from har_engine.errors import Ambiguous, InputError
from har_engine.exchange import read_labels
from har_engine.reading import ReadOptions, read_recording
from har_engine.reading.common.device_selection import OTHERS_HINT
from har_engine.reading.common.notes import about_the_signal, without_advice
from har_engine.reading.common.units import UNIT_REMEDIES
from har_engine.reading.containers.decoding import ENCODING_REMEDY
from har_engine.reading.timestamps.numeric_times import RATE_REMEDY
from har_studio.ui.common.option_wording import (
    TITLES,
    for_a_stored_recording,
    for_the_page,
    in_page_words,
    names_an_option,
    on_a_card,
    once_stored,
)
from har_studio.ui.upload.groups import group_uploads


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (RATE_REMEDY, "or set “Rate (Hz)” to ignore them."),
        (UNIT_REMEDIES["acc"], "Set “Acceleration unit” to g, m/s2 or mg"),
        (ENCODING_REMEDY, "Set “Text encoding” to its code page"),
        ("If not, pass --date-order.", "If not, set “Date order”."),
        ("Pass --time-unit s, ms, us, ns or excel, or --rate HZ.", "“Time unit”, or “Rate (Hz)”."),
    ],
)
def test_a_flag_becomes_its_control(text, shown):
    assert shown in in_page_words(text)
    assert names_an_option(InputError("No.", text))


@pytest.mark.parametrize(
    ("warning", "found", "control"),
    [
        (f"Some were lost. {ENCODING_REMEDY}", "Some were lost.", "Text encoding"),
        (f"It is 0.1 g. {UNIT_REMEDIES['acc']}", "It is 0.1 g.", "Acceleration unit"),
        (f"Only 'back' was read; {OTHERS_HINT}", "Only 'back' was read.", "Device or subject"),
        (
            "It is 50 Hz. Is that wrong? Pass --time-unit s, or --rate HZ.",
            "It is 50 Hz.",
            "Time unit",
        ),
        ("It gives 'a. Pass --start'.", "It gives 'a. Pass --start'.", None),
    ],
)
def test_a_stored_recordings_warning_names_no_flag(warning, found, control):
    assert without_advice(warning) == found
    remedy = f" To change that, delete the recording and upload it with another “{control}”."
    assert once_stored(warning) == found + (remedy if control else "")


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
    with pytest.raises(Ambiguous, match=f"steady part is {written} to") as asked:
        read_recording(path, ReadOptions())
    assert asked.value.choices[0] == first


@pytest.mark.parametrize(
    ("start", "on_upload", "on_review"),
    [
        (None, "Set “Start”. Or", "“Edit” on the Recordings page"),
        (datetime(2025, 3, 14, 9, 30), "Set “Time zone”. Or", "“Edit details” on the patient's"),
    ],
)
def test_clock_labels_lead_to_the_control_that_places_them(tmp_path, start, on_upload, on_review):
    path = tmp_path / "labels.csv"
    path.write_text("start,end,label\n2025-03-14T09:30:05Z,2025-03-14T09:31:00Z,walking\n")
    with pytest.raises(InputError) as refusal:
        read_labels(path, duration_ms=90_000, start_time=start).labels(None)
    assert for_the_page(refusal.value).remedy.startswith(on_upload)
    assert for_a_stored_recording(refusal.value).remedy.startswith(on_review)


def test_every_option_has_a_control():
    assert TITLES.keys() == vars(ReadOptions()).keys()
    assert not names_an_option(InputError("It is empty.", "Export it again."))


@pytest.mark.parametrize(
    ("names", "header", "stored_as"),
    [
        ("Accelerometer Gyroscope", "time,seconds_elapsed,z,y,x", "Sensor Logger 2025-03-14 09:30"),
        ("acc gyro", "time,n,x,y,z", "Recording 2025-03-14 09:30"),
        ("acc_anna gyro_anna", "time,n,x,y,z", "acc_anna"),
        ("anna_acc anna_gyro", "time,n,x,y,z", "anna"),
    ],
)
def test_files_dropped_together_get_a_telling_name(names, header, stored_as):
    files = []
    for name in names.split():
        files.append(BytesIO(f"{header}\n0,0,0,0,1\n1,1,0,0,1\n".encode()))
        files[-1].name = files[-1].file_id = f"{name}.csv"
    (group,) = group_uploads(files)
    assert group.name_at(datetime(2025, 3, 14, 9, 30)) == stored_as
