"""Clinic tests from their marks to the summary: by flag, manifest, editor and API."""

import json
import warnings
from datetime import UTC, datetime

import pytest

from db.models import RecordingRow
from har_engine.clinical.clinic_tests.protocols import Protocol
from har_engine.errors import InputError
from har_engine.recording import Recording
from har_engine.simulation import simulate
from har_studio import api
from har_studio.services.accounts.administration import add_account
from har_studio.services.patients.study_details import StudyDetails
from har_studio.services.recordings.clinic_marks import recording_test, set_recording_test
from har_studio.services.recordings.importing import import_recording
from har_studio.services.recordings.recordings import get_recording
from har_studio.services.summaries import clinic_tests
from har_studio.services.summaries.overviews import patient_overviews
from har_studio.services.summaries.patient import patient_summary
from har_studio.services.summaries.visits import with_visits
from tests.support.browser.harness import write_csv
from tests.support.clinic import tug, walk
from tests.support.labelling import mark, relabel
from tests.support.study import store_days

AS_TUG = StudyDetails(test=Protocol("tug"))


def at(day, hour=9):
    return datetime(2026, 3, day, hour, tzinfo=UTC)


def totals(studio):
    return [test.values.get("total_s") for test in patient_summary(studio, "P1").tests]


def test_flags_and_a_manifest_reach_the_summary(studio, command, tmp_path):
    write_csv(tmp_path / "tug.csv", tug(12))
    write_csv(tmp_path / "walk.csv", walk(("walking", 10)))
    flags = tmp_path / "tug.csv", "--patient", "P1", "--placement", "waist"
    assert "Only a walk test" in command("import", *flags, "--distance-m", 3, code=2).err
    command("import", *flags, "--test", "tug")
    manifest = tmp_path / "study.csv"
    for distance, code in (("ten", 2), ("4", 0), ("10", 0)):
        manifest.write_text(
            f"path,patient,placement,test,distance_m\nwalk.csv,P1,chest,walk,{distance}"
        )
        said = command("import", "--manifest", manifest, code=code)
    assert "replaced its mark “Walk test, 4 m”" in said.err
    found = json.loads(command("summary", "P1", "--json").out)
    first, second = found["tests"]
    assert (first["test"], first["phases"][0]["phase"]) == ("tug", "rising")
    assert first["total_s"] == pytest.approx(12, abs=0.5)
    assert second["speed_m_s"] == pytest.approx(1, abs=0.06)
    assert found["sessions"] == []
    text = command("summary", "P1").out
    assert "Walk test, 10 m" in text
    assert found["verdicts"] == found["models"] == []
    assert ["checked on volunteers" in each for each in found["warnings"]] == [True]
    assert "sedentary" not in text.split("Walk test")[0].lower()


def test_tests_of_any_date_stay_apart_and_follow_corrections(studio, store, monkeypatch):
    for visit, recording in (
        ("later", tug(12, 10, start_time=at(20))),
        ("baseline", tug(16, start_time=at(2))),
    ):
        store(recording, placement="chest", study=StudyDetails(visit, test=Protocol("tug")))
    assert totals(studio) == pytest.approx([16, 12, 10], abs=0.7)
    found = with_visits(studio, patient_summary(studio, "P1"))
    assert (found.summary.days, found.summary.sessions) == ((), ())
    assert [len(visit.tests) for visit in found.visits] == [1, 1]
    assert (found.tests[0].start - at(2)).total_seconds() == pytest.approx(6, abs=0.5)
    relabel(studio, 2, 5000, 7000, "sit_to_stand")
    relabel(studio, 2, 20_000, 23_000, "stand_to_sit")
    assert totals(studio)[0] == 18
    monkeypatch.delattr(clinic_tests, "SessionSource")
    assert len(patient_overviews(studio)) == 1  # The list reads no samples.


