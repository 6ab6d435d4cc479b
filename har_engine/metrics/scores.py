"""Scores by time and by segment, pooled over recordings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from rapidfuzz.distance import Levenshtein

from har_engine.labels import BUILTIN_LABELS, LabelSet
from har_engine.metrics.alignment import Alignment, align
from har_engine.metrics.confusion_matrix import Confusion, pooled_confusion
from har_engine.segments import Track
from har_engine.utils.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Scores:
    """How well a prediction matches a reference, in shares from 0 to 1, or None if undefined.

    - `macro_f1` averages over the labels that occur in the reference.
    - The `transition_` scores weigh time, and take any transition against the rest.
    - `segment_f1` matches segments of one label whose intersection is half their union or more.
    - `edit_score` is 1 less the edit distance between the two sequences of segment labels,
      over the length of the longer.
    - The errors are medians of absolute differences, over the transitions that `segment_f1`
      matches. `boundary_error_s` takes starts and ends together.
    """

    accuracy: float | None
    macro_f1: float | None
    transition_f1: float | None
    transition_precision: float | None
    transition_recall: float | None
    segment_f1: float | None
    edit_score: float | None
    start_error_s: float | None
    end_error_s: float | None
    boundary_error_s: float | None
    labelled_s: float
    confusion: Confusion


def score(pairs: Iterable[tuple[Track, Track]], label_set: LabelSet = BUILTIN_LABELS) -> Scores:
    """Score (reference, predicted) pairs. Time and segments are added up before any division.

    `label_set` says which labels are transitions.
    """
    alignments = [align(reference, predicted) for reference, predicted in pairs]
    matrix = pooled_confusion(alignments)
    labels, seconds = matrix.labels, matrix.seconds

    in_reference = seconds.sum(axis=1) > 0
    is_transition = np.array([label_set.kind_of(name) == "transition" for name in labels], bool)
    found_s = seconds[is_transition][:, is_transition].sum()
    actual_s, claimed_s = seconds[is_transition].sum(), seconds[:, is_transition].sum()

    matches = segments = edits = longest = 0
    errors_ms: list[Ints] = [np.empty((2, 0), np.int64)]
    for alignment in alignments:
        reference, predicted = alignment.codes(labels)
        matched = _matched_pairs(alignment, labels)
        matches += int(matched.sum())
        segments += len(reference) + len(predicted)
        edits += _edit_distance(reference, predicted)
        longest += max(len(reference), len(predicted))
        transitions = matched & is_transition[reference[alignment.reference_rows]]
        errors_ms.append(_edge_errors_ms(alignment, transitions))
    edge_errors_ms = np.concatenate(errors_ms, axis=1)

    return Scores(
        accuracy=matrix.accuracy,
        macro_f1=_ratio(matrix.f1[in_reference].sum(), int(in_reference.sum())),
        transition_f1=_ratio(2 * found_s, actual_s + claimed_s),
        transition_precision=_ratio(found_s, claimed_s),
        transition_recall=_ratio(found_s, actual_s),
        segment_f1=_ratio(2 * matches, segments),
        edit_score=_ratio(longest - edits, longest),
        start_error_s=_median_s(edge_errors_ms[0]),
        end_error_s=_median_s(edge_errors_ms[1]),
        boundary_error_s=_median_s(edge_errors_ms),
        labelled_s=matrix.total_s,
        confusion=matrix,
    )


def _matched_pairs(alignment: Alignment, labels: Sequence[str]) -> Bools:
    # This is one to one as it stands: two segments could each hold half of a third only by
    # touching, and touching segments of one label have been merged.
    union_ms = (
        alignment.reference.duration_ms[alignment.reference_rows]
        + alignment.predicted.duration_ms[alignment.predicted_rows]
        - alignment.shared_ms
    )
    matched: Bools = np.equal(*alignment.pair_codes(labels)) & (2 * alignment.shared_ms >= union_ms)
    return matched


def _edge_errors_ms(alignment: Alignment, pairs: Bools) -> Ints:
    """Return start errors in row 0 and end errors in row 1."""
    reference = alignment.reference.take(alignment.reference_rows[pairs])
    predicted = alignment.predicted.take(alignment.predicted_rows[pairs])
    return np.abs([predicted.start_ms - reference.start_ms, predicted.end_ms - reference.end_ms])


def _edit_distance(first: Ints, second: Ints) -> int:
    # The hint makes the search start in a narrow band, which is quick when the two mostly agree.
    return Levenshtein.distance(first.tolist(), second.tolist(), score_hint=64)


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _median_s(errors_ms: Ints) -> float | None:
    return float(np.median(errors_ms)) / 1000 if errors_ms.size else None
