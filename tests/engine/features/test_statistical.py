import numpy as np
import pytest
from scipy import stats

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
