"""TSCHMM and its parts. The people are simulated, so no figure here means accuracy."""

from dataclasses import replace

import numpy as np
import pytest
from hmmlearn.hmm import GMMHMM
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Lasso

from har_engine.classifiers.projections import PROJECTIONS, lasso_weights, whitening
from har_engine.classifiers.trees import important_features
from har_engine.features.uci import UCI, uci_feature_names
from har_engine.labels import BUILTIN_LABELS
from har_engine.models.training import Corpus
from har_engine.recognizers.forest import Forest
from har_engine.recognizers.tschmm import Tschmm, hierarchy
from har_engine.sequence.mixture_hmm import MixtureHmm

SIX = ("sitting", "standing", "lying", "walking", "upstairs", "downstairs")


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def model(random):
    return MixtureHmm(
        np.array([[0.9, 0.1], [0.3, 0.7]]),
        np.array([[0.2, 0.8], [0.5, 0.5]]),
        random.normal(0, 2, (2, 2, 3)),
        random.uniform(0.5, 2, (2, 2, 3)),
    )


@pytest.fixture
def oracle(model):
    twin = GMMHMM(2, 2, n_iter=1, init_params="", params="tmcw", random_state=0)
    twin.startprob_, twin.transmat_ = np.full(2, 0.5), model.transitions.copy()
    twin.weights_, twin.means_ = model.weights.copy(), model.means.copy()
    twin.covars_ = model.variances.copy()
    return twin


@pytest.fixture(scope="module")
def examples(people):
    return Corpus.of(people[:1], UCI, ("acc", "gyro")).examples


def test_a_sequence_has_the_likelihood_that_hmmlearn_gives(model, oracle, random):
    x = random.normal(size=(6, 3))

    found = model.window_log_likelihood(model.log_emission(x), 3)

    np.testing.assert_allclose(found, [oracle.score(x[t : t + 3]) for t in (0, 0, 1, 2, 3, 3)])


def test_a_step_of_baum_welch_is_that_of_hmmlearn(model, oracle):
    x = oracle.sample(300)[0]

    step = model.reestimated(x, np.array([0, 100, 300]), prior_frames=0, prior_count=0)
    oracle.fit(x, [100, 200])

    np.testing.assert_allclose(step.transitions, oracle.transmat_)
    np.testing.assert_allclose(step.weights, oracle.weights_)
    np.testing.assert_allclose(step.means, oracle.means_)
    # hmmlearn measures the spread around the means of the step before.
    np.testing.assert_allclose(step.variances + (step.means - model.means) ** 2, oracle.covars_)


@given(st.integers(0, 1000), st.floats(0.01, 5))
def test_the_lasso_is_that_of_scikit_learn(seed, penalty):
    target, *rows = np.random.default_rng(seed).normal(size=(9, 20))
    lasso = Lasso(penalty / 20, fit_intercept=False, positive=True, tol=1e-10)

    expected = lasso.fit(np.transpose(rows), target).coef_

    np.testing.assert_allclose(lasso_weights(target, np.array(rows), penalty), expected, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "axis"), [("splpp", 1), ("lpp", 1), ("correlation", 1), ("pca", 0)]
)
def test_only_pca_prefers_wide_noise_to_two_clusters(name, axis, random):
    y = np.arange(400) % 2
    x = random.normal(size=(400, 12)) * [3, 0.05, *[1] * 10]
    x[:, 1] += 5 * y

    direction = PROJECTIONS[name](x - x.mean(axis=0), y, 1)

    assert abs(direction[axis, 0]) > 0.9


def test_whitening_leaves_unit_spread_within_labels(random):
    y = np.arange(4000) % 2
    x = random.normal(size=(4000, 2)) @ [[3, 1], [0, 0.5]] + y[:, None]

    white = x @ whitening(x, y, shrinkage=0)

    np.testing.assert_allclose(np.cov(white[y == 0].T), np.eye(2), atol=0.1)


def test_importance_keeps_the_informative_features(random):
    x = random.normal(size=(400, 10))

    assert important_features(x, x[:, 2] + x[:, 7] > 0, trees=30, seed=0).tolist() == [2, 7]


def test_the_six_activities_get_the_papers_hierarchies():
    def decisions(stages):
        return [
            each.tolist()
            for each in hierarchy(SIX, [BUILTIN_LABELS.kind_of(n) for n in SIX], stages)
        ]

    assert decisions(3) == [
        [0, 0, 0, 1, 1, 1],
        [0, 0, 1, -1, -1, -1],
        [-1, -1, -1, 0, 1, 1],
        [0, 1, -1, -1, -1, -1],
        [-1, -1, -1, -1, 0, 1],
    ]
    assert decisions(2) == [[0, 0, 0, 1, 1, 1], [0, 1, 2, -1, -1, -1], [-1, -1, -1, 0, 1, 2]]
    assert decisions(1) == [[0, 1, 2, 3, 4, 5]]


@given(
    st.lists(st.sampled_from([*BUILTIN_LABELS, "static", "own"]), min_size=2, unique=True),
    st.integers(1, 3),
)
def test_every_label_has_a_leaf_of_its_own(labels, stages):
    decisions = np.array(
        list(hierarchy(labels, [BUILTIN_LABELS.kind_of(name) for name in labels], stages))
    )
    shares = np.where(decisions >= 0, 1 / (decisions.max(axis=1, keepdims=True) + 1), 1)

    assert len(np.unique(decisions.T, axis=0)) == len(labels)
    assert shares.prod(axis=0).sum() == pytest.approx(1)


def test_the_third_stage_uses_splpp_the_gyroscope_and_the_barometer(examples, random):
    sensors = ("acc", "gyro", "pressure")
    x = np.hstack([examples.x, random.normal(size=(len(examples.x), 3))])

    *_, postures, stairs = Tschmm().fit(replace(examples, x=x, sensors=sensors)).decisions

    names = uci_feature_names(sensors)
    assert postures.projection.shape[1] == 13
    assert [names[column] for column in stairs.columns] == [
        name for name in names if "Gyro" in name or "Pressure" in name
    ]


@pytest.mark.parametrize("kind", [Tschmm, Forest])
@pytest.mark.parametrize("frames", [1, 4])
@pytest.mark.parametrize("gain", [0, 1])
def test_a_few_frames_or_a_dead_sensor_give_finite_scores(kind, frames, gain, examples):
    rows = [np.flatnonzero(examples.y == code)[:frames] for code in range(len(examples.labels))]
    few = examples.take(np.isin(np.arange(len(examples.y)), np.concatenate(rows)))

    fitted = kind().fit(replace(few, x=gain * few.x))

    scores = fitted.decide(fitted.evidence(np.vstack([examples.x, 0 * examples.x[:3]])))
    np.testing.assert_allclose(scores.sum(axis=1), 1, atol=1e-4)
