"""Recordings that an earlier version analysed with its own starters, or had no model for."""

from contextlib import contextmanager
from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from har_engine.errors import InputError
from har_engine.models.starter import starter_model
from har_engine.segments import Segment, Track
from har_engine.simulation import simulate
from har_studio.services.analysis import model_choice
from har_studio.services.analysis.predictions import get_prediction, list_methods
from har_studio.services.annotation.assist.review_assist import review_queue
from har_studio.services.annotation.labelling import get_annotation, reference_labels
from har_studio.services.jobs.control import cancel_job
from har_studio.services.maintenance.erasure import compact
from har_studio.services.models.catalogue import stop_using, store_model, use_model
from har_studio.services.recordings.reanalysis import (
    Outdated,
    analyse_again,
    missing_methods,
    outdated_recordings,
)
from har_studio.services.recordings.recordings import get_recording, update_recording
from har_studio.services.summaries.patient import patient_summary
from har_studio.services.team.people import work_status
from har_studio.services.team.submissions import approve, submit
from har_studio.ui.review.whose_labels import is_on_earlier_model
from tests.conftest import ROOT
from tests.support.annotated import plain
from tests.support.labelling import confirm, relabel
from tests.support.study import write_walk

RUNNING = Track.of([Segment(5000, 8000, "running", origin="corrected")])


def variant(name, *recognizers):
    """The waist starter with only some recognizers, under another name."""
    model = starter_model("waist")
    kept = tuple(f"/{each}{end}.npz" for each in recognizers for end in ("", ".confusion"))
    parts = {path: data for path, data in model.parts.items() if path.endswith(kept)}
    return replace(model, card=replace(model.card, name=name), parts=parts)


@pytest.fixture
def starter(monkeypatch):
    @contextmanager
    def starter(model):
        with monkeypatch.context() as patch:
            patch.setattr(model_choice, "starter_model", {"waist": model}.get)
            patch.setattr(model_choice, "has_starter", lambda name: model and name == "waist")
            yield

    return starter


@pytest.fixture
def edited(studio, store, finish, starter):
    """A recording with one correction over the labels of an older starter."""
    with starter(variant("Older starter", "tree")):
        recording_id = finish(store().id).id
    relabel(studio, recording_id, 5000, 8000, "running")
    return recording_id


def model_names(studio):
    return [use.card.name for use in patient_summary(studio, "P1").models]


def open_page(monkeypatch, name, **query):
    monkeypatch.setattr("streamlit.page_link", lambda *_, **__: None)  # It needs app.py's pages.
    page = AppTest.from_file(ROOT / "pages" / f"{name}.py", default_timeout=90)
    page.query_params.update(query)
    assert not page.run().exception
    return page


@pytest.mark.both_databases
def test_an_older_starters_labels_stay_until_the_new_ones_arrive(studio, edited, finish):
    before = get_annotation(studio, edited)
    compact(studio)
    assert outdated_recordings(studio) == [Outdated(edited, "older_starter", False)]
    assert outdated_recordings(studio, search="P2") == outdated_recordings(studio, [9]) == []
    assert (model_names(studio), bool(review_queue(studio, edited))) == (["Older starter"], True)

    analyse_again(studio, [edited])
    assert outdated_recordings(studio) == []
    job_id = get_recording(studio, edited).job_id
    assert finish(edited, lambda _: cancel_job(studio, job_id)).status == "cancelled"
    assert get_annotation(studio, edited) == before
    assert len(outdated_recordings(studio)) == 1

    analyse_again(studio, [edited])
    assert finish(edited).status == "ready"
    after = get_annotation(studio, edited)
    assert (before.base_method, after.base_method) == (
        "tree+lccas-w",
        list_methods(studio, edited)[0],
    )
    assert plain(after.track) == plain(get_prediction(studio, edited).overlay(RUNNING))
    assert (model_names(studio), outdated_recordings(studio)) == (["Waist starter"], [])


def test_approved_labels_do_not_change(studio, edited, finish):
    approve(studio, submit(studio, edited))
    assert not is_on_earlier_model("in-force", work_status(studio, edited))
    before = get_annotation(studio, edited, "in-force").track
    assert outdated_recordings(studio) == [Outdated(edited, "older_starter", True)]
    analyse_again(studio, [edited])
    finish(edited)
    assert get_annotation(studio, edited, "in-force").track == before
    assert model_names(studio) == ["Older starter"]
    assert is_on_earlier_model("in-force", work_status(studio, edited))


