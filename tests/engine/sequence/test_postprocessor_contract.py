"""What every post-processor does."""

import numpy as np
import pytest

from har_engine.sequence import POSTPROCESSORS
from har_engine.sequence.learners import learn_transitions
from har_engine.sequence.observations import Observations, normalise, observation_matrix
from har_engine.sequence.postprocessors import DECODERS

CONFUSION = observation_matrix(np.where(np.eye(4), 85, 5))

pytestmark = pytest.mark.parametrize("recipe", POSTPROCESSORS.values(), ids=POSTPROCESSORS)


def noisy(states, seed=0):
    noise = np.random.default_rng(seed).normal(size=(len(states), 4))
    return normalise(np.exp(2.3 * np.eye(4)[states] + noise))


def run(recipe, scores, edges=None, transitions=None):
    observations = Observations(scores, CONFUSION, np.array(edges or [0, len(scores)]))
    if transitions is None:
        transitions = learn_transitions(observations, recipe.learner)[-1]
    return DECODERS[recipe.decoder].decode(observations, transitions)


def test_it_removes_most_scattered_errors_and_doubts_the_rest(recipe):
    states = np.repeat(np.arange(200) % 4, 20)
    scores = noisy(states)
    untouched = scores.copy()

    codes, confidence = run(recipe, scores)

    assert (codes != states).sum() < (scores.argmax(axis=1) != states).sum() / 3
    assert confidence[codes != states].mean() < confidence[codes == states].mean() - 0.1
    assert np.all((confidence >= 0) & (confidence <= 1 + 1e-9))
    np.testing.assert_array_equal(scores, untouched)


def test_it_keeps_clear_labels(recipe):
    states = np.repeat([0, 3, 1, 2, 0], 12)

    assert run(recipe, np.eye(4, dtype=np.float32)[states]).codes.tolist() == states.tolist()


def test_nothing_crosses_a_gap(recipe):
    scores, sticky = noisy(np.repeat([0, 1], [30, 2])), np.where(np.eye(4), 0.997, 0.001)

    together = run(recipe, scores, [0, 30, 32], sticky)
    alone = run(recipe, scores[30:], transitions=sticky)

    assert together.codes[30:].tolist() == alone.codes.tolist()
    np.testing.assert_allclose(together.confidence[30:], alone.confidence, rtol=1e-5)


@pytest.mark.parametrize("frames", [1, 2, 50])
def test_short_and_undecided_input_leaves_every_transition_possible(recipe, frames):
    scores = normalise(np.zeros((frames, 4)))
    history = learn_transitions(
        Observations(scores, CONFUSION, np.array([0, frames])), recipe.learner
    )

    assert history.shape == (11, 4, 4)
    assert history.min() > 0
    np.testing.assert_allclose(history.sum(axis=2), 1)
    assert np.isfinite(run(recipe, scores).confidence).sum() == frames


def test_rounding_in_the_learned_transitions_changes_no_label(recipe):
    """Q is learned by NumPy or by a compiled kernel, depending on what the process did before."""
    random = np.random.default_rng(0)
    # A tree gives neighbouring frames the same scores, and then several paths are equally good.
    scores = np.repeat(noisy(random.integers(4, size=300)), 3, axis=0)
    transitions = random.dirichlet(np.full(4, 0.3), 4)
    rounded = [transitions * (1 + 1e-14 * random.normal(size=(4, 4))) for _ in range(10)]

    paths = {tuple(run(recipe, scores, transitions=each).codes) for each in rounded}

    assert len(paths) == 1
