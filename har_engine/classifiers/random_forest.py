"""Growing a random forest, and choosing features by it."""

from typing import Any

import numpy as np

from har_engine.utils.arrays import Floats, Ints


def grow_forest(x: Floats, y: Ints, trees: int, seed: int) -> Any:
    """scikit-learn's forest, trying the square root of the number of features at each split."""
    from sklearn.ensemble import RandomForestClassifier

    return RandomForestClassifier(trees, max_features="sqrt", random_state=seed).fit(x, y)


def important_features(x: Floats, y: Ints, trees: int, seed: int) -> Ints:
    """The columns whose Gini importance reaches the mean."""
    importance = grow_forest(x, y, trees, seed).feature_importances_
    return np.flatnonzero(importance >= min(importance.mean(), importance.max()))
