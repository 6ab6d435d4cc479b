"""The numeric kernels of hidden Markov models.

Each takes one row of emission values a frame, and `edges`: the rows at which sequences begin,
followed by the number of rows. Every sequence starts from the uniform vector. There are so few
states that the inner loops work on four at once, to keep the processor busy.
"""

from itertools import pairwise

import numpy as np

from har_engine.utils.arrays import Floats, Ints
from har_engine.utils.jit import kernel, kernel_with_fallback, summing_kernel, summing_step

_FRAMES_AT_ONCE = 256  # fits the processor's cache
_FRAMES_TO_FORGET = 128
_ROUNDING = 1e-12


def forward_backward(
    emission: Floats, transitions: Floats, edges: Ints
) -> tuple[Floats, Floats, float]:
    """Return the state posteriors, the expected count of each transition and the log-likelihood.

    The forward vector is scaled to sum to 1 at each frame, so no length underflows.
    """
    alpha, ahead, posterior = np.empty((3, *emission.shape))
    scales = np.empty(len(emission))
    matrices = _padded_square(transitions.T), _padded_square(transitions)
    _sweep(np.ascontiguousarray(emission), *matrices, edges, alpha, ahead, posterior, scales)
    return posterior, alpha[:-1].T @ ahead[1:] * transitions, float(np.log(scales).sum())


def viterbi(log_emission: Floats, log_transitions: Floats, edges: Ints) -> Ints:
    """Return the likeliest path. Ties go to the lower state."""
    best, path = np.empty(log_emission.shape), np.empty(len(log_emission), np.int32)
    _trace(np.ascontiguousarray(log_emission), _padded(log_transitions.T), edges, best, path)
    return path


def total_onward(emission: Floats, transitions: Floats, later: Floats) -> Floats:
    """Carry the backward vector `later` from the last frame to the one before the first.

    The result is up to scale. If every state a few frames on leads to the same vector, as is
    usual, the frames beyond cannot matter and are skipped.
    """
    states, outgoing = len(later), _padded(transitions)
    if len(emission) > 2 * states * _FRAMES_TO_FORGET:
        each = np.eye(states, len(outgoing))
        _carry_back(np.ascontiguousarray(emission[:_FRAMES_TO_FORGET]), outgoing, each)
        if (np.abs(each - each[0]) <= _ROUNDING * each[0]).all():
            return each[0, :states]
    beta = _padded(later[:, None]).reshape(1, -1)
    _carry_back(np.ascontiguousarray(emission), outgoing, beta)
    return beta[0, :states]


def _padded(matrix: Floats) -> Floats:
    """Pad with rows of zeros to a multiple of four."""
    longer = np.zeros((len(matrix) + -len(matrix) % 4, matrix.shape[1]))
    longer[: len(matrix)] = matrix
    return longer


def _padded_square(matrix: Floats) -> Floats:
    """Pad both ways, so that a row fills whole vector registers."""
    return _padded(_padded(matrix.T).T)


def _sweep_numpy(
    emission: Floats,
    incoming: Floats,
    outgoing: Floats,
    edges: Ints,
    alpha: Floats,
    ahead: Floats,
    posterior: Floats,
    scales: Floats,
) -> None:
    states = emission.shape[1]
    for first, stop in pairwise(edges):
        vector: Floats = np.full(states, 1 / states)
        for t in range(first, stop):
            scales[t] = vector @ emission[t]
            alpha[t] = vector * emission[t] / scales[t]
            vector = incoming[:states, :states] @ alpha[t]
        vector = np.ones(states)
        for t in range(stop - 1, first - 1, -1):
            posterior[t] = alpha[t] * vector
            ahead[t] = vector * emission[t] / scales[t] if t > first else 0
            vector = outgoing[:states, :states] @ ahead[t]


@kernel_with_fallback(_sweep_numpy, up_to=200_000, summing=True)
def _sweep(
    emission: Floats,
    incoming: Floats,
    outgoing: Floats,
    edges: Ints,
    alpha: Floats,
    ahead: Floats,
    posterior: Floats,
    scales: Floats,
) -> None:
    """Fill the last four arguments. `ahead` is the scaled emission times the backward vector."""
    states = emission.shape[1]
    vector, weights = np.empty(len(outgoing)), np.zeros(len(outgoing))
    for sequence in range(len(edges) - 1):
        first, stop = edges[sequence], edges[sequence + 1]
        vector[:] = 1 / states
        for frame in range(first, stop):
            t, total = np.uint64(frame), 0.0  # unsigned, which spares a test at each use
            for j in range(states):
                weights[j] = vector[j] * emission[t, j]
                total += weights[j]
            scales[t], scale = total, 1 / total
            for j in range(states):
                alpha[t, j] = weights[j] * scale
            _multiply(incoming, weights, scale, vector)
        vector[:] = 1
        for frame in range(stop - 1, first - 1, -1):
            t, scale = np.uint64(frame), (frame > first) / scales[frame]
            for j in range(states):
                posterior[t, j] = alpha[t, j] * vector[j]
                ahead[t, j] = weights[j] = emission[t, j] * scale * vector[j]
            _multiply(outgoing, weights, 1.0, vector)


