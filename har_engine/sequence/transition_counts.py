"""Transition probabilities, counted in reference labels."""

import numpy as np

from har_engine.utils.arrays import Floats, Ints


def transition_counts(y: Ints, runs: Ints, labels: int) -> Floats:
    """Count how often each label follows each within a run, skipping unlabelled frames."""
    y, runs = y[y >= 0], runs[y >= 0]
    together = runs[1:] == runs[:-1]
    counts = np.zeros((labels, labels))
    np.add.at(counts, (y[:-1][together], y[1:][together]), 1)
    return counts


def transition_matrix(counts: Floats) -> Floats:
    """Normalise the rows, with one added to each count so that no order is impossible."""
    return np.asarray((counts + 1) / (counts + 1).sum(axis=1, keepdims=True))