def test_a_model_that_cannot_read_it_leaves_the_old_labels(studio, edited, finish, starter):
    before = get_annotation(studio, edited)
    with starter(variant("Empty")):
        analyse_again(studio, [edited])
        assert "keeps the labels that it had" in finish(edited).message
        assert outdated_recordings(studio) == []
    assert get_annotation(studio, edited) == before


def test_a_placement_without_a_model_keeps_only_a_persons_labels(studio, edited):
    details = {"name": "moved", "patient_code": "P1", "start_time": None}
    update_recording(studio, edited, placement="ankle", **details)
    assert plain(get_annotation(studio, edited).track) == plain(RUNNING)
    assert (model_names(studio), outdated_recordings(studio)) == ([], [])
    with pytest.raises(InputError, match="no model for the placement"):
        analyse_again(studio, [edited])


def test_a_confirmed_rise_of_fixed_length_stays_untimed(studio, store, finish, starter):
    older = variant("Older starter", "context")
    older = replace(older, card=replace(older.card, labels=("sitting", "standing")))
    made = simulate([("walking", 10), ("sitting", 15), ("sit_to_stand", 2), ("standing", 15)])
    with starter(older):
        recording_id = finish(store(type(made)(made.streams)).id).id
    confirm(studio, recording_id, 0, 42_000)
    analyse_again(studio, [recording_id])
    finish(recording_id)
    [session] = patient_summary(studio, "P1").summary.sessions
    assert model_names(studio) == ["Waist starter"]
    assert {rise.duration_s for rise in session.sit_to_stands} == {None}


def test_stopping_a_model_can_hand_its_recordings_to_the_next(studio, edited, finish):
    own = variant("Own", "elm")
    with studio.writing() as session:
        model_id = store_model(session, own, own.to_bytes())
    assert use_model(studio, model_id, reanalyse=False) == 0
    assert [each.reason for each in outdated_recordings(studio)] == ["other_model"]
    assert use_model(studio, model_id, reanalyse=True) == 1
    finish(edited)
    assert get_annotation(studio, edited).base_method == "elm+lccas-w"
    assert stop_using(studio, model_id, reanalyse=True) == 1
    finish(edited)
    assert model_names(studio) == ["Waist starter"]
    assert plain(reference_labels(studio, edited)) == plain(RUNNING)


def test_the_command_line_offers_it_and_runs_more_methods(studio, edited, store, starter, command):
    with starter(None):
        later = store(simulate([("walking", 20)], 2)).id
    with starter(variant("Newer starter", "elm")):
        assert "analyse --outdated" in command("summary", "P1").err
        listed = [line.split() for line in command("analyse", "--list").out.splitlines()[1:]]
        assert listed == [[str(edited), "older_starter", "no"], [str(later), "unanalysed", "no"]]
        assert command("analyse", "--outdated").out.split() == [str(edited), str(later)]
        assert "analyse" not in command("summary", "P1").err
        assert "elm" in missing_methods(studio, later)
        command("analyse", later, "--methods", "all")
        assert ("elm" in list_methods(studio, later), missing_methods(studio, later)) == (True, [])
    assert "not clear" in command("analyse", code=2).err
    assert "no recording" in command("analyse", later, 99, code=2).err


def test_an_import_runs_the_methods_that_its_flag_names(studio, starter, command, tmp_path):
    for seed in (1, 2, 3):
        write_walk(tmp_path / f"{seed}.csv", seed)
    (tmp_path / "study.csv").write_text("path,patient,placement\n3.csv,P1,waist\n")
    flags = "--patient", "P1", "--placement", "waist"
    with starter(variant("Small starter", "elm", "context")):
        command("import", tmp_path / "1.csv", *flags)
        command("import", tmp_path / "2.csv", *flags, "--methods", "all")
        command("import", "--manifest", tmp_path / "study.csv", "--methods", "all")
    assert ["elm" in list_methods(studio, key) for key in (1, 2, 3)] == [False, True, True]


@pytest.mark.parametrize("name", ["recordings", "patient", "methods"])
def test_the_pages_offer_it(studio, edited, monkeypatch, name):
    page = open_page(monkeypatch, name, patient="1")
    assert "labelled by an older starter model" in page.info[0].value
    assert not page.button(key="analyse-again").click().run().exception
    assert get_recording(studio, edited).status == "queued"
