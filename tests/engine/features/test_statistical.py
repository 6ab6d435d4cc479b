from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from sklearn.neighbors import KNeighborsClassifier

from har_engine.classifiers.knn import NearestNeighbours
from har_engine.datasets.stairs_lift import load_stairs_lift
from har_engine.errors import InputError
from har_engine.features.statistical import STATISTICAL, STD_COLUMN, window_statistics
from har_engine.signal.blocks import Block


def block_of(acc, pressure=None):
    return Block(acc.astype(np.float32), None, pressure, 4, 25, STATISTICAL.margin)


@pytest.fixture
def acc():
    return np.random.default_rng(0).gamma(2, size=(3, 100 + 2 * STATISTICAL.margin))


def test_statistics_agree_with_scipy():
    windows = np.random.default_rng(1).gamma(2, size=(2, 7, 50)).astype(np.float32)
    histograms = np.apply_along_axis(lambda window: np.histogram(window, 10)[0], -1, windows)
    expected = {
        "std": windows.std(axis=-1),
        "median": np.median(windows, axis=-1),
        "log_range": np.log(np.ptp(windows, axis=-1) + 0.02),
        "log_deviation": np.log(stats.median_abs_deviation(windows, axis=-1) + 0.02),
        "entropy": stats.entropy(histograms, axis=-1),
        "kurtosis": stats.kurtosis(windows, axis=-1, fisher=False),
        "skewness": stats.skew(windows, axis=-1),
    }

    found = window_statistics(windows)

    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, atol=1e-4, err_msg=name)


def test_the_std_column_is_that_of_the_norm(acc):
    block = block_of(acc)
    expected = block.windows(np.linalg.norm(acc, axis=0), 50).std(axis=-1)

    np.testing.assert_allclose(STATISTICAL.extract(block)[:, STD_COLUMN], expected, rtol=1e-4)


def test_the_last_columns_correlate_the_axes(acc):
    x = STATISTICAL.extract(block_of(np.array([acc[0], 2 * acc[0], -acc[0]])))

    np.testing.assert_allclose(x[:, -3:], [[1, -1, -1]] * 4, atol=1e-3)


@pytest.mark.parametrize("level", [0, 9.81])
def test_a_stuck_sensor_gives_finite_features(acc, level):
    assert np.isfinite(STATISTICAL.extract(block_of(np.full_like(acc, level)))).all()


def test_the_barometer_shows_a_climb_whatever_the_weather(acc):
    falling_hpa = -0.001 * np.arange(acc.shape[1])[None]
    low, high, level = (
        STATISTICAL.extract(block_of(acc, pressure))
        for pressure in (950 + falling_hpa, 1030 + falling_hpa, 950 + 0 * falling_hpa)
    )

    np.testing.assert_allclose(low, high, atol=1e-4)
    assert (low[:, -1] > level[:, -1] + 0.3).all()


@pytest.mark.parametrize("k", [1, 5])
def test_neighbours_agree_with_scikit_learn(k):
    random = np.random.default_rng(2)
    x, y = random.integers(-40, 40, (200, 6)) / 16, np.arange(200) % 3
    asked = random.normal(size=(300, 6))

    expected = KNeighborsClassifier(k).fit(x, y).predict_proba(asked)
    np.testing.assert_allclose(
        NearestNeighbours.of(x, y, k).probabilities(asked), expected, atol=1e-6
    )


def test_more_neighbours_than_exemplars_are_refused():
    with pytest.raises(ValueError, match="exemplars"):
        replace(NearestNeighbours.of(np.eye(3), np.arange(3), 5), k=4)


def test_the_stairs_are_labelled_the_way_the_pressure_goes(data_dir):
    recording = load_stairs_lift(data_dir / "stairs_lift.csv")
    rises = {}
    for bout in recording.reference:
        hpa = recording.source.read("pressure", bout.start_ms / 1000, bout.end_ms / 1000).values
        rises[bout.label] = round(float(np.clip(hpa[0, 0] - hpa[-1, 0], -1, 1)))

    assert rises == {
        "upstairs": 1,
        "lift_up": 1,
        "downstairs": -1,
        "lift_down": -1,
        "same_floor": 0,
    }


def test_another_file_is_not_taken_for_the_stairs(tmp_path):
    (tmp_path / "other.csv").write_text("time,ax\n0,1\n")

    with pytest.raises(InputError, match="Timestamp"):
        load_stairs_lift(tmp_path / "other.csv")
