import lightgbm
import numpy as np
import pytest

from har_engine.classifiers.boosting import BoostedTrees


@pytest.mark.parametrize("settings", [{"objective": "multiclass", "num_class": 3}, {}])
def test_flat_boosted_trees_equal_lightgbm(settings):
    random = np.random.default_rng(0)
    x, new = random.normal(size=(2, 600, 6)).astype(np.float32)
    y = (x[:, 0] > x[:, 1]) * 1 + (x[:, 2] > 1)
    shallow = {"max_depth": 4, "num_leaves": 9, "verbose": -1, "num_threads": 1}
    booster = lightgbm.train(settings | shallow, lightgbm.Dataset(x, y), 20)

    expected = booster.predict(new, raw_score=True).reshape(600, -1)
    np.testing.assert_allclose(BoostedTrees.of(booster)(new), expected, atol=1e-4)
