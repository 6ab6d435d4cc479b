"""What every recognizer does. The people are simulated, so no figure here means accuracy."""

from dataclasses import replace

import numpy as np
import pytest

from har_engine.models.serialization import pack, unpack
from har_engine.models.training import Corpus
from har_engine.recognizers import RECOGNIZERS, recognizer_class
from har_engine.signal.blocks import Signal


@pytest.fixture(scope="module", params=RECOGNIZERS)
def kind(request):
    return recognizer_class(request.param)


@pytest.fixture(scope="module")
def examples(kind, people):
    return Corpus.of(people, kind.features, ("acc", "gyro")).examples


@pytest.fixture(scope="module")
def fitted(kind, examples):
    return kind().fit(examples.take(examples.subjects != 2))


def scores_of(recognizer, examples):
    return recognizer.decide(recognizer.evidence(examples.x[examples.subjects == 2]))


def agreement(recognizer, examples):
    y = examples.y[examples.subjects == 2]
    named = np.array(recognizer.labels)[scores_of(recognizer, examples).argmax(axis=1)]
    return np.mean(named[y >= 0] == np.array(examples.labels)[y[y >= 0]])


def test_it_labels_a_new_person(fitted, examples):
    scores = scores_of(fitted, examples)

    assert scores.shape == ((examples.subjects == 2).sum(), len(fitted.labels))
    assert np.isfinite(scores).all()
    assert set(examples.labels) <= set(fitted.labels)
    assert agreement(fitted, examples) > 0.7


def test_it_works_without_a_gyroscope(kind, people):
    examples = Corpus.of(people, kind.features, ("acc",)).examples

    assert agreement(kind().fit(examples.take(examples.subjects != 2)), examples) > 0.7


def test_it_learns_two_labels_of_the_users_own(kind, examples):
    two = examples.keep_labels(np.isin(examples.labels, ["sitting", "walking"]))
    own = replace(two, labels=("at the desk", "=errand"))

    assert agreement(kind().fit(own.take(own.subjects != 2)), own) > 0.9


def test_a_seed_repeats_it(kind, fitted, examples):
    again = kind().fit(examples.take(examples.subjects != 2))

    np.testing.assert_allclose(scores_of(again, examples), scores_of(fitted, examples), atol=1e-5)


def test_it_is_the_same_after_storing(kind, fitted, examples):
    restored = unpack(kind, pack(fitted))

    assert restored.labels == fitted.labels
    np.testing.assert_array_equal(scores_of(restored, examples), scores_of(fitted, examples))


def test_blocks_give_what_the_whole_gives(kind, fitted, people):
    signal = Signal.of(people[2].source, ("acc", "gyro"))
    pieces = [fitted.evidence(x) for x in kind.features.in_blocks(signal, block_frames=17)]

    whole = fitted.decide(fitted.evidence(kind.features.of(signal)))
    np.testing.assert_allclose(fitted.decide(np.concatenate(pieces)), whole, atol=2e-3)


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_a_very_short_run_is_scored(fitted, examples, frames):
    scores = fitted.decide(fitted.evidence(examples.x[:frames]))

    assert scores.shape == (frames, len(fitted.labels))
    assert np.isfinite(scores).all()