@summing_kernel
def _carry_back(emission: Floats, outgoing: Floats, betas: Floats) -> None:
    weights = np.empty(emission.shape[1])
    for row in range(len(betas)):
        beta = betas[row]
        for frame in range(len(emission) - 1, -1, -1):
            t, total = np.uint64(frame), 0.0
            for j in range(len(weights)):
                weights[j] = emission[t, j] * beta[j]
                total += weights[j]
            _multiply(outgoing, weights, 1 / total, beta)


@summing_step
def _multiply(matrix: Floats, weights: Floats, scale: float, result: Floats) -> None:
    for group in range(len(result) // 4):
        j = 4 * group
        a = b = c = d = 0.0
        for i in range(len(weights)):
            a += matrix[j, i] * weights[i]
            b += matrix[j + 1, i] * weights[i]
            c += matrix[j + 2, i] * weights[i]
            d += matrix[j + 3, i] * weights[i]
        result[j], result[j + 1] = a * scale, b * scale
        result[j + 2], result[j + 3] = c * scale, d * scale


def _trace_numpy(
    log_emission: Floats, incoming: Floats, edges: Ints, best: Floats, path: Ints
) -> None:
    states = log_emission.shape[1]
    for first, stop in pairwise(edges):
        vector: Floats = np.zeros(states)
        for t in range(first, stop):
            best[t] = vector + log_emission[t]
            vector = (best[t] + incoming[:states]).max(axis=1)
        for t in range(stop - 1, first - 1, -1):
            path[t] = (best[t] + (incoming[path[t + 1]] if t + 1 < stop else 0)).argmax()


@kernel_with_fallback(_trace_numpy, up_to=200_000)
def _trace(log_emission: Floats, incoming: Floats, edges: Ints, best: Floats, path: Ints) -> None:
    """Fill `best` and `path`. Back-pointers are not stored, but recomputed along the path."""
    states = log_emission.shape[1]
    vector = np.empty(len(incoming))
    for sequence in range(len(edges) - 1):
        first, stop = edges[sequence], edges[sequence + 1]
        vector[:] = 0
        for frame in range(first, stop):
            t = np.uint64(frame)
            for j in range(states):
                best[t, j] = vector[j] + log_emission[t, j]
            for group in range(len(vector) // 4):
                j = 4 * group
                a = b = c = d = -np.inf
                for i in range(states):
                    a = max(a, best[t, i] + incoming[j, i])
                    b = max(b, best[t, i] + incoming[j + 1, i])
                    c = max(c, best[t, i] + incoming[j + 2, i])
                    d = max(d, best[t, i] + incoming[j + 3, i])
                vector[j], vector[j + 1], vector[j + 2], vector[j + 3] = a, b, c, d
        for frame in range(stop - 1, first - 1, -1):
            top, origin = -np.inf, 0
            for i in range(states):
                value = best[frame, i] + (incoming[path[frame + 1], i] if frame + 1 < stop else 0.0)
                if value > top:
                    top, origin = value, i
            path[frame] = origin


@kernel
def look_ahead(log_emission: Floats, log_transitions: Floats, edges: Ints, horizon: int) -> Ints:
    """Fix each label as the first of the best path over the next `horizon` frames."""
    frames, states = log_emission.shape
    path = np.empty(frames, np.int32)
    for sequence in range(len(edges) - 1):
        first, stop = edges[sequence], edges[sequence + 1]
        for start in range(first, stop, _FRAMES_AT_ONCE):
            count = min(_FRAMES_AT_ONCE, stop - start)
            seen = log_emission[start : min(start + count + horizon - 1, stop)]
            onward = _best_ahead(seen, log_transitions, horizon)
            for t in range(start, start + count):
                top, path[t] = -np.inf, 0
                for j in range(states):
                    value = onward[j, t - start] + log_emission[t, j]
                    if t > first:
                        value += log_transitions[path[t - 1], j]
                    if value > top:
                        top, path[t] = value, j
    return path


@kernel
def _best_ahead(log_emission: Floats, log_transitions: Floats, horizon: int) -> Floats:
    """Return, by state and frame, the best score that the next `horizon` - 1 frames can add.

    Frames do not depend on each other here, so the inner loops run along time, as vectors.
    """
    frames, states = log_emission.shape
    by_state = np.ascontiguousarray(log_emission[1:].T)
    onward, gains = np.zeros((states, frames)), np.empty((states, frames - 1))
    for _ in range(horizon - 1):
        for j in range(states):
            gain, later, emitted = gains[j], onward[j, 1:], by_state[j]
            for t in range(frames - 1):
                gain[t] = later[t] + emitted[t]
        for i in range(states):
            best = onward[i]
            best[:-1] = -np.inf
            for j in range(states):
                gain, cost = gains[j], log_transitions[i, j]
                for t in range(frames - 1):
                    # `max` would compile to a masked store, which is slow on AMD's processors.
                    best[t] = np.maximum(best[t], gain[t] + cost)
    return onward
