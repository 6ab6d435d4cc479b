import numpy as np
import pytest

from har_engine.datasets.gravity_free import without_gravity
from har_engine.errors import InputError
from har_engine.methods import Method, default_method, method_names
from har_engine.methods.events import Noted, Predicted, Skipped
from har_engine.metrics import confusion
from har_engine.models.starter import starter_model
from har_engine.pipeline import analyse
from har_engine.recording import Recording, Stream, duration_ms
from har_engine.simulation import simulate


def events_of(kind, recording, methods=None, progress=None):
    events = analyse(recording, starter_model("waist"), methods, progress)
    return [event for event in events if isinstance(event, kind)]


def without(recording, start_s, end_s, sensors=("acc", "gyro")):
    def cut(stream):
        kept = (stream.time_s < start_s) | (stream.time_s >= end_s)
        return Stream(stream.time_s[kept], stream.values[kept])

    return Recording(dict(recording.streams) | {s: cut(recording.streams[s]) for s in sensors})


def test_every_method_covers_the_recording_and_marks_its_gap(people):
    recording, steps = without(people[0].source, 40, 50), []

    predictions = events_of(Predicted, recording, progress=steps.append)

    assert predictions[0].method == default_method()
    assert sorted(each.method for each in predictions) == sorted(method_names())
    assert steps == sorted(steps)
    assert steps[-1] == pytest.approx(1)
    for each in predictions:
        assert each.track.duration_ms.sum() == each.track.end_ms[-1] == duration_ms(recording)
        assert [s[:2] for s in each.track if s.label == "no_data"] == [(40_000, 50_000)]


def test_a_gyroscope_that_stops_early_is_left_out(people):
    recording = without(people[0].source, 30, 999, ["gyro"])
    acc_only = Recording({"acc": recording.streams["acc"]})

    assert events_of(Predicted, recording, ["svm"]) == events_of(Predicted, acc_only, ["svm"])
    assert "gyroscope" in events_of(Noted, recording, ["svm"])[0].warning


def test_without_gravity_some_methods_say_why_and_the_others_go_on(hapt):
    recording = without_gravity(hapt[0]).source

    skipped = {each.recognizer: each.reason for each in events_of(Skipped, recording)}
    first = events_of(Predicted, recording)[0]

    assert "Gravity" in skipped["tschmm"]
    assert first.method == "svm+lccas-w"
    assert set(first.track.labels).isdisjoint(["sitting", "standing", "lying", "still"])
    walking = hapt[0].reference.take(hapt[0].reference.has_label(["walking"]))
    assert confusion(walking, first.track).accuracy > 0.9


def test_what_cannot_be_labelled_says_why(people):
    assert "second" in events_of(Skipped, without(people[0].source, 0.5, 999), ["svm"])[0].reason
    assert "No walking" in events_of(Noted, simulate([("sitting", 20)]), ["svm"])[0].warning


@pytest.mark.parametrize("value", [[0, 0, 0], [0, 0, 9.81], [150, -150, 150]])
def test_a_stuck_sensor_gives_finite_confidence(value):
    stuck = Stream(np.arange(500) / 50, np.tile(np.float32(value), (500, 1)))

    predictions = events_of(Predicted, Recording({"acc": stuck, "gyro": stuck}))

    assert len(predictions) == len(method_names())
    assert all(np.isfinite(each.track.confidence).all() for each in predictions)


@pytest.mark.parametrize("name", ["", "svm+", "svm+viterbi", "hmm", "svm+hmm+hmm"])
def test_an_unknown_method_lists_the_known_ones(name):
    with pytest.raises(InputError, match="woody-w"):
        Method.parse(name)
