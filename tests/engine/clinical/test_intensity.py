from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from har_engine.clinical.movement.hourly_blocks import feed
from har_engine.clinical.movement.intensity import Enmo, EnmoMeter
from har_engine.placements import PLACEMENTS
from har_engine.recording import GRAVITY_MS2, Recording, Stream
from tests.support.stairs_lift import load_stairs_lift


def recording(time_s, norm_g):
    values = np.outer(np.broadcast_to(norm_g, len(time_s)), [0.6, 0, -0.8]) * GRAVITY_MS2
    return Recording({"acc": Stream(time_s, values.astype(np.float32))})


def measure_enmo(source):
    meter = EnmoMeter(source)
    feed(source, meter.add)
    return meter.result()


def test_each_sample_is_cut_off_at_zero_before_the_mean():
    norm_g = np.concatenate([np.tile([0.8, 1.2], 25), np.full(50, 0.9), np.full(20, 1.5)])
    enmo = measure_enmo(recording(np.arange(120) / 10, norm_g))
    assert enmo.start_ms.tolist() == [0, 5000, 10_000]
    assert enmo.end_ms.tolist() == [5000, 10_000, 12_000]
    assert enmo.mg == pytest.approx([100, 0, 500], abs=1e-3)
    assert enmo.mean_mg == pytest.approx((5 * 100 + 2 * 500) / 12, abs=1e-3)
    assert enmo.level_ms(PLACEMENTS["waist"].cut_points) == {
        "inactive": 5000,
        "light": 0,
        "moderate": 5000,
        "vigorous": 2000,
    }
    assert enmo.clip(4000, 11_000).level_ms(PLACEMENTS["wrist"].cut_points) == {
        "inactive": 5000,
        "light": 1000,
        "moderate": 0,
        "vigorous": 1000,
    }


@pytest.mark.parametrize(
    ("placement", "starts_mg"), [("waist", [47.4, 69.1, 258.7]), ("wrist", [44.8, 100.6, 428.8])]
)
def test_a_level_starts_at_its_threshold(placement, starts_mg):
    mg = np.repeat(starts_mg, 2) - np.tile([1e-9, 0], 3)
    enmo = Enmo(np.arange(6), np.arange(6) + 1, mg)
    assert enmo.levels(PLACEMENTS[placement].cut_points).tolist() == [0, 1, 1, 2, 2, 3]


def test_a_gap_is_neither_rest_nor_movement():
    time_s = np.concatenate([np.arange(70), np.arange(90_030, 90_100)]) / 10
    enmo = measure_enmo(recording(time_s, 1.2))
    assert enmo.start_ms.tolist() == [0, 5000, 9_003_000, 9_005_000]
    assert enmo.end_ms.tolist() == [5000, 7000, 9_005_000, 9_010_000]
    assert enmo.mean_mg == pytest.approx(200, abs=1e-3)
    assert enmo.clip(7000, 9_003_000).mean_mg is None


def test_there_is_no_enmo_without_gravity():
    assert measure_enmo(replace(recording(np.arange(100) / 10, 0.1), has_gravity=False)) is None


@given(st.integers(0, 2**32 - 1), st.lists(st.integers(1, 4000), max_size=4))
def test_blocks_and_gaps_give_the_plain_definition(seed, gaps_s):
    rng = np.random.default_rng(seed)
    steps_ms = np.full(2000, 100)
    steps_ms[rng.choice(len(steps_ms), len(gaps_s), replace=False)] += np.array(gaps_s, int) * 1000
    # The second run crosses the edge between the first two blocks.
    time_ms = np.concatenate([[0, 100], 3_500_000 + np.cumsum(steps_ms)])
    norm_g = rng.uniform(0.5, 1.5, len(time_ms))
    enmo = measure_enmo(recording(time_ms / 1000, norm_g))
    plain_mg = pd.Series(1000 * np.maximum(norm_g - 1, 0)).groupby(time_ms // 5000).mean()
    assert enmo.mg == pytest.approx(plain_mg[enmo.start_ms // 5000].to_numpy(), abs=1e-3)
    assert sum(enmo.level_ms(PLACEMENTS["wrist"].cut_points).values()) == 100 * len(time_ms)


def test_real_stairs_are_harder_than_the_lift(data_dir):
    real = load_stairs_lift(data_dir / "stairs_lift.csv")
    enmo = measure_enmo(real.source)

    def mean_mg(label):
        spans = [one for one in real.reference if one.label == label]
        return np.mean([enmo.clip(one.start_ms, one.end_ms).mean_mg for one in spans])

    assert mean_mg("lift_up") < PLACEMENTS["wrist"].cut_points.light_mg < mean_mg("upstairs")
