from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from har_engine.features.statistical import STATISTICAL
from har_engine.labels import BUILTIN_LABELS, Label, LabelSet
from har_engine.models.training import Corpus
from har_engine.recognizers.cusum import Cusum
from har_engine.recognizers.knn import Knn
from har_engine.recognizers.std_ta import StdTa
from har_engine.recognizers.tree import Tree
from har_engine.transitions.cusum import CusumChart
from har_engine.transitions.graph import connected, edges
from har_engine.transitions.naming import NONE, NeighbouringActivities, type_table
from har_engine.transitions.std_ta import PRINTED, regress_weights
from har_engine.transitions.tuning import coordinate_search
from har_engine.utils.arrays import true_runs

DETECTORS = pytest.mark.parametrize("kind", [StdTa, Cusum])


def marks(rule, std_ms2, confidence, static):
    std_ms2, confidence = np.array(std_ms2), np.array(confidence)
    r = rule.r(rule.thetas(std_ms2, confidence))
    return rule.marks(std_ms2, confidence, np.full(len(r), static), r).astype(int).tolist()


@pytest.fixture(scope="module")
def examples(people):
    return Corpus.of(people[:4], STATISTICAL, ("acc", "gyro")).examples


def said(recognizer, examples):
    scores = recognizer.decide(recognizer.evidence(examples.x))
    return np.array(recognizer.labels)[scores.argmax(axis=1)]


def test_the_graph_joins_what_a_body_can_do():
    labels = ["lying", "standing", "walking", "running", "sit_to_stand"]

    built_in = [("lying", "standing"), ("standing", "walking"), ("walking", "running")]
    assert edges(labels, BUILTIN_LABELS) == built_in
    own = LabelSet([Label("kneeling", "static")])
    assert edges(["standing", "kneeling"], own) == [("standing", "kneeling")]
    assert connected("falling", "lying")
    assert not connected("falling", "falling")


def test_the_thetas_and_r_of_a_worked_example():
    thetas = PRINTED.thetas(np.array([0, 0.05, 0.5, 1.0, 0.2]), np.array([1, 1, 0.8, 0.3, 1]))

    expected = [[0, 0, 1, 1, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 1], [1, 1, 0.8, 0.6, 1]]
    np.testing.assert_allclose(thetas, expected)
    np.testing.assert_allclose(PRINTED.r(thetas), [0, 0.4, 1.125, 0.6, 0.35], atol=1e-6)


def test_a_transition_ends_on_rest_on_confidence_or_on_time():
    assert marks(PRINTED, [0, 1, 1, 0.1], [0.5] * 4, True) == [0, 1, 1, 0]
    assert marks(PRINTED, [0, 1, 1, 1], [0.5, 0.5, 0.5, 0.9], True) == [0, 1, 1, 0]
    assert marks(PRINTED, [0] + [1] * 10, [0.5] * 11, True) == [0] + [1] * 7 + [0] * 3


@given(st.lists(st.tuples(st.floats(0, 5), st.floats(0, 1)), min_size=1))
def test_as_printed_no_transition_starts_from_a_dynamic_activity(frames):
    assert not any(marks(PRINTED, *zip(*frames, strict=True), False))


def test_with_doubt_counting_for_it_a_trend_starts_a_transition():
    rule = replace(PRINTED, weights=(0.5, 0.4, 0.35, 0.625))

    assert marks(rule, [3, 3, 2, 1, 0.5, 0], [0.7] * 6, False) == [0, 0, 0, 1, 1, 0]


