import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from har_engine.recording import Recording, Stream
from har_engine.signal.blocks import Signal
from har_engine.signal.orientation import Orientation, find_orientation
from har_engine.signal.orientation_warnings import orientation_warnings

# HAPT's phone has x along the body.
BACK_TO_FRONT, UPSIDE_DOWN = np.diag([1, -1, -1]), np.diag([-1, -1, 1])


def acc_of(labelled):
    return labelled.source.streams["acc"].values


def recording_of(acc, gap_at=0, gap_s=0):
    steps = np.arange(len(acc))
    time_s = steps / 50 + gap_s * (steps >= gap_at)
    return Recording({"acc": Stream(time_s, acc.astype(np.float32))})


def turned_from(acc, step, turn):
    return np.concatenate([acc[:step], acc[step:] @ turn])


def before_walking(labelled):
    return acc_of(labelled)[: list(labelled.reference)[11].end_ms // 20]


def seen(recording, block_frames=2048):
    blocks = list(Signal.of(recording, ("acc",)).blocks(25, 0, block_frames))
    acc = np.hstack([block.acc_ms2 for block in blocks]).T
    return acc, np.concatenate([block.orientation_known for block in blocks])


def test_one_attachment_is_never_split_though_stairs_reverse_the_lead(hapt):
    for each in hapt:
        orientation = find_orientation(each.source)

        assert len(orientation.axes) == 1
        assert orientation_warnings(orientation) == []


@pytest.mark.parametrize("turn", [BACK_TO_FRONT, UPSIDE_DOWN])
def test_a_device_turned_in_a_gap_gives_the_same_signal_again(hapt, turn):
    acc = acc_of(hapt[0])[: 140 * 128]
    twice = recording_of(np.concatenate([acc, acc @ turn]), gap_at=len(acc), gap_s=60)

    orientation = find_orientation(twice)

    switch = len(acc) + 3000
    assert orientation.switches.tolist() == [switch]
    first, second = orientation.turn_acc(acc), orientation.turn_acc(acc @ turn, switch)
    assert np.abs(first - second)[:, :2].mean() < 0.2
    assert (
        "put on again another way round, at about 0:06:58" in orientation_warnings(orientation)[0]
    )


def test_without_a_gap_the_switch_is_at_the_turn_and_only_that_is_in_doubt(hapt):
    acc = acc_of(hapt[2])
    recording = recording_of(turned_from(np.tile(acc, (2, 1)), len(acc) + 900, UPSIDE_DOWN))

    (switch,) = find_orientation(recording).switches
    signal, known = seen(recording)

    assert abs(switch - len(acc) - 900) < 200
    assert not known[switch // 25]
    assert known.mean() > 0.95
    np.testing.assert_allclose(seen(recording, block_frames=7)[0], signal, atol=1e-5)


@pytest.mark.parametrize("turn", [BACK_TO_FRONT, UPSIDE_DOWN])
def test_an_attachment_without_walking_is_guessed_and_in_doubt(hapt, turn):
    step = len(before_walking(hapt[2])) + 200

    signal, known = seen(recording_of(turned_from(acc_of(hapt[2]), step, turn)))

    codes = hapt[2].reference.codes_at(np.arange(len(signal)) * 20, ["standing", "lying"])
    assert signal[codes == 0, 0].mean() > 9
    assert signal[codes == 1, 1].mean() > 8
    assert not known[: step // 25 - 20].any()
    assert known[step // 25 + 100 :].all()


def test_time_upside_down_between_walks_is_in_doubt(hapt):
    acc = acc_of(hapt[0])
    recording = recording_of(np.concatenate([acc, acc[250:1200] @ UPSIDE_DOWN, acc]))

    orientation = find_orientation(recording)

    assert orientation.known_at(len(acc) + np.array([-3000, 500, 3000])).tolist() == [1, 0, 1]
    assert "may have been upside down" in orientation_warnings(orientation)[0]


def test_postures_alone_show_up_and_forward(hapt):
    for each in hapt:
        guessed, walked = map(find_orientation, (recording_of(before_walking(each)), each.source))

        cosines = (guessed.axes[0] * walked.axes[0]).sum(axis=1)
        assert cosines[:2].min() > np.cos(np.radians(30))


def test_without_walking_no_frame_is_known(hapt):
    assert not seen(recording_of(before_walking(hapt[0])))[1].any()


def test_turning_over_in_bed_is_all_lying():
    sides = np.repeat([[0, 0, 9.8], [0, 9.8, 0], [0, 0, -9.8], [0, 9.8, 0]], 1000, axis=0)
    noise = np.random.default_rng(0).normal(0, 0.03, sides.shape)

    assert np.abs(seen(recording_of(sides + noise))[0][:, 0]).max() < 1


@settings(max_examples=12)
@given(seed=st.integers(0, 1000), sign=st.sampled_from([1, -1]), walks=st.booleans())
def test_switches_and_guesses_do_not_depend_on_turn_or_sign(hapt, seed, sign, walks):
    each = hapt[seed % len(hapt)]
    acc = turned_from(acc_of(each), 9000, UPSIDE_DOWN) if walks else before_walking(each)
    turn = sign * Rotation.random(rng=seed).as_matrix()

    (first, known), (second, known_too) = seen(recording_of(acc)), seen(recording_of(acc @ turn))

    np.testing.assert_allclose(first, second, atol=0.02)
    np.testing.assert_array_equal(known, known_too)


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.integers(0, 17_000), st.integers(60, 4000), st.integers(0, 3)),
        min_size=1,
        max_size=8,
    )
)
def test_any_mix_of_signals_gets_orthonormal_frames_in_order(hapt, patches):
    turns = [np.eye(3), BACK_TO_FRONT, UPSIDE_DOWN, np.eye(3)[[1, 2, 0]]]
    acc = np.concatenate([acc_of(hapt[0])[a : a + n] @ turns[k] for a, n, k in patches])

    orientation = find_orientation(recording_of(acc))

    assert len(orientation.axes) == len(orientation.switches) + 1
    assert np.all(np.diff(orientation.switches) > 0)
    for axes in orientation.axes:
        np.testing.assert_allclose(axes @ axes.T, np.eye(3), atol=1e-6)


def test_many_switches_make_one_short_warning():
    switches = np.arange(1, 9) * 50 * 3600
    doubts = switches[:, None] + [-50, 50]
    axes = np.tile(np.eye(3), (9, 1, 1))

    (warning,) = orientation_warnings(Orientation(axes, True, switches=switches, doubts=doubts))

    assert "1:00:00, 2:00:00, 3:00:00, 4:00:00, 5:00:00 and 3 more" in warning
    assert "from 0:59:59 to 1:00:01, " in warning


def test_lying_face_down_is_not_taken_for_a_turned_device(hapt):
    for each in hapt[::4]:
        acc = find_orientation(each.source).turn_acc(acc_of(each))
        acc[acc[:, 0] < 4, 1] *= -1

        assert len(find_orientation(recording_of(acc)).switches) == 0
