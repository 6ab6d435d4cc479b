import numpy as np
import pytest

from har_engine.linking.clock import Clock
from har_engine.linking.offset import find_alignment, movement_envelope
from har_engine.recording import Recording, Stream

RATE_HZ = 12.5


def sensor(length_s, seed, clock=Clock(), wearer=0):  # noqa: B008
    """A sensor whose noise grows and fades with its wearer's movement, on a clock of its own."""
    bursts = np.random.default_rng(wearer).exponential(size=80_000) ** 2
    time_s = np.arange(0, length_s, 1 / RATE_HZ)
    true_s = clock.times(np.rint(time_s * 1000).astype(np.int64)) / 1000
    strength = np.interp(true_s, np.arange(len(bursts)) / 2, bursts)[:, None]
    noise = np.random.default_rng(seed).normal(size=(len(time_s), 3))
    return Recording({"acc": Stream(time_s, (strength * noise + [0, 0, 9.81]).astype("f4"))})


def align(reference, other, expected_ms=None):
    return find_alignment(movement_envelope(reference), movement_envelope(other), expected_ms)


@pytest.mark.parametrize("offset_ms", [0, 3217, 250_480])
def test_a_known_offset_is_found_both_ways(offset_ms):
    first, second = sensor(400, 1), sensor(300, 2, Clock(offset_ms))
    for found, true_ms in ((align(first, second), offset_ms), (align(second, first), -offset_ms)):
        assert found.is_sure
        assert found.clock == Clock(pytest.approx(true_ms, abs=50), 0)


def test_movement_that_repeats_itself_is_matched_where_the_clocks_say():
    reference, other = (np.tile(movement_envelope(sensor(1300, seed)), 23) for seed in (1, 2))

    found = find_alignment(reference, other, expected_ms=3000)

    assert found.is_sure
    assert found.clock.offset_ms == pytest.approx(0, abs=100)


def test_a_drift_is_followed():
    found = align(sensor(36_000, 1), sensor(36_000, 2, Clock(7000, -80)))
    assert found.is_sure
    assert found.clock == Clock(pytest.approx(7000, abs=50), pytest.approx(-80, abs=2))


def test_another_persons_movement_is_not_a_sure_match():
    assert not align(sensor(600, 1), sensor(600, 2, wearer=1)).is_sure


@pytest.mark.parametrize("length_s", [0.5, 100])
def test_without_movement_the_devices_clocks_stand(length_s):
    time_s = np.arange(0, length_s, 0.02)
    still = Recording({"acc": Stream(time_s, np.ones((len(time_s), 3), "f4"))})
    found = align(sensor(100, 1), still, expected_ms=1234)
    assert (found.clock, found.is_sure) == (Clock(1234), False)


def test_a_gap_is_no_movement():
    time_s = np.r_[0:10:0.02, 20:30:0.02]
    values = np.where(time_s[:, None] < 15, [9.8, 0, 0], [0, 9.8, 0]).astype("f4")
    envelope = movement_envelope(Recording({"acc": Stream(time_s, values)}))
    assert np.isnan(envelope[100:200]).all()
    assert np.nanmax(envelope) == 0


def test_clocks_invert_and_compose():
    random = np.random.default_rng(0)
    times_ms = random.integers(0, 7 * 86_400_000, 1000)
    for offset_ms, other_ms, drift, other_drift in random.uniform(-1, 1, (20, 4)):
        one, other = Clock(1e8 * offset_ms, 200 * drift), Clock(1e8 * other_ms, 200 * other_drift)
        errors_ms = one.inverse().times(one.times(times_ms)) - times_ms
        assert np.abs(errors_ms).sum() <= 2
        in_turn_ms = other.times(one.times(times_ms))
        assert np.abs(one.then(other).times(times_ms) - in_turn_ms).max() <= 1
