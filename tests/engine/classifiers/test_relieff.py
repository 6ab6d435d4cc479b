import numpy as np

from har_engine.classifiers.relieff import relieff, select_by_relieff


def test_relieff_finds_features_that_only_work_together():
    x = np.random.default_rng(0).uniform(-1, 1, (600, 6))
    y = (x[:, 1] * x[:, 4] > 0).astype(int)

    assert select_by_relieff(x, y, 2).tolist() == [1, 4]


def test_relieff_on_a_worked_example():
    x, y = np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]]), np.array([0, 0, 1, 1])

    np.testing.assert_allclose(relieff(x, y, neighbours=1), [1, -1])
