"""Decision trees and forests: fitted by scikit-learn, kept and run as flat arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.jit import kernel

_SHARE_SCALE = 255


@dataclass(frozen=True, eq=False)
class Trees:
    """Nodes in depth-first order, so a left child follows its parent.

    A leaf has feature -1, and its `jumps` entry is its row of `leaves`, which holds class shares
    in 255ths. For any other node, `jumps` is how far ahead the right child is.
    """

    roots: Ints
    features: Ints
    thresholds: Floats
    jumps: Ints
    leaves: Ints

    def __post_init__(self) -> None:
        # The kernel does not check its indices, and a model may come from anywhere.
        nodes, leaf = len(self.features), self.features < 0
        reach = np.where(leaf, len(self.leaves), nodes - np.arange(nodes))
        if (
            len(self.thresholds) != nodes
            or np.any((self.jumps < ~leaf) | (self.jumps >= reach))
            or np.any((self.roots < 0) | (self.roots >= nodes))
        ):
            raise ValueError("a tree points outside itself")

    @classmethod
    def of(cls, fitted: Any) -> "Trees":
        """Convert a scikit-learn tree or forest classifier that was grown depth first."""
        trees = [each.tree_ for each in getattr(fitted, "estimators_", [fitted])]
        leaf = np.concatenate([tree.children_left < 0 for tree in trees])
        ahead = np.concatenate([tree.children_right - np.arange(tree.node_count) for tree in trees])
        shares = np.concatenate([tree.value[:, 0] for tree in trees])[leaf]
        rounded = np.rint(shares * _SHARE_SCALE).astype(np.uint8)
        leaves, rows = np.unique(rounded, return_inverse=True, axis=0)
        ahead[leaf] = rows
        return cls(
            np.cumsum([0, *(tree.node_count for tree in trees[:-1])]),
            np.where(leaf, -1, np.concatenate([tree.feature for tree in trees])).astype(np.int16),
            np.where(leaf, 0, np.concatenate([t.threshold for t in trees])).astype(np.float32),
            ahead.astype(np.int32),
            leaves,
        )

    def probabilities(self, x: Floats) -> Floats:
        if x.shape[1] <= self.features.max():
            raise ValueError("the trees were fitted to more features")
        rows = np.ascontiguousarray(x, np.float32)
        votes = _votes(rows, self.roots, self.features, self.thresholds, self.jumps, self.leaves)
        return np.asarray(votes / votes.sum(axis=1, keepdims=True))


def fit_forest(x: Floats, y: Ints, trees: int, seed: int) -> Any:
    """Fit scikit-learn's forest, which tries sqrt(features) candidates at each split."""
    from sklearn.ensemble import RandomForestClassifier

    return RandomForestClassifier(trees, max_features="sqrt", random_state=seed).fit(x, y)


def important_features(x: Floats, y: Ints, trees: int, seed: int) -> Ints:
    """Return the columns whose Gini importance is at least the mean."""
    importance = fit_forest(x, y, trees, seed).feature_importances_
    return np.flatnonzero(importance >= min(importance.mean(), importance.max()))


@kernel
def _votes(
    x: Floats, roots: Ints, features: Ints, thresholds: Floats, jumps: Ints, leaves: Ints
) -> Floats:
    votes = np.zeros((len(x), leaves.shape[1]), np.float32)
    for root in roots:
        for row in range(len(x)):
            node = root
            while features[node] >= 0:
                node += 1 if x[row, features[node]] <= thresholds[node] else jumps[node]
            for label in range(leaves.shape[1]):
                votes[row, label] += leaves[jumps[node], label]
    return votes
