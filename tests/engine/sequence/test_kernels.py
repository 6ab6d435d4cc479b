from itertools import pairwise, product

import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM
from hypothesis import given
from hypothesis import strategies as st

from har_engine.sequence.kernels import forward_backward, look_ahead, viterbi
from har_engine.sequence.learners import learn_transitions
from har_engine.sequence.observations import Observations, normalise, observation_matrix


@st.composite
def small_models(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    states, frames = draw(st.integers(2, 3)), draw(st.integers(1, 6))
    return random.uniform(0.01, 1, (frames, states)), random.dirichlet(np.ones(states), states)


def every_path(emission, transitions, before=None):
    frames, states = emission.shape
    paths = np.array(list(product(range(states), repeat=frames)))
    start = 1 / states if before is None else transitions[before, paths[:, 0]]
    moves = transitions[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    return paths, start * moves * emission[np.arange(frames), paths].prod(axis=1)


def whole(emission):
    return np.array([0, len(emission)])


@given(small_models())
def test_forward_backward_equals_enumeration(model):
    emission, transitions = model
    paths, weights = every_path(emission, transitions)
    posterior, counts = np.zeros_like(emission), np.zeros_like(transitions)
    for path, share in zip(paths, weights / weights.sum(), strict=True):
        posterior[np.arange(len(path)), path] += share
        np.add.at(counts, (path[:-1], path[1:]), share)

    found = forward_backward(emission, transitions, whole(emission))

    np.testing.assert_allclose(found[0], posterior, atol=1e-12)
    np.testing.assert_allclose(found[1], counts, atol=1e-12)
    assert found[2] == pytest.approx(np.log(weights.sum()))


@given(small_models())
def test_viterbi_and_a_full_look_ahead_find_the_best_path(model):
    emission, transitions = model
    paths, weights = every_path(emission, transitions)
    arguments = np.log(emission), np.log(transitions), whole(emission)

    assert viterbi(*arguments).tolist() == paths[weights.argmax()].tolist()
    assert look_ahead(*arguments, len(emission)).tolist() == paths[weights.argmax()].tolist()


@given(small_models(), st.integers(1, 3))
def test_look_ahead_fixes_the_first_label_of_each_best_short_path(model, horizon):
    emission, transitions = model
    expected = [None]
    for t in range(len(emission)):
        paths, weights = every_path(emission[t : t + horizon], transitions, expected[-1])
        expected.append(paths[weights.argmax(), 0])

    found = look_ahead(np.log(emission), np.log(transitions), whole(emission), horizon)

    assert found.tolist() == expected[1:]


@pytest.mark.parametrize("seed", range(3))
def test_baum_welch_and_viterbi_agree_with_hmmlearn_across_gaps(seed):
    random = np.random.default_rng(seed)
    confusion = observation_matrix(random.integers(0, 9, (5, 5)) + 30 * np.eye(5))
    codes = np.repeat(random.integers(0, 5, 150), 4)
    edges = np.array([0, 1, 250, 600])
    observations = Observations(np.eye(5, dtype=np.float32)[codes], confusion, edges)
    oracle = CategoricalHMM(5, params="t", init_params="", n_iter=10, tol=-np.inf)
    oracle.startprob_, oracle.transmat_ = np.full(5, 0.2), np.full((5, 5), 0.2)
    oracle.emissionprob_ = confusion
    oracle.fit(codes[:, None], np.diff(edges))

    learned = learn_transitions(observations, "baum-welch", prior_count=0)[-1]
    path = viterbi(np.log(confusion.T[codes]), np.log(oracle.transmat_), edges)
    posterior = forward_backward(confusion.T[codes], oracle.transmat_, edges)[0]

    np.testing.assert_allclose(learned, oracle.transmat_, atol=1e-6)
    assert path.tolist() == oracle.predict(codes[:, None], np.diff(edges)).tolist()
    np.testing.assert_allclose(posterior, oracle.predict_proba(codes[:, None], np.diff(edges)))


def test_w_trans_never_lowers_its_likelihood_and_nears_the_true_matrix():
    random = np.random.default_rng(0)
    states = np.repeat(np.cumsum(random.integers(1, 4, 2000)) % 4, 5)
    scores = normalise(np.exp(3 * np.eye(4)[states] + random.normal(size=(len(states), 4))))
    counts = np.zeros((4, 4))
    np.add.at(counts, (states, scores.argmax(axis=1)), 1)
    observations = Observations(scores, observation_matrix(counts), whole(scores))

    history = learn_transitions(observations, "w-trans", prior_count=0)

    emission = observations.weighted_emission()
    likelihoods = [forward_backward(emission, q, observations.edges)[2] for q in history]
    assert all(later >= earlier for earlier, later in pairwise(likelihoods))
    np.testing.assert_allclose(history[-1], np.where(np.eye(4), 4 / 5, 1 / 15), atol=0.04)


def test_a_million_windows_do_not_underflow():
    states = np.repeat(np.arange(10_000) % 3, 100)
    emission = np.where(np.eye(3)[states], 1e-3, 1e-6)
    transitions = np.where(np.eye(3), 0.98, 0.01)

    posterior, counts, log_likelihood = forward_backward(emission, transitions, whole(emission))

    assert -8e6 < log_likelihood < -6e6
    assert counts.sum() == pytest.approx(len(states) - 1)
    np.testing.assert_allclose(posterior.sum(axis=1), 1)
    np.testing.assert_array_equal(posterior.argmax(axis=1), states)
    path = viterbi(np.log(emission), np.log(transitions), whole(emission))
    np.testing.assert_array_equal(path, states)


def test_equations_1_and_4_on_a_worked_example():
    scores = normalise(np.array([[-1.0, 2.0, 0.0], [5.0, 5.0, 5.0]]))
    confusion = np.array([[1, 0, 0], [0, 0.75, 0.25], [0, 0.25, 0.75]])

    np.testing.assert_allclose(scores, [[0, 0.75, 0.25], [1 / 3] * 3])
    cosines = Observations(scores, confusion, whole(scores)).weighted_emission()
    np.testing.assert_allclose(cosines[0], [0, 1, 0.6], atol=1e-6)
