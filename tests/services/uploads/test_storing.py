"""The job stores what the start of a file showed, and holds the upload if the rest differs."""

from contextlib import suppress
from dataclasses import replace

import pytest
from sqlalchemy import select

from db.models import RecordingRow
from har_engine.errors import InputError
from har_engine.reading import ReadOptions
from har_engine.segments import Segment, Track
from har_studio.services.annotation.labelling import reference_labels
from har_studio.services.jobs import store_upload
from har_studio.services.jobs.control import finish_job
from har_studio.services.recordings.recordings import list_recordings
from har_studio.services.uploads.grouping import Group
from har_studio.services.uploads.plans import Plan, PlannedLabels, StoreRequest
from har_studio.services.uploads.previews import preview_start, saved_preview
from har_studio.services.uploads.transfers import add_piece, remove_files
from har_studio.services.uploads.waiting import ask_to_store, list_waiting, take_results
from tests.support.uploads import FIRST_BYTES, ask_for, long_table, send

pytestmark = pytest.mark.usefixtures("small_first_part")
PLAIN = ReadOptions()


def finish(studio):
    (upload,) = list_waiting(studio).uploads
    finish_job(studio, upload.job_id)
    return list_waiting(studio).uploads[0]


def store_from_start(studio, content, **options):
    """Ask while only the start has arrived, then send the rest."""
    file = send(studio, "walk.csv", content, until=2 * FIRST_BYTES)
    seen = preview_start([file], ReadOptions(**options)).reading
    assert ask_for(studio, file, "P-1", seen, **options) is None
    add_piece(studio, file.id, file.received, content[file.received :])
    return file, finish(studio)


@pytest.mark.both_databases
def test_it_is_stored_when_its_last_piece_arrives_and_a_copy_is_asked_about(studio):
    file, _ = store_from_start(studio, long_table())
    ((stored,), (result,)) = list_recordings(studio), take_results(studio)
    assert (stored.name, stored.patient_code, stored.duration_ms) == ("walk", "P-1", 40_000)
    assert (result.recording_id, result.already_stored, result.notes) == (stored.id, False, [])
    assert not file.folder.exists()
    assert list_waiting(studio).files == list_waiting(studio).uploads == ()

    file, upload = store_from_start(studio, long_table())
    assert upload.held_because == "Its samples are stored already."
    assert saved_preview([file], PLAIN).reading.copy_id == stored.id


@pytest.mark.parametrize(
    ("late", "options", "reason"),
    [
        ({"device": "B"}, {}, "raises a question"),
        ({"device": "B"}, {"part": "A"}, "other devices or subjects"),
        ({"label": "juggling"}, {}, "labels that are not known yet: juggling"),
        ({"first_s": 29.98}, {}, "gives a new warning"),
        ({"label": "x" * 101}, {}, "cannot be read as it is"),
    ],
)
def test_what_only_the_rest_shows_holds_the_upload(studio, late, options, reason):
    file, upload = store_from_start(studio, long_table(**late), **options)
    assert reason in upload.held_because
    assert (list_recordings(studio), upload.is_storing) == ([], False)
    assert file.path.exists()
    with suppress(InputError):  # The card has the whole file's preview, or else its refusal.
        assert saved_preview([file], ReadOptions(**options)).reading.is_whole


def test_a_late_gap_is_reported_and_holds_nothing_up(studio):
    store_from_start(studio, long_table(first_s=500))
    (result,) = take_results(studio)
    assert result.warnings[0].startswith("Found 1 gap without samples, 470.0 s in all")


@pytest.mark.parametrize(("end_s", "is_stored"), [(30, True), (90, False)])
def test_a_label_file_must_fall_on_the_whole_as_it_did_on_the_card(studio, end_s, is_stored):
    file = send(studio, "walk.csv", long_table(label=""))
    labels = send(studio, "labels.csv", f"start_s,end_s,label\n1,{end_s},running\n".encode())
    track = Track.of([Segment(1000, end_s * 1000, "running", origin="imported")])
    plan = Plan("P-1", "other", seen=preview_start([file], PLAIN).reading)
    plan = replace(plan, labels=PlannedLabels(labels.file_id, None, track, {}))
    ask_to_store(studio, Group((file,)), StoreRequest((plan,)), [labels])
    upload = finish(studio)
    assert len(list_recordings(studio)) == is_stored
    if is_stored:
        spans = reference_labels(studio, upload.results[0].recording_id)
        assert (1000, 30_000, "running") in [span[:3] for span in spans]
    else:
        assert "label file falls differently" in upload.held_because


def test_an_upload_that_is_removed_while_it_is_written_stores_nothing(studio, monkeypatch):
    file = send(studio, "walk.csv", long_table())
    job_id = ask_for(studio, file, "P-1", preview_start([file], PLAIN).reading)

    def remove_at_the_end(_, share):
        if share == 1:
            remove_files(studio, [file.id])

    monkeypatch.setattr(store_upload._Storing, "_report", remove_at_the_end)
    finish_job(studio, job_id)
    with studio.reading() as session:
        assert session.scalars(select(RecordingRow)).all() == []
    assert list_waiting(studio).files == list_waiting(studio).uploads == ()
