from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pytest

from har_engine.errors import InputError
from har_engine.features.context import CONTEXT_FEATURES
from har_engine.methods.events import Predicted
from har_engine.metrics import confusion
from har_engine.models.adaptation import adapt
from har_engine.models.serialization import pack, unpack
from har_engine.models.starter import starter_model
from har_engine.models.training import Corpus
from har_engine.pipeline import analyse
from har_engine.recognizers.common.priors import Priors
from har_engine.recognizers.context import Context
from har_engine.segments import Segment, Track
from har_engine.sequence.posture_constraints import may_follow
from har_engine.signal.frames import Frames, FrameScores


def labelled(source, model=None):
    events = analyse(source, model or starter_model("waist"), ["context"])
    return next(event.track for event in events if isinstance(event, Predicted))


def test_shifted_edges_never_cross_a_gap_or_swallow_a_segment():
    frames = Frames(np.array([[0, 3000], [4000, 5000]]), 500)
    shifts = np.array([0, 0, 120, -900, 0, 0, -300, 0], np.int16)
    scores = FrameScores(frames, ("a", "b"), np.full((8, 2), 0.5), shifts)

    track = FrameScores.from_bytes(scores.to_bytes()).track(
        np.array([0, 0, 1, 0, 0, 0, 1, 1]), np.ones(8)
    )

    assert [span[:2] for span in track] == [(0, 1120), (1120, 1300), (1300, 3000), (4000, 5000)]


def test_real_recordings_follow_what_a_body_can_do_with_edges_between_frames(hapt):
    for each in hapt[::8]:
        track = labelled(each.source)

        assert all(may_follow(a.label, b.label, track.labels) for a, b in pairwise(track))
        assert np.any(track.start_ms % 500)


def test_adapting_learns_what_a_person_corrects_and_leaves_the_rest(hapt):
    # This person is said to climb where the model sees walking, in both recordings.
    def renamed(track):
        return Track.of(s._replace(label=s.label.replace("walking", "upstairs")) for s in track)

    first, second = (replace(each, reference=renamed(each.reference)) for each in hapt[:2])

    model = adapt(starter_model("waist"), [first], name="Adapted")

    before, after = (labelled(second.source, m) for m in (starter_model("waist"), model))
    assert model.card.name == "Adapted"
    assert confusion(second.reference, before).accuracy < 0.85
    assert confusion(second.reference, after).accuracy > 0.95


def test_adapting_needs_a_label_that_the_model_knows(hapt):
    own = Track.of([Segment(0, 9000, "rowing", origin="corrected")])

    with pytest.raises(InputError, match="nothing to adapt to"):
        adapt(starter_model("waist"), [replace(hapt[0], reference=own)], name="Adapted")


def test_without_transitions_a_posture_may_change_within_a_still_segment():
    recognizer = Context()
    recognizer.labels = ("sitting", "standing", "walking")
    evidence = np.repeat([[0.97, 0.02, 0.01, 1, 0, 0], [0.02, 0.97, 0.01, 1, 0, 0]], [400, 60], 0)

    assert recognizer.decide(evidence).argmax(axis=1).tolist() == [0] * 400 + [1] * 60


def decided(labels, kinds, postures, frames, priors=None):
    """Decode evidence that favours each (label, frames) in turn."""
    recognizer = Context(priors=priors)
    recognizer.labels, recognizer.kinds, recognizer.postures = labels, kinds, postures
    rows = np.where(np.eye(len(labels)), 0.999, 1e-5)[[labels.index(name) for name, _ in frames]]
    evidence = np.column_stack([rows, np.tile([1, 0, 0], (len(rows), 1))])
    codes = recognizer.decide(evidence.repeat([count for _, count in frames], 0)).argmax(axis=1)
    return [(labels[code], len(list(same))) for code, same in groupby(codes)]


def test_an_own_transition_takes_time_as_a_built_in_one_does():
    labels, postures = ("standing", "walking", "turning"), ("standing", "standing", None)
    frames = [("standing", 20), ("turning", 2), ("walking", 20)]

    def turning_frames(kind):
        return dict(decided(labels, ("static", "dynamic", kind), postures, frames))["turning"]

    assert (turning_frames("other"), turning_frames("transition")) == (2, 3)


def test_an_own_still_label_is_found_although_no_transition_marks_it():
    labels, kinds = ("standing", "kneeling", "stand_to_sit"), ("static", "static", "transition")
    frames = [("standing", 400), ("kneeling", 40), ("standing", 400)]

    assert decided(labels, kinds, ("standing", None, None), frames) == frames


@pytest.mark.parametrize(("frames", "kept"), [(3, False), (20, True)])
def test_priors_drop_a_scrap_of_stairs_and_keep_a_flight(frames, kept):
    labels, kinds, postures = ("walking", "upstairs"), ("dynamic",) * 2, ("standing",) * 2
    script = [("walking", 40), ("upstairs", frames), ("walking", 40)]

    assert decided(labels, kinds, postures, script) == script
    assert (decided(labels, kinds, postures, script, Priors(stairs=10)) == script) == kept


def test_a_long_rest_speaks_against_standing_and_a_short_one_does_not():
    labels, scores = ("sitting", "standing", "walking"), np.array([[0.36, 0.54, 0.1]] * 2)

    short, long = Priors(long_rest=1).adjusted(scores, np.array([60, 360]), labels)

    assert short == pytest.approx([0.36, 0.54, 0.1])
    assert long == pytest.approx([0.72, 0.18, 0.1])


def test_a_label_that_was_never_recorded_with_a_gyroscope_is_found_with_one(people):
    corpus = Corpus.of(people[:4], CONTEXT_FEATURES, ("acc", "gyro"))
    examples, stairs = corpus.examples, corpus.examples.labels.index("upstairs")
    acc_only = Corpus.of(people[:1], CONTEXT_FEATURES, ("acc",)).examples.x
    own = examples.x[corpus.owners == 0]
    needs_gyro = [
        not np.isclose(acc_only.T, column, atol=1e-4).all(axis=1).any() for column in own.T
    ]
    lacking = examples.subjects < 2
    x = np.where(np.outer(lacking, needs_gyro), np.float32(np.nan), examples.x)
    y = np.where((examples.y == stairs) & ~lacking, -1, examples.y)
    training = replace(examples, x=x, y=y).take(examples.subjects < 3)

    recognizer = unpack(Context, pack(Context(rounds=0).fit(training)))

    assert stairs not in recognizer.specialist.classes
    climbing = (examples.y == stairs) & (examples.subjects == 3)
    assert np.mean(recognizer.evidence(examples.x[climbing])[:, :-3].argmax(axis=1) == stairs) > 0.8
    # The observation matrix is counted on the training frames, with a gyroscope or without.
    without_gyro = recognizer.evidence(x[y == stairs])[:, :-3]
    assert np.mean(without_gyro.argmax(axis=1) == stairs) > 0.8
