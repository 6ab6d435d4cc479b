import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from har_engine.features.sliding import sliding_dot, sliding_means, sliding_reduce


@pytest.mark.parametrize("seed", range(20))
def test_sliding_windows_give_what_each_window_gives(seed):
    random = np.random.default_rng(seed)
    hop, length, start, count = random.integers([1, 1, 0, 1], [26, 130, 60, 9]).tolist()
    values = random.normal(size=(3, hop * (count + 200 // hop))).astype("f4")
    weights = random.normal(size=length).astype("f4")
    windows = sliding_window_view(values, length, axis=-1)

    found = sliding_dot(values, weights, start, hop, count)

    np.testing.assert_allclose(found, windows[:, start::hop][:, :count] @ weights, atol=1e-4)
    highest = sliding_reduce(np.maximum, values, length, hop)
    np.testing.assert_array_equal(highest, windows[:, ::hop].max(axis=-1))


def test_a_spike_leaves_no_rounding_error_in_the_windows_after_it():
    values = np.full(200, 1e-6, "f4")
    values[3] = 1e9

    np.testing.assert_allclose(sliding_means(values, 60, 4, 25, 5), 1e-6, rtol=1e-5)


@pytest.mark.parametrize(("start", "count"), [(-1, 1), (0, 4), (41, 1)])
def test_windows_beyond_the_values_are_refused(start, count):
    with pytest.raises(ValueError, match="do not fit"):
        sliding_means(np.ones(100, "f4"), 60, start, 25, count)
