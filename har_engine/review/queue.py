"""The order in which to check a prediction: the most wrong time for each look comes first."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from har_engine.labels import BUILTIN_LABELS, NO_DATA, NON_WEAR, UNKNOWN, LabelSet
from har_engine.methods import Method
from har_engine.recognizers import RECOGNIZERS
from har_engine.review.error_model import ERROR_MODEL, ErrorModel, ErrorSigns
from har_engine.segments import Track
from har_engine.sequence.posture_constraints import successions
from har_engine.signal.frames import FrameScores
from har_engine.utils.arrays import Bools, Floats, Ints

#: As much signal as a person can judge at one look.
LOOK_MS = 60_000
#: An item starts and ends at a segment's edge, or a multiple of this after its start.
_CUT_MS = 5000
#: A look at a segment's start speaks for no more of it than this.
_SPOT_CHECK_MS = 30 * 60_000
#: Neighbouring items of one segment are joined if a smaller share of each is expected to be wrong.
_CALM_SHARE = 0.005
_NEAR_EDGE_MS = 3000
_NOTABLE_MS = 2000
# These errors are too rare in labelled recordings to be fitted. One side of an impossible change
# must be wrong.
_IMPOSSIBLE_PROBABILITY = 0.5
_STEPLESS_PROBABILITY = 0.35


@dataclass(frozen=True)
class QueueItem:
    """A range of time to check, which may hold several segments.

    Attributes
    ----------
    label
        The label of its longest segment.
    priority
        The wrong time that a look at it is expected to find, as a share of `LOOK_MS`, up to 1.
    transition
        Whether it holds a transition.
    wrong_ms
        Its part of the wrong time that the model's confidence gives for the whole track.
    """

    start_ms: int
    end_ms: int
    label: str
    priority: float
    reasons: tuple[str, ...]
    transition: bool
    wrong_ms: int = 0


def second_opinions(method: str) -> list[str]:
    """Return the methods to compare this one with: one for every other recognizer."""
    own = Method.parse(method).recognizer
    return [Method(name, "woody-w").name for name in RECOGNIZERS if name != own]


def build_queue(
    track: Track,
    scores: FrameScores | None,
    others: Iterable[Track],
    label_set: LabelSet = BUILTIN_LABELS,
    model: ErrorModel = ERROR_MODEL,
) -> list[QueueItem]:
    """Return all time outside gaps as items to check: falls, then the most wrong time for a look.

    An item is at most `LOOK_MS` long, unless it lies within one segment. The chance that a segment
    is wrong from end to end counts for the item that holds its start, since a look there tells.
    `scores` are those behind `track`, and `others` the tracks of other methods.
    """
    real = ~track.has_label([NO_DATA])
    if not real.any():
        return []
    impossible, stepless = _impossible(track, label_set)[real], _stepless_standing(track)[real]
    signs = ErrorSigns.of(track, scores, others)
    track, rows, step_ms = signs.track, signs.rows, signs.end_ms - signs.start_ms
    since_ms, until_ms = signs.start_ms - track.start_ms[rows], track.end_ms[rows] - signs.start_ms
    impossible = (impossible[rows, 0] & (since_ms < _NEAR_EDGE_MS)) | (
        impossible[rows, 1] & (until_ms <= _NEAR_EDGE_MS)
    )
    fall, transition = map(track.has_label, (["falling"], label_set.of_kind("transition")))
    unworn, unknown = map(track.has_label, ([NON_WEAR, label_set.fault], [UNKNOWN]))

    wholly, partly = signs.probabilities(model)
    wholly = np.maximum(wholly, _STEPLESS_PROBABILITY * stepless)
    partly = np.maximum(partly, _IMPOSSIBLE_PROBABILITY * impossible)
    wholly[unknown] = 1
    spoken_for_ms = np.minimum(until_ms, _SPOT_CHECK_MS) * (since_ms % _SPOT_CHECK_MS == 0)
    expected_ms = wholly[rows] * spoken_for_ms + (1 - wholly[rows]) * partly * step_ms
    expected_ms[unworn[rows]] = 0

    alone = fall | unworn | unknown
    divisible = (~alone & ~transition)[rows] & (until_ms >= _CUT_MS)
    cuts = np.flatnonzero((since_ms == 0) | (divisible & (since_ms % _CUT_MS == 0)))
    first = _item_starts(signs, cuts, expected_ms, alone)
    first = first[~_continues_calm(signs, first, expected_ms)]

    def total(values: Floats | Ints | Bools) -> Floats:
        return np.add.reduceat(values, first, dtype=np.float64)

    reasons = {
        "Suspected fall": total(fall[rows]) > 0,
        "No label": total(unknown[rows]) > 0,
        "Low confidence": total(step_ms * (signs.score < 0.7) * ~alone[rows]) >= _NOTABLE_MS,
        "Methods disagree": total(step_ms * (signs.dissent >= 0.5)) >= _NOTABLE_MS,
        "Impossible succession": total(impossible) > 0,
        "Check the edges": total(transition[rows]) > 0,
        "May be sitting up": total(stepless[rows]) > 0,
        "Spot check of a long span": total((spoken_for_ms > 2 * LOOK_MS) & ~alone[rows]) > 0,
    }
    looks = np.ceil(total(step_ms) / LOOK_MS)
    priority = np.where(reasons["Suspected fall"], np.inf, total(expected_ms) / looks / LOOK_MS)
    wrong_ms = total(_as_the_model_expects(signs, expected_ms, ~unworn & ~unknown))
    order = np.argsort(-priority, kind="stable")
    return list(
        map(
            QueueItem,
            signs.start_ms[first][order].tolist(),
            signs.end_ms[_lasts(first, len(rows))][order].tolist(),
            [track.labels[code] for code in track.codes[_longest(rows, first)][order].tolist()],
            np.minimum(priority[order], 1).tolist(),
            [
                tuple(compress(reasons, row))
                for row in np.array([*reasons.values()]).T[order].tolist()
            ],
            reasons["Check the edges"][order].tolist(),
            np.rint(wrong_ms[order]).astype(np.int64).tolist(),
        )
    )


def _lasts(first: Ints, count: int) -> Ints:
    return np.append(first[1:] - 1, count - 1)


def _item_starts(signs: ErrorSigns, cuts: Ints, expected_ms: Floats, alone: Bools) -> Ints:
    """Return the first step of each item, by taking the best free window of one look in turn.

    A window runs from one of `cuts` to a later one. A segment that is `alone` is a window itself.
    """
    start_ms, end_ms = signs.start_ms[cuts], signs.end_ms[_lasts(cuts, len(signs.rows))]
    places, apart = np.arange(len(cuts)), alone[signs.rows[cuts]]
    barriers = np.append(np.flatnonzero(apart), len(cuts))
    stops = np.searchsorted(end_ms, start_ms + LOOK_MS, "right")
    stops = np.maximum(np.minimum(stops, barriers[np.searchsorted(barriers, places)]), places + 1)
    before_ms = np.append(0, np.cumsum(np.add.reduceat(expected_ms, cuts)))
    best = np.argsort(before_ms[:-1] - before_ms[stops], kind="stable")
    taken, edges = bytearray(len(cuts)), {0}
    for start, stop in zip(best.tolist(), stops[best].tolist(), strict=True):
        if taken.find(1, start, stop) < 0:
            taken[start:stop] = b"\1" * (stop - start)
            edges.update((start, stop))
    # What is left between two windows is shorter than a look, and is an item too.
    return cuts[sorted(edges - {len(cuts)})]


def _continues_calm(signs: ErrorSigns, first: Ints, expected_ms: Floats) -> Bools:
    """Find the items that follow another in the same segment, with little doubt of either."""
    last = _lasts(first, len(signs.rows))
    length_ms = signs.end_ms[last] - signs.start_ms[first]
    calm = np.add.reduceat(expected_ms, first) < _CALM_SHARE * length_ms
    return np.append(False, calm[:-1] & calm[1:] & (signs.rows[first[:-1]] == signs.rows[last[1:]]))


def _longest(rows: Ints, first: Ints) -> Ints:
    """Return for each item the segment of which it holds the most steps."""
    parts = np.union1d(first, np.flatnonzero(np.diff(rows, prepend=-1)))
    order = np.lexsort((-np.diff(parts, append=len(rows)), np.searchsorted(first, parts, "right")))
    return np.asarray(rows[parts[order[np.searchsorted(parts, first)]]])


def _as_the_model_expects(signs: ErrorSigns, expected_ms: Floats, judged: Bools) -> Floats:
    """Scale the `judged` segments' wrong time to their confidence, as the verdict gives it."""
    track, steps = signs.track.take(judged), judged[signs.rows]
    scale = (1 - track.confidence) @ track.duration_ms / max(expected_ms[steps].sum(), 1e-9)
    return np.where(steps, scale * expected_ms, expected_ms)


def _impossible(track: Track, label_set: LabelSet) -> Bools:
    """Return for each segment whether its start, and its end, is an impossible change."""
    possible = successions(track.labels, label_set)
    broken = np.zeros(len(track) + 1, bool)
    if len(track) > 1:
        broken[1:-1] = ~possible[track.codes[:-1], track.codes[1:]]
    return np.column_stack([broken[:-1], broken[1:]])


def _stepless_standing(track: Track) -> Bools:
    """Find standing straight from lying and back, which sitting up in bed looks much like."""
    risen, standing, lies_down = (
        np.pad(track.has_label([name]), 1) for name in ("lie_to_stand", "standing", "stand_to_lie")
    )
    return np.asarray(risen[:-2] & standing[1:-1] & lies_down[2:])
