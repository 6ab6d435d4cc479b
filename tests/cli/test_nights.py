"""Stored nights: detected, taken from a diary, corrected, and in each form of a summary."""

import io
import json
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from har_studio import api
from har_studio.services.summaries.patient import patient_summary
from tests.support.labelling import mark
from tests.support.night_signals import SLEEP, WRIST_SLEEP, acted, awake

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.fixture
def files(store):
    """From noon to noon at the chest, in two files, in the night in which the clocks go back."""
    evening = acted(*awake(11), *SLEEP[:2], start=datetime(2026, 10, 24, 12, tzinfo=BERLIN))
    night = (*SLEEP, ("walk", 0.1), *SLEEP, *awake(6))
    morning = acted(*night, start=datetime(2026, 10, 25, 0, 30, tzinfo=BERLIN), seed=1)
    return [store(each, placement="chest", timezone=BERLIN.key) for each in (evening, morning)]


@pytest.fixture
def diary(tmp_path):
    def diary(*rows, heading="patient,date,bedtime,get_up"):
        (path := tmp_path / "diary.csv").write_text("\n".join([heading, *rows]))
        return path

    return diary


def nights(studio):
    return [
        (
            f"{night.start:%H:%M}-{night.end:%H:%M}",
            round(night.time_in_bed_s / 3600, 1),
            night.source,
        )
        for night in patient_summary(studio, "P1").summary.nights
    ]


def test_each_form_of_a_summary_has_the_night(files, command):
    (night,) = json.loads(command("summary", "P1", "--json").out)["nights"]
    assert (night["date"], night["status"], night["times_up"]) == ("2026-10-25", "complete", 1)
    assert night["time_in_bed_s"] == pytest.approx(7.6 * 3600, abs=10)
    table = pd.read_csv(io.StringIO(command("summary", "--all", "--csv", "nights").out))
    days = pd.read_csv(io.StringIO(command("summary", "P1", "--csv", "days").out))
    assert [*table.time_in_bed_s] == [*days.time_in_bed_s.dropna()] == [night["time_in_bed_s"]]
    assert "1 complete night, with 7 h 36 min in bed." in command("summary", "P1").out


@pytest.mark.both_databases
def test_a_diary_lies_over_the_detected_night_and_under_a_correction(studio, files, diary, command):
    detected = nights(studio)
    path = diary(
        "P1,2026-10-24,22:00,07:00", "P1,2026-10-26,22:00,07:00", "P9,2026-10-24,22:00,7am"
    )
    command("import-diary", path, "--dry-run")
    assert nights(studio) == detected == [("23:00-05:36", 7.6, "detected")]
    said = command("import-diary", path).err
    assert "'P9': there is no such patient" in said
    assert "1 night in no recording (first: 2026-10-26)" in said
    assert nights(studio) == [("22:00-07:00", 10, "imported")]
    said = command("import-diary", path).err
    assert ("Nothing changed" in said, "Imported" in said) == (True, False)

    command("import-diary", diary("P1,1,00:00,05:00", heading="id,night,bed,up"))
    assert nights(studio) == [("00:00-05:00", 6, "imported")]
    mark(studio, files[1].id, "night", 0, 7 * 3_600_000, "in_bed")
    basic = diary("P1,20:00:00,05:00:00", heading="ID,onset_N1,wakeup_N1")
    command("import-diary", basic, "--timezone", "UTC")
    assert nights(studio) == [("22:00-06:30", 9.5, "checked")]
    command("remove-diary", "P1")
    assert nights(studio) == [("23:00-06:30", 8.5, "checked")]


def test_a_faulty_diary_stores_nothing(studio, files, diary, command):
    good = "P1,2026-10-24,22:00,07:00"
    for arguments, cause in (
        ([diary(good, "P1,2026-10-24,03:00,08:00")], "lines 2 and 3 overlap"),
        ([diary(good, "P1,2026-10-24,03:00,08:00"), "--timezone", "Mars"], "not a time zone"),
    ):
        assert cause in command("import-diary", *arguments, code=2).err
    assert (
        "lies in a recording"
        in command("import-diary", diary("P1,2025-01-01,22:00,07:00"), code=2).err
    )
    nameless = diary("2026-10-24,22:00,02:30", heading="date,bed,up")
    assert "--patient" in command("import-diary", nameless, code=2).err
    assert nights(studio)[0][2] == "detected"
    assert "The clocks change at" in command("import-diary", nameless, "--patient", "P1").err


@pytest.mark.filterwarnings("ignore::har_studio.api.DataWarning")
def test_the_api_estimates_sleep_in_an_undated_night():
    script = ("table", 2), ("busy", 3), *WRIST_SLEEP, *WRIST_SLEEP, ("busy", 1)
    acc = acted(*script).streams["acc"]
    kept = np.abs(acc.time_s - 3.5 * 3600) > 600
    table = pd.DataFrame(acc.values[kept], columns=["ax", "ay", "az"]).assign(
        time_s=acc.time_s[kept]
    )
    recording = api.read_recording(table)
    with pytest.warns(api.DataWarning, match="2 h 00 min of non-wear"):
        sleep = api.detect_sleep(recording, placement="wrist")
    assert [*sleep.label] == ["awake", "awake", "asleep", "awake"]
    assert [*sleep.start_s / 3600] == pytest.approx([2, 3.67, 5.4, 10.8], abs=0.1)
    (night,) = api.summarise(recording, placement="wrist").nights.itertuples()
    assert night.sleep_s == sleep.end_s[2] - sleep.start_s[2]
    with pytest.raises(api.InputError, match="at the wrist only"):
        api.detect_sleep(recording, placement="waist")