def test_a_recording_is_marked_afterwards_or_in_part(studio, store):
    key = store(tug(12, 10), placement="chest").id
    assert totals(studio) == []
    assert "no distance" in set_recording_test(studio, key, Protocol("walk"))[0]
    assert set_recording_test(studio, key, Protocol("tug")) == []
    assert (recording_test(studio, key), len(totals(studio))) == (Protocol("tug"), 2)
    set_recording_test(studio, key, None)
    assert (totals(studio), len(patient_summary(studio, "P1").summary.sessions)) == ([], 1)
    set_recording_test(studio, key, Protocol("tug"))
    mark(studio, key, "test", 30_000, 40_000, "tug")
    assert totals(studio) == pytest.approx([10], abs=0.5)
    assert "still counts" in set_recording_test(studio, key, None)[0]


def test_an_annotator_marks_an_upload_but_replaces_no_mark(studio):
    add_account(studio, "boss", "administrator", "only for the tests")
    annotator = studio.acting_as(add_account(studio, "ann", "annotator", "only for the tests"))
    details = {"name": "a", "patient_code": "P1", "placement": "chest"}
    import_recording(annotator, tug(12), **details, study=AS_TUG)
    again = import_recording(
        annotator, tug(12), **details, study=StudyDetails(test=Protocol("walk"))
    )
    assert "stays marked as “Timed Up and Go”" in again.notes[0]
    assert recording_test(studio, again.id) == Protocol("tug")


def test_a_test_that_linked_sensors_saw_counts_once(studio, store):
    for seed, placement in enumerate(("wrist", "chest", "lower_back")):
        store(tug(12, seed=seed + 1), placement=placement, study=AS_TUG)

    def seen_by(**linked):
        with studio.writing() as session:
            for key in (1, 2, 3):
                row = session.get(RecordingRow, key)
                row.link, row.link_offset_ms = "together", 60_000 * (key == linked.get("later"))
                row.link_chosen = key == linked.get("chosen")
        return [test.key for test in patient_summary(studio, "P1").tests]

    assert len(totals(studio)) == 3
    assert seen_by() == seen_by(chosen=1) == [3]
    assert patient_summary(studio, "P1").summary.sessions == ()
    assert seen_by(chosen=2) == [2]
    assert seen_by(later=2) == [2, 3]


def test_the_api_gives_a_row_a_test_and_nan_for_none(tmp_path):
    files = [
        write_csv(tmp_path / f"{n}.csv", r)
        for n, r in enumerate([tug(12, 10), walk(("walking", 9))])
    ]
    with warnings.catch_warnings(action="ignore", category=api.DataWarning):
        recordings = [api.read_recording(file) for file in files]
        tests = api.summarise(recordings, placement="chest", test="tug").tests
        assert api.summarise(recordings, placement="chest").tests["total_s"].empty
    assert tests["recording"].tolist() == [0, 0, 1]
    assert tests["total_s"].tolist() == pytest.approx([12, 10, float("nan")], abs=0.5, nan_ok=True)
    assert "No rise" in tests["reason"][2]
    with pytest.raises(InputError, match="distance_m"):
        api.summarise(recordings, placement="chest", test="walk", distance_m="10")


def test_a_models_verdict_does_not_grade_a_short_test(studio, store, finish, command):
    never_walks = simulate([("sitting", 5), ("sit_to_stand", 2), ("standing", 5)])
    info = finish(store(Recording(never_walks.streams)).id)
    assert info.grade != "good"
    assert info.verdict.level in command("quality", "--csv").out
    set_recording_test(studio, info.id, Protocol("chair-stand"))
    assert get_recording(studio, info.id).grade == "good"
    assert info.verdict.level not in command("quality", "--csv").out


def test_a_short_test_casts_no_doubt_on_the_days_around_it(studio, store, finish):
    def warns():
        return "several placements" in " ".join(patient_summary(studio, "P1").summary.notes)

    store_days(studio, "P1", "2026-03-02", [20])
    short = store(tug(12, start_time=at(2, 7))).id
    finish(short)
    assert warns()
    assert patient_summary(studio, "P1").models
    set_recording_test(studio, short, Protocol("tug"))
    assert not warns()
    assert not patient_summary(studio, "P1").models
