"""The parts of the hybrid, against worked examples and scikit-learn."""

from itertools import product

import numpy as np
import pytest
from scipy.linalg import subspace_angles
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from har_engine.classifiers.lda import lda_projection
from har_engine.labels import BUILTIN_LABELS
from har_engine.models.serialization import pack, unpack
from har_engine.recognizers.common.examples import Examples
from har_engine.recognizers.lda_wsvm_hmm import LdaWsvmHmm, class_weights
from har_engine.sequence.observations import led_by
from har_engine.sequence.transition_counts import transition_counts


def clouds(y, apart=3.0, width=6, subjects=4):
    x = np.random.default_rng(0).normal(apart * np.eye(width)[y], 1).astype(np.float32)
    people = np.arange(len(y)) * subjects // len(y)
    labels = tuple("abcd"[: y.max() + 1])
    return Examples(x, y, people, people, labels, BUILTIN_LABELS, ("acc",))


BOUTS = np.tile(np.repeat([0, 1, 2], 15), 8)


def test_the_discriminants_span_those_of_scikit_learn():
    examples = clouds(BOUTS)
    x = examples.x * np.array([1, 10, 100, 0.1, 1, 1], np.float32)

    ours = lda_projection(x, BOUTS)

    theirs = LinearDiscriminantAnalysis().fit(x, BOUTS)
    assert ours.shape == (6, 2)
    assert subspace_angles((x - x.mean(axis=0)) @ ours, theirs.transform(x)).max() < 0.01


def test_the_weights_are_rounded_ratios_to_the_largest_class():
    assert class_weights(np.repeat([0, 1, 2, 3], [100, 80, 40, 3])).tolist() == [1, 1, 3, 33]


def test_a_rare_class_is_found():
    y = np.tile(np.repeat([0, 1], [97, 3]), 8)
    examples = clouds(y, apart=2.0)

    seen = LdaWsvmHmm(markov=False).fit(examples).evidence(examples.x).argmax(axis=1)

    assert np.mean(seen[y == 1] == 1) > 0.8


def test_transition_counts_step_over_unlabelled_frames_but_not_gaps():
    counts = transition_counts(np.array([0, 0, -1, 1, 0, 0]), np.array([0, 0, 0, 0, 1, 1]), 2)

    assert counts.tolist() == [[2, 1], [0, 0]]


@pytest.mark.parametrize("subjects", [1, 4])
def test_the_emissions_do_not_overrate_an_svm_that_learned_noise(subjects):
    examples = clouds(BOUTS, apart=0.0, width=250, subjects=subjects)

    fitted = LdaWsvmHmm().fit(examples)

    assert np.mean(fitted.evidence(examples.x).argmax(axis=1) == BOUTS) > 0.9
    assert fitted.emissions.diagonal().mean() < 0.45


def test_the_scores_follow_the_likeliest_path_and_doubt_where_it_overrules():
    fitted = LdaWsvmHmm().fit(clouds(BOUTS))
    fitted.emissions = np.array([[0.8, 0.15, 0.05], [0.05, 0.9, 0.05], [0.1, 0.2, 0.7]])
    fitted.transitions = 0.85 * np.eye(3) + 0.05
    seen = np.array([0, 0, 1, 0, 2, 2, 2])

    scores = fitted.decide((0.85 * np.eye(3)[seen] + 0.05).astype(np.float32))

    paths = np.array(list(product(range(3), repeat=len(seen))))
    steps = fitted.transitions[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    best = paths[(steps * fitted.emissions[paths, seen].prod(axis=1)).argmax()]
    assert scores.argmax(axis=1).tolist() == best.tolist() == [0, 0, 0, 0, 2, 2, 2]
    assert scores[2].max() < 0.6 < scores[0].max()


def test_a_path_that_was_behind_only_just_leads():
    led = led_by(np.array([0, 1]), np.array([[0.8, 0.2], [0.8, 0.2]]))

    np.testing.assert_allclose(led, [[0.8, 0.2], [0.497, 0.503]], atol=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"lda": False, "markov": False, "sigma": None},
        {"lda": False, "wsvm": False},
        {"markov": False},
        {"wsvm": False},
    ],
)
def test_each_ablation_labels_a_new_person_after_storing(options):
    examples = clouds(BOUTS)
    fitted = LdaWsvmHmm(**options).fit(examples.take(examples.subjects != 0))

    restored = unpack(LdaWsvmHmm, pack(fitted))

    scores = restored.decide(restored.evidence(examples.x[examples.subjects == 0]))
    assert np.mean(scores.argmax(axis=1) == BOUTS[examples.subjects == 0]) > 0.9


def test_a_label_of_one_frame_is_learned_from_one_person():
    examples = clouds(np.repeat([0, 1, 2], [40, 1, 40]), subjects=1)

    fitted = LdaWsvmHmm().fit(examples)

    scores = fitted.decide(fitted.evidence(examples.x))
    assert np.mean(scores.argmax(axis=1) == examples.y) > 0.9
