"""Gradient-boosted trees: fitted by LightGBM, kept and run as flat arrays."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from har_engine.errors import InputError
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.jit import kernel_with_fallback

_DEPTH = 4
_SPLITS = 2**_DEPTH - 1
_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class BoostedTrees:
    """Complete trees of depth 4, one per row, with their nodes in level order.

    Tree t adds to output t modulo `outputs`.
    """

    features: Ints
    thresholds: Floats
    leaves: Floats
    outputs: int

    def __post_init__(self) -> None:
        # The kernel does not check its indices, and a model may come from anywhere.
        trees = len(self.features)
        shapes = (self.features.shape, self.thresholds.shape, self.leaves.shape)
        expected = ((trees, _SPLITS), (trees, _SPLITS), (trees, _SPLITS + 1))
        if shapes != expected or self.outputs < 1 or np.any(self.features < 0):
            raise ValueError("the boosted trees are malformed")

    @classmethod
    def fit(
        cls, x: Floats, y: Floats | Ints, weights: Floats | None, rounds: int, **settings: Any
    ) -> "BoostedTrees":
        """Fit with LightGBM. `settings` override its parameters and must name the objective."""
        try:
            import lightgbm  # slow to import, and labelling does not need it
        except OSError as error:  # Its wheels leave the OpenMP library to the system.
            raise InputError(
                "Training needs LightGBM, which cannot load the OpenMP library.",
                "Install it with `brew install libomp` on macOS, or `apt install libgomp1` on "
                "Debian and Ubuntu, and try again.",
            ) from error

        defaults = {
            **{"max_depth": _DEPTH, "num_leaves": _SPLITS, "max_bin": 63, "feature_fraction": 0.2},
            **{"lambda_l2": 5, "min_data_in_leaf": min(20, max(len(x) // 50, 1))},
            **{"bagging_fraction": 0.5, "bagging_freq": int(len(x) > 1000)},
            **{"deterministic": True, "force_col_wise": True, "num_threads": 1, "verbose": -1},
        }
        data = lightgbm.Dataset(x, y, weight=weights)
        return cls.of(lightgbm.train(defaults | settings, data, rounds))

    @classmethod
    def of(cls, booster: Any) -> "BoostedTrees":
        """Convert a fitted LightGBM booster."""
        dumped = booster.dump_model()
        trees = len(dumped["tree_info"])
        features = np.zeros((trees, _SPLITS), np.int16)
        thresholds = np.zeros((trees, _SPLITS), np.float32)
        leaves = np.zeros((trees, _SPLITS + 1), np.float32)
        for row, tree in enumerate(dumped["tree_info"]):
            level = [tree["tree_structure"]]
            for depth in range(_DEPTH):
                for place, node in enumerate(level, 2**depth - 1):
                    features[row, place] = node.get("split_feature", 0)
                    thresholds[row, place] = _rounded_down(node.get("threshold", 0))
                # A leaf above the last level is copied to both of its children.
                level = [node.get(side, node) for node in level for side in _SIDES]
            leaves[row] = [node["leaf_value"] for node in level]
        return cls(features, thresholds, leaves, dumped["num_tree_per_iteration"])

    def __call__(self, x: Floats) -> Floats:
        """Return the raw scores, one column per output."""
        if x.shape[1] <= self.features.max(initial=0):
            raise ValueError("the trees were fitted to more features")
        by_feature = np.ascontiguousarray(x.T, np.float32)
        return _sum_trees(by_feature, self.features, self.thresholds, self.leaves, self.outputs).T


_SIDES = ("left_child", "right_child")


def _rounded_down(value: float) -> np.float32:
    near = np.float32(np.clip(value, -1e38, 1e38))
    return near if float(near) <= value else np.nextafter(near, np.float32(-np.inf))


def _sum_trees_numpy(
    x: Floats, features: Ints, thresholds: Floats, leaves: Floats, outputs: int
) -> Floats:
    result = np.zeros((outputs, x.shape[1]), np.float32)
    trees = np.arange(len(features))[:, None]
    for first in range(0, x.shape[1], _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        columns = x[:, rows]
        above = [columns[features[:, node]] > thresholds[:, [node]] for node in range(_SPLITS)]
        reached = np.zeros(above[0].shape, np.uint8)
        for depth in range(_DEPTH):
            level = enumerate(above[2**depth - 1 : 2 ** (depth + 1) - 1])
            turns = [(reached == place) & right for place, right in level]
            reached = 2 * reached + reduce(np.logical_or, turns)
        values = leaves.take(trees * (_SPLITS + 1) + reached)
        for output in range(min(outputs, len(values))):
            # In the kernel's order, unlike `sum`.
            result[output, rows] = values[output::outputs].cumsum(axis=0)[-1]
    return result


@kernel_with_fallback(_sum_trees_numpy, up_to=5_000_000)
def _sum_trees(
    x: Floats, features: Ints, thresholds: Floats, leaves: Floats, outputs: int
) -> Floats:
    """Evaluate each tree from the leaves up, without branches, so that rows vectorise.

    `x` is (features, rows), and the result (outputs, rows).
    """
    result = np.empty((outputs, x.shape[1]), np.float32)
    columns = np.zeros((len(x), _ROWS_AT_ONCE), np.float32)
    quarters = np.empty((4, _ROWS_AT_ONCE), np.float32)
    sums = np.empty((outputs, _ROWS_AT_ONCE), np.float32)
    for first in range(0, x.shape[1], _ROWS_AT_ONCE):
        count = min(_ROWS_AT_ONCE, x.shape[1] - first)
        for column in range(len(x)):
            values = x[column, first : first + count]
            for row in range(count):
                columns[column, row] = values[row]
        sums[:] = 0
        for tree in range(len(features)):
            # Two levels at a time: the four subtrees under nodes 3 to 6, then the top.
            for subtree in range(4):
                node, leaf = 3 + subtree, 4 * subtree
                a, b = leaves[tree, leaf], leaves[tree, leaf + 1]
                c, d = leaves[tree, leaf + 2], leaves[tree, leaf + 3]
                top, top_limit = features[tree, node], thresholds[tree, node]
                left, left_limit = features[tree, 2 * node + 1], thresholds[tree, 2 * node + 1]
                right, right_limit = features[tree, 2 * node + 2], thresholds[tree, 2 * node + 2]
                for row in range(_ROWS_AT_ONCE):
                    low = b if columns[left, row] > left_limit else a
                    high = d if columns[right, row] > right_limit else c
                    quarters[subtree, row] = high if columns[top, row] > top_limit else low
            top, top_limit = features[tree, 0], thresholds[tree, 0]
            left, left_limit = features[tree, 1], thresholds[tree, 1]
            right, right_limit = features[tree, 2], thresholds[tree, 2]
            output = tree % outputs
            for row in range(_ROWS_AT_ONCE):
                a, b, c, d = quarters[0, row], quarters[1, row], quarters[2, row], quarters[3, row]
                low = b if columns[left, row] > left_limit else a
                high = d if columns[right, row] > right_limit else c
                sums[output, row] += high if columns[top, row] > top_limit else low
        for output in range(outputs):
            for row in range(count):
                result[output, first + row] = sums[output, row]
    return result
