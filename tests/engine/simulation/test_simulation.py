import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import periodogram
from scipy.spatial.transform import Rotation

from har_engine.datasets.hapt import LABELS
from har_engine.labels import BUILTIN_LABELS, TRANSITION_ENDS
from har_engine.methods import default_method
from har_engine.methods.events import Predicted
from har_engine.metrics import score
from har_engine.models.starter import starter_model
from har_engine.pipeline import analyse
from har_engine.recording import GRAVITY_MS2, duration_ms
from har_engine.simulation import DEMO_RECORDINGS, demo_recordings, simulate
from har_engine.simulation.replay import Clips
from har_engine.simulation.routine import CLINIC_VISIT, day_at_home

seeds = st.integers(0, 2**32)
scripts = st.lists(st.tuples(st.sampled_from(LABELS), st.floats(0.1, 6)), min_size=1, max_size=5)


def values(recording, sensor, start_s=0, end_s=np.inf):
    return recording.read(sensor, start_s, end_s).values.astype(float)


def degrees_between(first, second):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second))


@given(scripts, seeds, st.sampled_from([20, 25, 50, 100]))
def test_any_script_gives_a_recording_with_the_script_as_its_labels(script, seed, rate_hz):
    recording = simulate(script, seed, rate_hz=rate_hz)
    labels = recording.labels.reference()
    assert [segment.label for segment in labels] == [label for label, _ in script]
    ends_s = np.cumsum([seconds for _, seconds in script])
    assert labels.end_ms / 1000 == pytest.approx(ends_s, abs=0.51 / rate_hz)
    assert labels.duration_ms.sum() == duration_ms(recording)
    for sensor in ("acc", "gyro"):
        assert recording.coverage[sensor].rate_hz == pytest.approx(rate_hz)
        assert recording.streams[sensor].values.dtype == np.float32
        assert np.isfinite(values(recording, sensor)).all()


def test_a_seed_repeats_a_recording_with_or_without_a_gyroscope():
    first, plain = simulate(CLINIC_VISIT, 1), simulate(CLINIC_VISIT, 1, gyro=False)
    assert list(plain.streams) == ["acc"]
    assert np.array_equal(values(first, "acc"), values(plain, "acc"))
    assert np.array_equal(values(first, "gyro"), values(simulate(CLINIC_VISIT, 1), "gyro"))
    assert not np.array_equal(values(first, "acc"), values(simulate(CLINIC_VISIT, 2), "acc"))


@pytest.mark.parametrize("script", [[], [("flying", 5)], [("sitting", 0)], [("sitting", -1)]])
def test_a_script_that_cannot_be_played_is_refused(script):
    with pytest.raises(ValueError, match="a script needs"):
        simulate(script)


@pytest.mark.parametrize("transition", TRANSITION_ENDS)
@settings(max_examples=5)
@given(seed=seeds, mounting_deg=st.tuples(*[st.floats(-180, 180)] * 3))
def test_integrating_the_gyroscope_predicts_where_gravity_ends_up(transition, seed, mounting_deg):
    before, after = TRANSITION_ENDS[transition]
    script = [(before, 2), (transition, 4), (after, 2)]
    recording = simulate(script, seed, mounting_deg=mounting_deg)
    start, end = values(recording, "acc", 0, 2).mean(0), values(recording, "acc", 6, 8).mean(0)
    carried = start
    for turn in Rotation.from_rotvec(values(recording, "gyro", 1, 7) / 50):
        carried = turn.apply(carried, inverse=True)
    assert np.linalg.norm([start, end], axis=1) == pytest.approx(GRAVITY_MS2, abs=0.1)
    assert degrees_between(start, end) > 10
    assert degrees_between(carried, end) < 2


@settings(max_examples=15)
@given(st.sampled_from(["walking", "upstairs", "downstairs"]), st.floats(70, 130), seeds)
def test_gait_has_the_cadence_asked_for(gait, cadence_spm, seed):
    recording = simulate([(gait, 60)], seed, cadence_spm=cadence_spm)
    hz, power = periodogram(np.linalg.norm(values(recording, "acc"), axis=1), 50, nfft=2**15)
    assert 60 * hz[power.argmax()] == pytest.approx(cadence_spm, abs=0.5)


@given(seeds, st.integers(0, 6))
def test_a_day_changes_posture_only_through_the_right_transition(seed, streets):
    script = day_at_home(seed, streets)
    posture = "standing"
    for label, _ in script:
        before, after = BUILTIN_LABELS.ends_of(label)
        assert before == posture
        posture = after
    assert 11 <= sum(seconds for _, seconds in script) / 3600 < 12


def test_the_demo_is_a_labelled_visit_and_then_unlabelled_days():
    (_, visit), *days = demo_recordings()
    assert set(visit.labels.labels) == set(LABELS)
    assert duration_ms(visit) == 300_000
    assert len({day.start_time.date() for _, day in days}) == len(days) == DEMO_RECORDINGS - 1 > 7
    for name, day in days:
        assert "Simulated" in name
        assert day.labels is None
        assert duration_ms(day) > 10 * 3_600_000


def test_the_starter_model_reads_a_replayed_morning_as_its_script():
    script = day_at_home(1, 2)[:60]
    recording = Clips(day_at_home(0, 2)[:80], 25).replay(script, seed=1)
    events = analyse(recording, starter_model("waist"), [default_method()])
    predicted = next(event.track for event in events if isinstance(event, Predicted))
    for name in ("sitting", "standing", "walking"):
        found_s = predicted.duration_ms[predicted.has_label([name])].sum() / 1000
        assert found_s == pytest.approx(sum(s for label, s in script if label == name), rel=0.1)


@pytest.mark.parametrize("gyro", [True, False])
def test_the_starter_model_reads_the_demo_sensibly(gyro):
    # The simulated device is calibrated, while HAPT's phone reads 3% high when upright. A model
    # that leans on that error takes standing for sitting here.
    recording = simulate(CLINIC_VISIT, gyro=gyro)
    events = analyse(recording, starter_model("waist"), [default_method()])
    predicted = next(event.track for event in events if isinstance(event, Predicted))
    scores = score([(recording.labels, predicted)])
    recall = dict(zip(scores.confusion.labels, scores.confusion.recall, strict=True))
    activities = [
        name for name in recording.labels.labels if BUILTIN_LABELS.kind_of(name) != "transition"
    ]
    assert {name: recall[name] for name in activities if recall[name] < 0.85} == {}
    assert scores.accuracy > 0.9
    assert scores.transition_f1 > 0.7
