from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from har_engine.datasets.labelled import LabelledRecording
from har_engine.errors import InputError
from har_engine.labels import Label, LabelSet
from har_engine.models.building import ModelBuilder
from har_engine.models.card import ModelCard
from har_engine.models.excerpts import around_labels, thinned
from har_engine.models.model import Inputs, Model
from har_engine.models.readiness import assess
from har_engine.recognizers import RECOGNIZERS
from har_engine.recording import Recording, Stream
from har_engine.segments import Segment, Track
from har_engine.signal.blocks import Signal
from har_engine.simulation import simulate
from har_studio.services.models.validation import load_and_validate

CARD = ModelCard("Test", "wrist", (), "Simulated.", "", (), ())
SCRIPT = [("walking", 20), ("sitting", 20)]
BOTH = Inputs(("acc", "gyro"))


def spans(*rows, origin="corrected"):
    return Track.of(Segment(a * 1000, b * 1000, label, 1, origin) for a, b, label in rows)


def person(number, script=SCRIPT, names=None, **settings):
    made = simulate(script, number, **settings)
    labels = Track.of(
        span._replace(label=(names or {}).get(span.label, span.label), origin="imported")
        for span in made.labels
    )
    return LabelledRecording(str(number), f"P{number}", made, labels)


def build(recordings, recognizers=("tree",), own=()):
    builder = ModelBuilder(recordings, CARD, LabelSet(own), recognizers)
    return builder.assemble(map(builder.fit, builder.steps))


TWO = spans((0, 20, "sitting"), (20, 40, "walking"))


@pytest.mark.parametrize(
    ("references", "can_train", "can_score", "words"),
    [
        ([("A", spans((0, 60, "sitting"), (60, 99, "lying"), origin="model"))], 0, 0, "no refer"),
        ([("A", spans((0, 60, "sitting"), (60, 99, "unknown")))], 0, 0, "only one label, sitting"),
        ([("A", spans((0, 60, "sitting"), (60, 64, "lying")))], 0, 0, "too few labels"),
        ([("A", TWO), ("A", TWO)], 1, 0, "of one person. A model"),
        ([("A", TWO), ("B", spans((0, 60, "sitting")))], 1, 0, "one of the people only"),
        ([("A", TWO), ("B", TWO), ("B", spans((0, 9, "rowing")))], 1, 1, "these labels: rowing"),
        ([("A", TWO), ("B", TWO), ("B", spans((0, 1, "rowing")))], 1, 1, "Left out"),
    ],
)
def test_what_labels_are_enough_for(references, can_train, can_score, words):
    found = assess(references)
    assert (found.can_train, found.can_score) == (can_train, can_score)
    assert words in " ".join(found.notes)


def test_one_class_is_refused():
    with pytest.raises(InputError, match="only one label"):
        build([person(1, [("walking", 30)])])


def test_every_recognizer_learns_own_labels_from_one_person():
    names = {"walking": "gait", "sitting": "rest"}
    one = person(1, names=names, gyro=False)
    model = build(
        [one], RECOGNIZERS, [Label("gait", "dynamic", counts_as="walking"), Label("rest", "static")]
    )
    assert [name for name in RECOGNIZERS if not model.inputs(name)] == []
    assert model.card.kinds == {"gait": "dynamic", "rest": "static"}
    stored = Model.from_bytes(model.to_bytes())
    assert stored.card.label_set.counting_as("walking")[-1] == "gait"
    decoding = stored.fitted("context", Inputs(("acc",))).recognizer.label_set
    assert (decoding.kind_of("rest"), decoding.posture_of("gait")) == ("static", "standing")
    assert not model.card.scores
    assert "one person" in model.card.caveats[0]
    assert np.diag(model.fitted("svm", Inputs(("acc",))).confusion).min() > 0.8
    assert load_and_validate(model.to_bytes()).digest == model.digest


def test_a_models_scores_count_own_transitions():
    script = [("standing", 12), ("stand_to_sit", 4), ("sitting", 12)]
    people = [person(n, script, {"stand_to_sit": "sinking"}, gyro=False) for n in range(2)]

    def recall(kind):
        scores = build(people, own=[Label("sinking", kind)]).card.scores
        return scores["acc"]["tree"]["transition_recall"]

    assert recall("other") is None
    assert recall("transition") > 0.5


def test_a_label_of_one_person_keeps_its_row_of_the_observation_matrix():
    model = build([person(1), person(2), person(3, [*SCRIPT, ("lying", 30)])])
    fitted = model.fitted("tree", BOTH)
    lying = fitted.recognizer.labels.index("lying")
    assert fitted.confusion[lying, lying] > 0.8
    # Its 30 s of 150 s were scored by a fit that had never met it.
    assert 0.6 < model.card.scores["acc+gyro"]["tree"]["accuracy"] <= 0.81


def test_inputs_follow_the_sensors_that_are_shared():
    def with_barometer(each):
        time_s = np.arange(400) / 10
        pressure = Stream(time_s, np.full((400, 1), 1000, np.float32))
        return replace(each, source=Recording({**each.source.streams, "pressure": pressure}))

    def inputs(*recordings):
        return [each.name for each in build(recordings).inputs("tree")]

    first, second = with_barometer(person(1)), with_barometer(person(2))
    assert inputs(first, second) == ["acc+gyro+pressure", "acc+gyro", "acc"]
    bare = person(3, gyro=False)
    assert inputs(first, bare) == ["acc"]
    weightless = replace(bare, source=Recording(bare.source.streams, has_gravity=False))
    assert sorted(inputs(person(1), weightless)) == ["acc", "acc+gyro", "acc-without-gravity"]


def test_a_recognizer_that_cannot_be_fitted_does_not_lose_the_others():
    # Frames of 0.5 s fall into these short spans, and those of the forest, 1.28 s long, do not.
    starts_ms = range(20_480, 39_000, 1280)
    flashes = Track.of(Segment(at - 500, at + 500, "sitting", 1, "corrected") for at in starts_ms)
    sparse = replace(person(1, gyro=False), reference=spans((0, 19, "walking")).overlay(flashes))
    model = build([sparse], ("forest", "tree"))
    assert model.inputs("tree")
    assert not model.inputs("forest")
    assert "Random forest for acc could not be fitted" in " ".join(model.card.caveats)


def test_features_are_taken_only_around_labels():
    long = simulate([("walking", 20), ("sitting", 580)], gyro=False)
    whole = Signal.of(long, ("acc",))
    part = around_labels(whole, spans((0, 10, "walking"), (30, 40, "sitting"), (500, 510, "x")))
    assert (part.runs // 50).tolist() == [[0, 55], [485, 525]]
    assert part.orientation is whole.orientation


@given(st.lists(st.integers(1, 400), min_size=1, max_size=8), st.integers(3, 12))
def test_thinning_keeps_every_label_and_invents_none(lengths_s, most_minutes):
    edges = np.cumsum([0, *lengths_s]).tolist()
    track = spans(*((edges[i], edges[i + 1], "abc"[i % 3]) for i in range(len(lengths_s))))
    (thin,) = thinned([LabelledRecording("r", "P", None, track)], most_minutes)
    assert thin.reference.duration_ms.sum() <= most_minutes * 60_000
    assert {span.label for span in thin.reference} == set(track.labels)
    assert track.overlay(thin.reference).merged() == track
