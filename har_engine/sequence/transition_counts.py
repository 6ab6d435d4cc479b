"""What follows what in reference labels."""

import numpy as np

from har_engine.utils.arrays import Floats, Ints


def transition_counts(y: Ints, runs: Ints, labels: int) -> Floats:
    """How often each label follows each within a run, stepping over unlabelled frames."""
    y, runs = y[y >= 0], runs[y >= 0]
    together = runs[1:] == runs[:-1]
    counts = np.zeros((labels, labels))
    np.add.at(counts, (y[:-1][together], y[1:][together]), 1)
    return counts


def transition_matrix(counts: Floats) -> Floats:
    """Rows that sum to 1. One count is added throughout, since patients follow no script."""
    return np.asarray((counts + 1) / (counts + 1).sum(axis=1, keepdims=True))
