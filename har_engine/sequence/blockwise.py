"""The HMM algorithms on chunked arrays, with the same results as on the whole array.

A first pass from the end keeps the backward vector at each block's last frame. The blocks then go
through the kernel in order, each with that vector and with the state in which the one before ended.
"""

from collections.abc import Callable, Iterator

import numpy as np

from har_engine.sequence.kernels import forward_backward, look_ahead, total_onward, viterbi
from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.chunked import AnyArray, block_rows
from har_engine.utils.jit import kernel


def posteriors(emission: AnyArray, transitions: Floats, edges: Ints) -> Iterator[Floats]:
    return (found for found, _ in _forward_backward(emission, transitions, edges))


def expected_counts(emission: AnyArray, transitions: Floats, edges: Ints) -> Floats:
    return np.asarray(sum(counts for _, counts in _forward_backward(emission, transitions, edges)))


def best_path(log_emission: AnyArray, log_transitions: Floats, edges: Ints) -> Ints:
    path = np.empty(len(log_emission), np.int16)
    betas = _backward_vectors(log_emission, log_transitions, edges, _best_onward, 0.0)
    for (first, stop), beta in zip(_ranges(log_emission), betas, strict=False):
        block = _with_entry_cost(log_emission[first:stop], log_transitions, edges, path[:first])
        if beta is not None:
            block = block.astype(np.float64)
            block[-1] += beta
        path[first:stop] = viterbi(block, log_transitions, _edges_within(edges, first, stop))
    return path


def look_ahead_path(
    log_emission: AnyArray, log_transitions: Floats, edges: Ints, horizon: int
) -> Ints:
    path = np.empty(len(log_emission), np.int16)
    for first, stop in _ranges(log_emission):
        block = log_emission[first : stop + horizon]
        block = _with_entry_cost(block, log_transitions, edges, path[:first])
        inner = _edges_within(edges, first, first + len(block))
        path[first:stop] = look_ahead(block, log_transitions, inner, horizon)[: stop - first]
    return path


def _forward_backward(
    emission: AnyArray, transitions: Floats, edges: Ints
) -> Iterator[tuple[Floats, Floats]]:
    """Yield each block's posteriors and expected transition counts."""
    betas = _backward_vectors(emission, transitions, edges, total_onward, 1.0)
    past: Floats | None = None
    for (first, stop), beta in zip(_ranges(emission), betas, strict=False):
        block, extra = emission[first:stop], int(past is not None)
        if past is not None:
            # The frame before stands in for all earlier ones, and its pair is counted here.
            block = np.concatenate([past[None], block], dtype=np.float64)
        elif beta is not None:
            block = block.astype(np.float64)
        if beta is not None:
            block[-1] *= beta
        inner = _edges_within(edges, first - extra, stop)
        found, counts, _ = forward_backward(block, transitions, inner)
        past = None if beta is None else _scaled(found[-1] / beta)
        yield found[extra:], counts


def _backward_vectors(
    emission: AnyArray,
    transitions: Floats,
    edges: Ints,
    onward: Callable[[Floats, Floats, Floats], Floats],
    neutral: float,
) -> list[Floats | None]:
    """Return the backward vector at each block's last frame, or None if a sequence ends there."""
    betas: list[Floats | None] = [None]
    for first, stop in _ranges(emission)[:0:-1]:
        end = int(edges[np.searchsorted(edges, first)])
        later = betas[-1] if end > stop else None
        later = np.full(len(transitions), neutral) if later is None else later
        rows = emission[first : min(end, stop)] if end > first else None
        betas.append(None if rows is None else onward(rows, transitions, later))
    return betas[::-1]


def _with_entry_cost(block: Floats, log_transitions: Floats, edges: Ints, earlier: Ints) -> Floats:
    """Add to the first frame the cost of the step from the path so far."""
    if len(earlier) in edges:
        return block
    block = block.astype(np.float64)
    block[0] += log_transitions[earlier[-1]]
    return block


def _ranges(emission: AnyArray) -> list[tuple[int, int]]:
    return [(rows.start, rows.stop) for rows in block_rows(emission)]


def _edges_within(edges: Ints, first: int, stop: int) -> Ints:
    inside = edges[np.searchsorted(edges, first, "right") : np.searchsorted(edges, stop)]
    return np.asarray(np.concatenate([[first], inside, [stop]]) - first)


def _scaled(vector: Floats) -> Floats:
    return np.asarray(vector / vector.max())


def _best_onward(log_emission: Floats, log_transitions: Floats, later: Floats) -> Floats:
    """Do what `total_onward` does, but for the best path alone and in logarithms."""
    best = later.copy()
    _carry_best_back(log_emission, log_transitions, best)
    return np.asarray(best - best.max())


@kernel
def _carry_best_back(log_emission: Floats, log_transitions: Floats, best: Floats) -> None:
    states = len(best)
    gains = np.empty(states)
    for t in range(len(log_emission) - 1, -1, -1):
        for j in range(states):
            gains[j] = log_emission[t, j] + best[j]
        for i in range(states):
            top = -np.inf
            for j in range(states):
                value = log_transitions[i, j] + gains[j]
                top = value if value > top else top
            best[i] = top