def test_the_regression_counts_both_classes_alike():
    transition = np.arange(100) < 10
    thetas = np.zeros((4, 100))
    thetas[0], thetas[3] = 1, 1
    assert regress_weights(thetas, transition) == pytest.approx((0.5, 0, 0, 0))

    thetas[3, transition] = 0.6
    assert regress_weights(thetas, transition) == pytest.approx((0, 0, 0, 2.5), abs=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_cusum_marks_a_shift_from_its_start_to_the_peak(sign):
    level = sign * np.array([0, 0, 1, 0, 0, 2, 2, 2, 0, 0])

    sums, marked = CusumChart(slack=0.5, pace=0, threshold=2).run(np.exp(level) - 0.02)

    np.testing.assert_allclose(sums, [0, 0, 0.5, 0, 0, 1.5, 3, 4.5, 4, 3.5], atol=1e-6)
    assert true_runs(marked).tolist() == [[5, 8]]


def test_tuning_leaves_a_corner_that_no_single_change_improves():
    merits = {(1, 1): 1, (2, 2): 2}

    def merit(chart):
        return merits.get((chart.slack, chart.pace), 0)

    assert coordinate_search(
        CusumChart(1, 1), {"slack": (1, 2), "pace": (1, 2)}, merit
    ) == CusumChart(2, 2)


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("sitting", "standing", "sit_to_stand"),
        ("standing", "sitting", "plop"),
        ("standing", "walking", "transition"),
        ("sitting", "walking", None),
        ("sitting", "sitting", None),
    ],
)
def test_the_neighbours_name_a_span_or_rule_it_out(before, after, expected):
    basic = ("sitting", "standing", "walking")
    labels = (*basic, "sit_to_stand", "plop", "transition")
    types = type_table(basic, labels, np.array([1, 1, 4, 4, 0]))
    seen = np.eye(3)[[basic.index(before)] * 5 + [2] * 3 + [basic.index(after)] * 5]

    codes = NeighbouringActivities(seen).name(np.isin(np.arange(13), [5, 6, 7]), types, 5)

    code = labels.index(expected) if expected else NONE
    assert codes.tolist() == [NONE] * 5 + [code] * 3 + [NONE] * 5


@DETECTORS
def test_it_types_a_new_persons_transitions_and_traces_them(kind, examples):
    recognizer = kind().fit(examples.take(examples.subjects != 0))
    new = examples.take(examples.subjects == 0)

    names = said(recognizer, new)

    for label in ("stand_to_sit", "sit_to_lie", "lie_to_stand"):
        assert label in names[new.y == new.labels.index(label)]
    marked = recognizer.trace(recognizer.evidence(new.x))["marked"]
    np.testing.assert_array_equal(marked, ~np.isin(names, recognizer.svm.labels))


def test_the_trace_can_be_worked_out_from_its_settings(examples):
    recognizer = StdTa().fit(examples)
    trace, settings = recognizer.trace(recognizer.evidence(examples.x)), recognizer.trace_settings()

    r = sum(settings[f"weight{n}"] * trace[f"theta{n}"] for n in (1, 2, 3))
    r += settings["weight4"] * (1 - trace["theta4"])
    np.testing.assert_allclose(trace["r"], r, atol=1e-5)
    assert settings["weight4"] > 0 > StdTa(fitted=False).fit(examples).trace_settings()["weight4"]


@DETECTORS
@pytest.mark.parametrize("kept", [("sitting", "standing"), ("sitting", "stand_to_sit")])
def test_with_nothing_to_find_the_svm_takes_all_labels(kind, examples, kept):
    few = examples.keep_labels(np.isin(examples.labels, kept))

    recognizer = kind().fit(few)

    assert recognizer.labels == kept
    assert set(said(recognizer, few)) == set(kept)


@pytest.mark.parametrize("kind", [StdTa, Cusum, Tree, Knn])
def test_one_person_and_a_label_of_three_frames_are_enough(kind, examples):
    one = examples.take(examples.subjects == 0)
    y = one.y.copy()
    y[np.flatnonzero(y == one.labels.index("lying"))[:-3]] = -1
    one = replace(one, y=y)

    names = said(kind().fit(one), one)

    assert np.mean(names[y >= 0] == np.array(one.labels)[y[y >= 0]]) > 0.75


def test_detectors_share_their_evidence_only_if_they_have_the_same_svm(examples):
    one, alike = StdTa().fit_basic(examples), Cusum().fit_basic(examples)
    other = Cusum().fit_basic(examples.take(examples.subjects == 0))

    assert one.evidence_key() == alike.evidence_key() != other.evidence_key()
    np.testing.assert_array_equal(one.evidence(examples.x), alike.evidence(examples.x))
