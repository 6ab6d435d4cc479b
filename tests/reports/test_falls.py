import csv
import json
from dataclasses import replace

import pytest

from har_engine.segments import Segment, Track
from har_engine.simulation import simulate
from har_studio import api
from har_studio.cli.summaries.summary_text import emit_summary
from har_studio.reports import days_csv, summary_csv, summary_json
from har_studio.reports.falls import elsewhere_text
from tests.support.browser.harness import write_csv
from tests.support.summary_inputs import recording

BEFORE = "2026-05-04 09:00"
SPANS = [
    *[("walking", 60), ("falling", 2), ("lying", 300)],
    *[("walking", 60), ("falling", 3, "confirmed"), ("lying", 175)],
]


def test_every_export_keeps_suspected_and_confirmed_apart(report, capsys):
    found = report(recording("2026-05-04 09:00", *SPANS))
    keys = "status", "start_time", "floor_s", "got_up"
    assert [
        [row[key] for key in keys]
        for row in csv.DictReader(summary_csv("falls", [found]).split("\n"))
    ] == [
        ["suspected", "2026-05-04T09:01:00.000+02:00", "300", "true"],
        ["confirmed", "2026-05-04T09:07:02.000+02:00", "175", "false"],
    ]
    (day,) = csv.DictReader(days_csv([found]).splitlines())
    assert (day["suspected_falls"], day["confirmed_falls"]) == ("1", "1")
    falls = json.loads(json.dumps(summary_json(found)))["falls"]
    assert [[row["start_s"] for row in falls[kind]] for kind in ("suspected", "confirmed")] == [
        [60],
        [422],
    ]
    emit_summary(found)
    text = " ".join(capsys.readouterr().out.split())
    assert (
        "1 confirmed fall and 1 suspected fall in this period's 10 min of wear. This is no alarm"
        in text
    )
    assert "confirmed Mon 4 May 2026, 09:07 at least 2 min 55 s suspected Mon 4 May" in text


def test_a_fall_in_a_clinic_test_is_set_against_the_time_of_that_test(report):
    mark = {"test": Track.of([Segment(0, 20_000, "tug")])}
    found = report(replace(recording("2026-05-04 09:00", *SPANS), tiers=mark))
    falls = summary_json(found)["falls"]
    assert (falls["screened_s"], falls["wear_s"]) == (600, 600)
    assert "1 suspected fall in this period's 10 min of wear." in falls["text"]


def test_none_found_says_how_much_was_looked_at(report):
    waist = recording("2026-05-04 09:00", ("walking", 600))
    thigh = replace(recording(None, ("walking", 600), key=2), model_labels=("walking",))

    def said(*recordings):
        return summary_json(report(*recordings))["falls"]["text"]

    assert said(waist).startswith("No fall was found in this period's 10 min of wear.")
    partly = "Falls were looked for in only 10 min of this period's 20 min of wear, and none was"
    assert said(waist, thigh).startswith(partly)
    assert said(thigh).startswith("Falls were not looked for, so some may have happened.")


def test_a_fall_just_before_the_period_is_mentioned(report):
    found = report(recording("2026-05-05 09:00", ("walking", 60)), before=recording(BEFORE, *SPANS))
    assert elsewhere_text(found) == "The period before has 1 confirmed fall and 1 suspected fall."


@pytest.mark.filterwarnings("ignore::har_studio.api.DataWarning")
def test_the_api_lists_falls_by_the_definitions_that_it_is_given(tmp_path):
    script = [("walking", 9), ("falling", 2), ("lying", 9), ("standing", 5), ("lying", 9)]
    worn = api.read_recording(write_csv(tmp_path / "fall.csv", simulate(script), labelled=True))

    def falls(**options):
        table = api.summarise(worn, placement="chest", **options).falls
        return table[["status", "floor_s", "got_up"]].to_numpy().tolist()

    assert falls() == []
    assert falls(labels=worn.labels) == [["confirmed", 9, True]]
    assert falls(labels=worn.labels.assign(origin="unseen")) == [["suspected", 9, True]]
    longer = {"up_after_fall_s": 10}
    assert falls(labels=worn.labels, definitions=longer) == [["confirmed", 23, False]]
