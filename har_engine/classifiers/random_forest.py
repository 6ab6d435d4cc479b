"""Fitting a random forest, and selecting features by their importance in it."""

from typing import Any

import numpy as np

from har_engine.utils.arrays import Floats, Ints


def fit_forest(x: Floats, y: Ints, trees: int, seed: int) -> Any:
    """Fit scikit-learn's forest, which tries sqrt(features) candidates at each split."""
    from sklearn.ensemble import RandomForestClassifier

    return RandomForestClassifier(trees, max_features="sqrt", random_state=seed).fit(x, y)


def important_features(x: Floats, y: Ints, trees: int, seed: int) -> Ints:
    """Return the columns whose Gini importance is at least the mean."""
    importance = fit_forest(x, y, trees, seed).feature_importances_
    return np.flatnonzero(importance >= min(importance.mean(), importance.max()))
