"""Comparing methods with reference labels and with each other.

Results are cached by prediction id, the label set and the stamp of the effective labels. That is
safe because predictions never change and their ids are never reused.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from har_engine.errors import InputError
from har_engine.labels import NO_DATA, UNKNOWN, LabelSet
from har_engine.metrics import Disagreement, Scores, disagreement, score
from har_engine.segments import Track
from har_studio.core.access import Action, require
from har_studio.core.caches import patient_cache
from har_studio.core.studio import Studio, visible_recording
from har_studio.services.analysis.predictions import prediction_ids, read_prediction
from har_studio.services.annotation.effective_labels import EFFECTIVE
from har_studio.services.annotation.labelling import get_annotation, get_stamp
from har_studio.services.labels.catalogue import get_label_set

MOST_RECORDINGS = 200
DISPUTED_SHARE = 0.5
_LISTED_DISPUTES = 8


@dataclass(frozen=True)
class Comparison:
    """The scores of the methods that labelled every recording. The others are `left_out`.

    `confirmed_ms` is the reference time that was confirmed from each method's own labels.
    """

    scores: Mapping[str, Scores]
    left_out: tuple[str, ...]
    confirmed_ms: Mapping[str, int]


class Dispute(NamedTuple):
    """A disputed span. `rival_method` gives `rival_label`, the commonest other at its middle."""

    start_ms: int
    end_ms: int
    share: float
    label: str
    rival_label: str
    rival_method: str


@dataclass(frozen=True)
class MethodDisagreement:
    """How `others` methods differ from `method`. `longest` lists the longest disputes."""

    method: str
    track: Track
    others: int
    spans: Disagreement
    disputed_ms: int
    longest: tuple[Dispute, ...]


class _Reference(NamedTuple):
    track: Track
    confirmed_from: str | None


def compare_methods(
    studio: Studio, recording_ids: Sequence[int], progress: Callable[[float], None] | None = None
) -> Comparison:
    """Score every method on the reference labels of these recordings, pooled."""
    require(studio, Action.SEE_METHODS)
    ids = sorted(set(recording_ids))
    _check_poolable(studio, ids)
    stored = {one: prediction_ids(studio, one) for one in ids}
    stamps = {one: get_stamp(studio, one) for one in ids}
    counts = Counter(method for found in stored.values() for method in found)
    shared = [method for method, count in counts.items() if count == len(ids)]
    scores, label_set = {}, get_label_set(studio)
    for method in shared:
        inputs = tuple((one, stamps[one], stored[one][method]) for one in ids)
        scores[method] = _score(studio, inputs, label_set)
        if progress is not None:
            progress(len(scores) / len(shared))
    confirmed_ms: Counter[str] = Counter()
    for one in ids:
        track, source = _reference(studio, one, stamps[one])
        if source is not None:
            confirmed_ms[source] += int(track.duration_ms[track.has_origin("confirmed")].sum())
    return Comparison(scores, tuple(name for name in counts if name not in scores), +confirmed_ms)


def find_disagreement(studio: Studio, recording_id: int) -> MethodDisagreement | None:
    """Find where the other methods differ from the default. Return None with fewer than two."""
    stored = tuple(prediction_ids(studio, recording_id).items())
    return _disagreement(studio, stored, get_label_set(studio)) if len(stored) > 1 else None


def _check_poolable(studio: Studio, ids: Sequence[int]) -> None:
    if not 0 < len(ids) <= MOST_RECORDINGS:
        raise InputError(
            f"{len(ids)} recordings cannot be compared.", f"Choose from 1 to {MOST_RECORDINGS}."
        )
    with studio.reading() as session:
        if len({visible_recording(session, one).simulated for one in ids}) > 1:
            raise InputError(
                "Simulated recordings are not pooled with real ones.", "Choose one kind."
            )


@patient_cache(maxsize=MOST_RECORDINGS)
def _reference(studio: Studio, recording_id: int, _stamp: str) -> _Reference:
    state = get_annotation(studio, recording_id, EFFECTIVE)
    return _Reference(state.track.reference(), state.base_method)


@patient_cache(maxsize=2048)
def _score(studio: Studio, inputs: tuple[tuple[int, str, int], ...], label_set: LabelSet) -> Scores:
    pairs = (
        (_reference(studio, recording_id, stamp).track, read_prediction(studio, prediction_id))
        for recording_id, stamp, prediction_id in inputs
    )
    return score(pairs, label_set)


@patient_cache(maxsize=8)
def _disagreement(
    studio: Studio, stored: tuple[tuple[str, int], ...], _names: LabelSet
) -> MethodDisagreement:
    (method, own_id), *others = stored
    track = read_prediction(studio, own_id)

    def other_tracks() -> Iterator[Track]:
        # Read twice rather than kept: all methods' labels for a week are large.
        return (read_prediction(studio, prediction_id) for _, prediction_id in others)

    spans = disagreement(track, other_tracks())
    disputes = spans.disputes(track, DISPUTED_SHARE)
    length_ms = disputes.end_ms - disputes.start_ms
    rows = np.argsort(-length_ms, kind="stable")[:_LISTED_DISPUTES]
    middles_ms = disputes.start_ms[rows] + length_ms[rows] // 2

    def labels_of(one: Track) -> list[str]:
        return [(*one.labels, NO_DATA)[code] for code in one.codes_at(middles_ms, one.labels)]

    longest = []
    votes_at = zip(*map(labels_of, other_tracks()), strict=True)
    for row, label, votes in zip(rows, labels_of(track), votes_at, strict=True):
        rival = Counter(v for v in votes if v not in (label, NO_DATA, UNKNOWN)).most_common(1)[0][0]
        span = int(disputes.start_ms[row]), int(disputes.end_ms[row])
        share = float(disputes.share[row])
        longest.append(Dispute(*span, share, label, rival, others[votes.index(rival)][0]))
    return MethodDisagreement(
        method, track, len(others), spans, int(length_ms.sum()), tuple(longest)
    )
