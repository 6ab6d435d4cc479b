from dataclasses import replace

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier

from har_engine.classifiers.knn import NearestNeighbours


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
