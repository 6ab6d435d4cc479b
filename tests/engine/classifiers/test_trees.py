import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier
from sklearn.tree import DecisionTreeClassifier

from har_engine.classifiers.trees import Trees


@pytest.mark.parametrize("kind", [DecisionTreeClassifier, RandomForestClassifier])
def test_flat_trees_equal_scikit_learn(kind):
    random = np.random.default_rng(0)
    x, new = random.normal(size=(2, 400, 5)).astype(np.float32)
    fitted = kind(min_samples_leaf=3, random_state=0).fit(
        x, (x[:, 0] > x[:, 1]) + (x[:, 2] > 1) * 1
    )

    np.testing.assert_allclose(
        Trees.of(fitted).probabilities(new), fitted.predict_proba(new), atol=0.01
    )


def test_a_tree_that_points_outside_itself_is_refused():
    with pytest.raises(ValueError, match="outside"):
        Trees(np.array([0]), np.array([0, -1]), np.zeros(2), np.array([5, 0]), np.ones((1, 2), int))
