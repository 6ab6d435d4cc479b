"""The starters as they ship. They were fitted to these people, so no figure here is an accuracy."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from har_engine.datasets import sisfall
from har_engine.datasets.hapt import LABELS
from har_engine.datasets.people import load_person
from har_engine.datasets.scoring import Marks
from har_engine.labels import BUILTIN_LABELS
from har_engine.methods import method_names, methods_of
from har_engine.methods.events import Predicted
from har_engine.models.fitting.recipes import RECIPES
from har_engine.models.model import Inputs
from har_engine.models.starter import STARTER_FOLDER, starter_model
from har_engine.pipeline import analyse
from har_engine.placements import PLACEMENTS
from har_engine.recognizers import RECOGNIZERS
from har_engine.recording import Recording, Stream


@pytest.fixture(scope="module")
def person(data_dir):
    return cache(
        lambda name, placement: load_person(
            data_dir / f"people/{name}_{placement}.parquet", placement
        )
    )


def labelled(source, placement):
    events = analyse(source, starter_model(placement), ["context"])
    return next(event.track for event in events if isinstance(event, Predicted))


def count(track, *labels):
    return int(track.has_label(labels).sum())


def in_trials(recording, track, *prefixes):
    return [
        track.clip(*trial[:2]) for trial in recording.trials if trial.label.startswith(prefixes)
    ]


@pytest.mark.parametrize("placement", RECIPES)
def test_a_starter_has_every_method_and_its_card_follows_its_recipe(placement):
    model, recipe = starter_model(placement), RECIPES[placement]
    card = model.card

    assert model.methods == method_names()
    assert set(card.scores["acc"]) == set(method_names())
    assert {each.name for each in model.inputs("svm")} == set(recipe.inputs)
    assert [each.name for each in card.data_sets] == [each.name for each in recipe.sources]
    assert set(card.scores_by_set) == {each.name for each in recipe.sources if each.scored}
    assert (card.body_part, card.caveats) == (PLACEMENTS[placement].body_part, recipe.caveats)
    assert model.fitted("context", Inputs(("acc",))).recognizer.priors == recipe.context["priors"]
    assert ("cycling" in card.labels) == ("sit_to_stand" in card.labels) == (placement != "wrist")
    assert ("falling" in card.labels) == (placement in ("waist", "lower_back"))
    for name in RECOGNIZERS:
        labels = set(model.fitted(name, Inputs(("acc",))).recognizer.labels)
        assert labels >= {"running", *(LABELS if card.body_part == "trunk" else ())}


@pytest.mark.parametrize("placement", ["waist", "pocket"])
def test_a_gyroscope_does_not_spoil_the_observation_matrix_or_the_post_processors(placement):
    model = starter_model(placement)
    right = np.diag(model.fitted("context", Inputs(("acc", "gyro"))).confusion)

    assert right.min() > 0.8
    for method in methods_of("context"):
        both, alone = (model.card.scores[each][method.name] for each in ("acc+gyro", "acc"))
        assert both["accuracy"] > alone["accuracy"] - 0.01


def test_the_terms_of_every_starter_are_listed():
    rows = (STARTER_FOLDER / "TERMS.md").read_text().splitlines()

    for placement in RECIPES:
        (row,) = (each for each in rows if each.startswith(f"| `{placement}`"))
        assert all(each.title in row for each in starter_model(placement).card.data_sets)


def test_all_starters_stay_under_40_mb():
    assert 0 < sum(path.stat().st_size for path in STARTER_FOLDER.rglob("*.*")) < 40e6


@pytest.mark.parametrize(
    ("name", "placement"),
    [("har70/503", "lower_back"), ("harth/S025", "thigh"), ("selfback/007", "wrist")],
)
def test_a_starter_reads_a_turned_device_at_12_5_hz(person, name, placement):
    recording = person(name, placement)
    acc = recording.source.streams["acc"]
    every = round(recording.source.coverage["acc"].rate_hz / 12.5)
    turned = Rotation.random(rng=0).apply(acc.values[::every]).astype(np.float32)

    track = labelled(Recording({"acc": Stream(acc.time_s[::every], turned)}), placement)

    assert Marks.of(recording.reference, track, lying_as_sitting=True).accuracy > 0.85
    assert count(track, "falling") == 0


def test_the_waist_starter_finds_rises_and_falls_in_the_trials_that_have_them(person):
    recording = person("sisfall/SA01", "waist")

    track = labelled(recording.source, "waist")

    chairs = in_trials(recording, track, *sisfall.CHAIR_TRIALS)
    assert np.mean([count(each, "sit_to_stand") == 1 for each in chairs]) >= 0.9
    assert np.mean([count(each, "falling") > 0 for each in in_trials(recording, track, "F")]) > 0.95
    assert sum(count(each, "falling") for each in in_trials(recording, track, "D")) == 0


def test_the_pocket_starter_times_rises_from_the_signal(person):
    recording = person("geotec/s01", "pocket")

    track = labelled(recording.source, "pocket")

    rises = track.take(track.has_label(["sit_to_stand"]))
    assert len(rises) == len(recording.trials)
    assert len(set(rises.duration_ms.tolist())) > 2


def test_kicking_a_ball_is_standing_at_the_wrist(person):
    recording = person("wisdm_watch/1600", "wrist")

    (kicking,) = in_trials(recording, labelled(recording.source, "wrist"), "kicking")

    assert (
        kicking.duration_ms[kicking.has_label(["standing"])].sum() > 0.9 * kicking.duration_ms.sum()
    )


def test_a_night_at_the_wrist_has_no_walk(person):
    night = person("ichi14/p002", "wrist")
    hours = night.source.read("acc", 3600, 3 * 3600)

    track = labelled(
        Recording({"acc": Stream(hours.time_s - hours.time_s[0], hours.values)}), "wrist"
    )

    assert count(track, *BUILTIN_LABELS.counting_as("walking")) == 0
