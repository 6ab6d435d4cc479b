from itertools import groupby
from statistics import median

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn import metrics as oracle

from har_engine.metrics import confusion, score
from har_engine.segments import Segment, Track

TRANSITIONS = ("sit_to_stand", "stand_to_sit")
NAMES = ("sitting", "dancing", "no_data", *TRANSITIONS)


def track(*rows, origin="imported"):
    return Track.of(Segment(start, end, label, 1.0, origin) for start, end, label in rows)


@st.composite
def track_pairs(draw):
    """A reference with holes, and a prediction that often nearly agrees with it."""
    reference, predicted, now, predicted_now = [], [], 0, 0
    for _ in range(draw(st.integers(0, 7))):
        start = now + draw(st.sampled_from([0, 0, 0, 3]))
        now = start + draw(st.integers(1, 12))
        label = draw(st.sampled_from(NAMES))
        origin = draw(st.sampled_from(["imported", "confirmed", "corrected", "model"]))
        reference.append(Segment(start, now, label, 1.0, origin))
        start = predicted_now + draw(st.sampled_from([0, 0, 0, 2]))
        predicted_now = max(start + 1, now + draw(st.integers(-4, 4)))
        guess = draw(st.just(label) | st.sampled_from(NAMES))
        predicted.append(Segment(start, predicted_now, guess))
    return Track.of(reference), Track.of(predicted)


def samples(reference, predicted):
    """(millisecond, reference label, predicted label) wherever a person gave an activity."""
    guesses = {ms: row.label for row in predicted for ms in range(row.start_ms, row.end_ms)}
    return [
        (ms, row.label, guesses.get(ms, "unknown"))
        for row in reference
        if row.origin != "model" and row.label != "no_data"
        for ms in range(row.start_ms, row.end_ms)
    ]


def runs(rows, column):
    """(label, set of milliseconds) for each unbroken run of one label."""
    grouped = groupby(enumerate(rows), lambda item: (item[1][column], item[1][0] - item[0]))
    return [(label, {row[0] for _, row in group}) for (label, _), group in grouped]


def edit_distance(first, second):
    row = list(range(len(second) + 1))
    for i, a in enumerate(first, 1):
        above, row = row, [i]
        for j, b in enumerate(second, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (a != b)))
    return row[-1]


def agrees(value, expected):
    return value is None if np.isnan(expected) else value == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:A single label was found")
@given(st.lists(track_pairs(), min_size=1, max_size=3))
def test_scores_by_time_agree_with_scikit_learn(pairs):
    rows = [row for pair in pairs for row in samples(*pair)]
    scores = score(pairs)
    assert scores.labelled_s == pytest.approx(len(rows) / 1000)
    if not rows:
        assert scores.accuracy is None
        return
    _, truth, guess = map(np.array, zip(*rows, strict=True))
    matrix, labels = scores.confusion, list(scores.confusion.labels)
    assert set(labels) == {*truth, *guess}
    assert np.allclose(matrix.seconds * 1000, oracle.confusion_matrix(truth, guess, labels=labels))
    by_label = oracle.precision_recall_fscore_support(
        truth, guess, labels=labels, zero_division=np.nan
    )
    assert np.allclose([matrix.precision, matrix.recall, matrix.f1], by_label[:3], equal_nan=True)
    assert agrees(scores.accuracy, oracle.accuracy_score(truth, guess))
    assert agrees(
        scores.macro_f1, oracle.f1_score(truth, guess, labels=np.unique(truth), average="macro")
    )
    precision, recall, f1, _ = oracle.precision_recall_fscore_support(
        np.isin(truth, TRANSITIONS),
        np.isin(guess, TRANSITIONS),
        average="binary",
        zero_division=np.nan,
    )
    assert agrees(scores.transition_precision, precision)
    assert agrees(scores.transition_recall, recall)
    assert agrees(scores.transition_f1, f1)


@settings(max_examples=150)
@given(st.lists(track_pairs(), min_size=1, max_size=3))
def test_scores_by_segment_agree_with_a_plain_count(pairs):
    matches = segments = edits = longest = 0
    starts, ends = [], []
    for pair in pairs:
        rows = samples(*pair)
        actual, unmatched = runs(rows, 1), runs(rows, 2)
        segments += len(actual) + len(unmatched)
        longest += max(len(actual), len(unmatched))
        edits += edit_distance([run[0] for run in actual], [run[0] for run in unmatched])
        for label, span in actual:
            for other_label, other in unmatched:
                if label == other_label and len(span & other) / len(span | other) >= 0.5:
                    unmatched.remove((other_label, other))
                    matches += 1
                    if label in TRANSITIONS:
                        starts.append(abs(min(span) - min(other)) / 1000)
                        ends.append(abs(max(span) - max(other)) / 1000)
                    break
    scores = score(pairs)
    assert agrees(scores.segment_f1, 2 * matches / segments if segments else np.nan)
    assert agrees(scores.edit_score, 1 - edits / longest if longest else np.nan)
    assert agrees(scores.start_error_s, median(starts or [np.nan]))
    assert agrees(scores.end_error_s, median(ends or [np.nan]))
    assert agrees(scores.boundary_error_s, median(starts + ends or [np.nan]))


def test_a_worked_example():
    reference = track((0, 4000, "sitting"), (4000, 6000, "sit_to_stand"), (6000, 8000, "standing"))
    predicted = track(
        (0, 4200, "sitting"), (4200, 6600, "sit_to_stand"), (6600, 20000, "walking"), origin="model"
    )
    scores = score([(reference, predicted)])
    assert scores.labelled_s == pytest.approx(8)
    assert scores.accuracy == pytest.approx(5.8 / 8)
    assert scores.transition_precision == pytest.approx(1.8 / 2.4)
    assert scores.transition_recall == pytest.approx(1.8 / 2)
    assert (scores.segment_f1, scores.edit_score) == pytest.approx((2 / 3, 2 / 3))
    assert (scores.start_error_s, scores.end_error_s, scores.boundary_error_s) == (0.2, 0.6, 0.4)
    assert confusion(reference, predicted).labels == (
        *("sitting", "standing", "walking", "sit_to_stand"),
    )


def test_model_output_is_never_a_reference():
    predicted = track((0, 1000, "sitting"), origin="model")
    for scores in (score([(predicted, predicted)]), score([])):
        available = {name for name, value in vars(scores).items() if value is not None}
        assert available == {"labelled_s", "confusion"}
        assert (scores.labelled_s, scores.confusion.labels) == (0, ())
