import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from har_engine.features.basic import BASIC
from har_engine.recording import Recording, Stream
from har_engine.signal.blocks import Signal
from har_engine.signal.orientation import find_orientation
from har_engine.signal.resample import covered_runs, resample


def stream(time_s, values):
    return Stream(time_s, np.tile(np.asarray(values, np.float32)[:, None], 3))


def tone(time_s, hz):
    return np.sin(2 * np.pi * hz * time_s)


@pytest.mark.parametrize("rate_hz", [20, 25, 50, 51, 100, 104, 400])
def test_a_step_frequency_survives_any_rate_and_jitter(rate_hz):
    steps = np.arange(20 * rate_hz)
    time_s = (steps + np.random.default_rng(0).uniform(0, 0.3, len(steps))) / rate_hz
    recording = Recording({"acc": stream(time_s, tone(time_s, 2))})

    found = resample(recording, "acc", 50, 950)[:, 0]

    np.testing.assert_allclose(found, tone(np.arange(50, 950) / 50, 2), atol=0.04)


def test_a_vibration_above_25_hz_is_not_folded_down():
    time_s = np.arange(4000) / 200
    recording = Recording({"acc": stream(time_s, tone(time_s, 48))})

    assert np.abs(resample(recording, "acc", 50, 950)).max() < 0.01


@given(st.sampled_from([12.5, 50, 104]), st.integers(1, 499))
def test_blocks_equal_the_whole(rate_hz, cut):
    time_s = np.arange(int(10 * rate_hz)) / rate_hz
    recording = Recording({"acc": stream(time_s, tone(time_s, 3))})

    pieces = [resample(recording, "acc", 0, cut), resample(recording, "acc", cut, 500)]

    np.testing.assert_array_equal(np.concatenate(pieces), resample(recording, "acc", 0, 500))


def test_a_gap_is_never_bridged():
    time_s = np.concatenate([np.arange(500), np.arange(570, 1000)]) / 100
    recording = Recording({"acc": stream(time_s, np.where(time_s < 5.5, 1, 9))})

    assert covered_runs(recording, ()).tolist() == [[0, 250], [285, 500]]
    np.testing.assert_allclose(resample(recording, "acc", 0, 250), 1, atol=1e-5)
    np.testing.assert_allclose(resample(recording, "acc", 285, 500), 9, atol=1e-5)


def test_a_late_gyroscope_is_forgiven_and_its_gap_is_not():
    time_s = np.arange(1000) / 50
    gyro_s = time_s[(time_s > 0.05) & ((time_s < 8) | (time_s >= 12))]
    recording = Recording({"acc": stream(time_s, time_s), "gyro": stream(gyro_s, gyro_s)})

    np.testing.assert_allclose(covered_runs(recording, ["gyro"]), [[0, 412], [588, 1000]], atol=1)


@settings(max_examples=10)
@given(seed=st.integers(0, 1000), sign=st.sampled_from([1, -1]))
def test_any_turn_and_either_sign_give_the_same_features(hapt, seed, sign):
    worn = hapt[seed % len(hapt)].source
    turn = Rotation.random(rng=seed).as_matrix().astype(np.float32)
    acc, gyro = worn.streams["acc"], worn.streams["gyro"]
    turned = Recording(
        {
            "acc": Stream(acc.time_s, sign * acc.values @ turn),
            "gyro": Stream(gyro.time_s, gyro.values @ turn),
        }
    )

    first, second = (BASIC.of(Signal.of(each, ("acc", "gyro"))) for each in (worn, turned))

    assert np.mean(np.abs(first - second) > 0.01) < 1e-4


def test_real_people_lean_back_to_sit_in_the_body_frame(hapt):
    for each in hapt:
        acc, orientation = each.source.streams["acc"], find_orientation(each.source)
        codes = each.reference.codes_at(acc.time_s * 1000, ["standing", "sitting"])
        standing, sitting = (
            orientation.turn_acc(acc.values[codes == n]).mean(axis=0) for n in (0, 1)
        )

        assert orientation.from_walking
        assert standing[0] > 9
        assert sitting[1] > standing[1]


def test_offset_and_gain_errors_are_taken_out(people):
    acc = people[0].source.streams["acc"]
    faulty = 1.04 * acc.values + np.float32([0.3, -0.2, 0.25])

    orientation = find_orientation(Recording({"acc": Stream(acc.time_s, faulty)}))

    norm = np.linalg.norm(orientation.turn_acc(faulty), axis=1)
    codes = people[0].reference.codes_at(acc.time_s * 1000, ["standing", "sitting", "lying"])
    np.testing.assert_allclose([norm[codes == n].mean() for n in range(3)], 9.81, atol=0.04)
