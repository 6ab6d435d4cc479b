"""The recursive HMM against batch estimates and a plain forward pass."""

from copy import copy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from har_engine.classifiers.gaussians import Gaussians
from har_engine.features.compact import COMPACT
from har_engine.models.serialization import pack
from har_engine.models.training import Corpus
from har_engine.recognizers.rhmm import Rhmm
from har_engine.sequence.recursive_hmm import RecursiveHmm, absorb
from har_engine.signal.blocks import Block


def two_states(second_mean):
    gaussians = Gaussians(np.array([[0.0, 0], second_mean]), np.array([np.eye(2), np.eye(2)]))
    return RecursiveHmm(gaussians, np.array([[0.9, 0.1], [0.2, 0.8]]), np.arange(2))


@pytest.fixture(scope="module")
def examples(people):
    return Corpus.of(people, COMPACT, ("acc", "gyro")).examples


@given(st.integers(0, 2**16), st.integers(2, 60))
def test_with_fixed_responsibilities_the_recursion_is_the_batch_estimate(seed, frames):
    random = np.random.default_rng(seed)
    x, shares = random.normal(3, 2, (frames, 4)), random.uniform(0.01, 1, frames)
    mean, covariance = np.zeros(4), np.zeros((4, 4))

    for observation, share, count in zip(x, shares, np.cumsum(shares), strict=True):
        absorb(observation, share, count, mean, covariance)

    np.testing.assert_allclose(mean, np.average(x, axis=0, weights=shares), atol=1e-9)
    np.testing.assert_allclose(covariance, np.cov(x.T, aweights=shares, bias=True), atol=1e-9)


@pytest.mark.parametrize("memory", [0, 1000])
def test_the_kernel_is_the_plain_recursion_from_the_trained_model(memory):
    hmm, anchor = two_states([0.6, 0.3]), 10.0
    x = np.random.default_rng(0).normal(0.4, 0.6, (30, 2)).astype(np.float32)
    means, covariances = hmm.gaussians.means.copy(), hmm.gaussians.covariances.copy()
    counts, pairs, expected = np.full(2, anchor), anchor * hmm.transitions, []
    for observation in x:
        densities = [
            multivariate_normal(*each).pdf(observation)
            for each in zip(means, covariances, strict=True)
        ]
        joint = np.full((1, 2), 0.5) * densities
        if expected:
            joint = (expected[-1] / pairs.sum(axis=1))[:, None] * pairs * densities
        joint /= joint.sum()
        if memory and expected:
            pairs += joint
        expected.append(joint.sum(axis=0))
        for j, share in enumerate(expected[-1] if memory else []):
            counts[j] += share
            gain, step = share / counts[j], observation - means[j]
            means[j] += gain * step
            covariances[j] = (1 - gain) * (covariances[j] + gain * np.outer(step, step))

    np.testing.assert_allclose(hmm.follow(x, anchor, memory), expected, atol=1e-5)


def test_adapting_helps_a_wearer_who_differs_from_training():
    random = np.random.default_rng(0)
    y = np.tile(np.repeat([0, 1], 20), 50)
    x = random.normal(np.array([[1.7, 0], [4, 0]])[y], 0.5).astype(np.float32)
    hmm = two_states([3.0, 0])

    frozen, adapting = (np.mean(hmm.follow(x, 200, m).argmax(axis=1) == y) for m in (0, 200))

    assert adapting > frozen + 0.1


def test_the_bound_keeps_a_slow_drift_from_taking_a_state_away():
    random = np.random.default_rng(0)
    drift = np.column_stack([np.linspace(0, -30, 2000), np.zeros(2000)])
    stuck = np.repeat(drift[-1:], 100_000, axis=0)
    back = random.normal(0, 1, (20, 2))
    x = np.vstack([drift, stuck, back]).astype(np.float32)
    hmm = two_states([4.0, 0])

    bounded, unbounded = (hmm.follow(x, 200, m)[-20:, 0].mean() for m in (200, 1e12))

    assert bounded > 0.7 > unbounded


@pytest.mark.parametrize("states", [1, 3])
def test_hours_of_lying_swallow_no_other_class(examples, states):
    fitted = Rhmm(states=states).fit(examples.take(examples.subjects != 2))
    x, y = fitted.evidence(examples.x[examples.subjects == 2]), examples.y[examples.subjects == 2]
    lying = examples.labels.index("lying")
    night = np.resize(x[y == lying], (8 * 7200, x.shape[1]))

    rested = fitted.decide(np.vstack([night, x]))[len(night) :].argmax(axis=1)

    fresh = fitted.decide(x).argmax(axis=1)
    assert np.mean(rested[y == lying] == lying) > 0.9
    for code in set(y.tolist()) - {lying, -1}:
        assert np.mean(rested[y == code] == code) >= np.mean(fresh[y == code] == code) - 0.15


def test_deciding_leaves_the_stored_model_alone(examples):
    fitted = Rhmm().fit(examples)
    stored, evidence = pack(fitted), fitted.evidence(examples.x)
    frozen = copy(fitted)
    frozen.memory = 0

    first = fitted.decide(evidence)

    assert pack(fitted) == stored
    np.testing.assert_array_equal(fitted.decide(evidence), first)
    assert not np.array_equal(frozen.decide(evidence), first)


def test_a_rare_label_gets_fewer_states(examples):
    fitted = Rhmm(states=3).fit(examples)

    states = dict(zip(fitted.labels, np.bincount(fitted.hmm.owners), strict=True))

    assert (states["standing"], states["stand_to_sit"]) == (3, 1)
    np.testing.assert_allclose(fitted.hmm.transitions.sum(axis=1), 1)


def test_a_dead_sensor_gives_finite_scores(examples):
    zeros = np.zeros((3, 4000 * 25 + 2 * COMPACT.margin), np.float32)
    x = COMPACT.extract(Block(zeros, zeros, None, 4000, 25, COMPACT.margin))
    fitted = Rhmm().fit(examples)

    scores = fitted.decide(fitted.evidence(x.astype(np.float32, order="C")))

    np.testing.assert_allclose(scores.sum(axis=1), 1, atol=1e-4)


@pytest.mark.parametrize("damage", [{"owners": np.array([0, -1])}, {"transitions": np.eye(3)}])
def test_a_damaged_model_is_refused(damage):
    with pytest.raises(ValueError, match="owners"):
        replace(two_states([1.0, 1]), **damage)
