"""A person's corrections as examples, and how well each other second matches them.

The seconds that were corrected to a label are its examples. Each unchecked second is compared with
them, with what speaks against the label, and with the rest of the recording.
"""

from collections.abc import Sequence

import numpy as np

from har_engine.labels import BUILTIN_LABELS, NO_DATA, NON_WEAR, UNKNOWN, LabelSet
from har_engine.review.movement_features import ASPECTS, FRAME_MS, MovementFeatures
from har_engine.segments import Segment, Track
from har_engine.utils.arrays import Bools, Floats, Ints, true_runs

LEAST_EXAMPLES = 2
_EXEMPLARS = 96
_ROWS_AT_ONCE = 2048
# Squared distances: below the first nothing can be told apart, and beyond the other none is alike.
_SAME, _FAR = 0.05, 40.0


class Examples:
    """A person's work on a recording, with a frame for each second.

    `track` holds their work over `base`, which is the model's labels or `unknown`.
    """

    def __init__(
        self,
        features: MovementFeatures,
        track: Track,
        base: Track,
        rejected: Sequence[Segment] = (),
        label_set: LabelSet = BUILTIN_LABELS,
    ) -> None:
        self._values, self._base, self._rejected = features.values, base, rejected
        self._middle_ms = middle_ms = features.middle_ms
        self._names = tuple(dict.fromkeys((*track.labels, *base.labels)))
        self._excluded = NO_DATA, NON_WEAR, label_set.fault
        self._modelled = not base.has_label([UNKNOWN, *self._excluded]).all()
        self._base_rows = base.rows_at(middle_ms)
        self._was = base.codes_at(middle_ms, self._names)
        self._usable = features.covered & (self._was >= 0)
        self._now = np.where(self._usable, track.codes_at(middle_ms, self._names), -1)
        self._checked = np.append(track.is_checked, False)[track.rows_at(middle_ms)] & self._usable
        self._corrected = self._checked & (self._now != self._was)
        places = {
            self._names[code]: len(true_runs(self._corrected & (self._now == code)))
            for code in np.unique(self._now[self._corrected]).tolist()
        }
        #: In how many places each label was given, for those that have enough examples.
        self.places = {
            label: count
            for label, count in places.items()
            if count >= LEAST_EXAMPLES and label not in (UNKNOWN, NO_DATA)
        }

    def evidence(self, label: str) -> tuple[Ints, Floats]:
        """Return the frames that could take a label, and a row of evidence for each."""
        code = self._names.index(label)
        has_label, rejected = self._now == code, self._rejected_as(label)
        examples, others = self._corrected & has_label, self._usable & ~self._checked & ~has_label
        known = bool((self._was == code).any())
        # A label that the model gives only replaces those that the person replaced by it.
        replaced = np.bincount(self._was[examples], minlength=len(self._names))
        share = (replaced / replaced.sum())[self._now]
        worn = np.array([name not in self._excluded for name in self._names])[self._now]
        frames = np.flatnonzero(others & ~rejected & ((share > 0) | (worn & (not known))))

        exemplars = _spread_over(examples)
        nearest, distance = self._nearest(frames, exemplars)
        everywhere = np.full(len(self._now), np.log(_FAR + _SAME), np.float32)
        everywhere[frames] = _scaled(distance)
        spans = self._base_rows + 1
        span_means = np.bincount(spans, everywhere) / np.bincount(spans).clip(1)
        frames, nearest = frames[distance < _FAR], nearest[distance < _FAR]

        values = self._values[frames].astype(np.float32)
        apart = np.square(values - self._values[nearest])
        typical = np.median(self._values[exemplars].astype(np.float32), axis=0)
        rivals = (
            np.append(_spread_over(self._checked & ~has_label), _spread_over(rejected & others)),
            _spread_over(has_label & ~examples),
            _evenly(np.flatnonzero(others), _EXEMPLARS),
        )
        of_frames = [
            everywhere[frames],
            smoothed(everywhere)[frames],
            span_means[spans[frames]],
            share[frames],
            *(_scaled(apart[:, aspect].sum(axis=1)) for aspect in ASPECTS),
            *(_scaled(np.square(values - typical)[:, aspect].sum(axis=1)) for aspect in ASPECTS),
            *(_scaled(self._nearest(frames, each)[1]) for each in rivals),
            *self._context(frames),
        ]
        of_examples = [
            known,
            self._modelled,
            self._scatter(examples, exemplars),
            np.log(min(np.median(np.diff(true_runs(examples))), 30)),
            np.median(_scaled(self._nearest(exemplars, rivals[-1])[1])),
            *(column.mean() for column in self._context(exemplars)),
        ]
        rows = np.empty((len(of_frames) + len(of_examples), len(frames)), np.float32)
        for row, column in zip(rows, (*of_frames, *of_examples), strict=True):
            row[:] = column
        return frames, rows.T

    def _context(self, frames: Ints) -> list[Floats]:
        """Describe frames by their movement, and by the model's span that they lie in."""
        base, rows, at_ms = self._base, self._base_rows[frames], self._middle_ms[frames]
        to_edge_ms = np.minimum(at_ms - base.start_ms[rows], base.end_ms[rows] - at_ms)
        return [
            self._values[frames, ASPECTS[2]].mean(axis=1, dtype=np.float32),
            self._modelled * np.log(1.01 - base.confidence[rows].clip(0, 1)),
            self._modelled * np.log(base.duration_ms[rows].clip(FRAME_MS, 120_000) / FRAME_MS),
            self._modelled * np.log(to_edge_ms.clip(FRAME_MS / 2, 30_000) / FRAME_MS),
        ]

    def _scatter(self, examples: Bools, exemplars: Ints) -> float:
        """Return how far an example typically lies from those of the other places."""
        places = np.searchsorted(true_runs(examples)[:, 0], exemplars, "right")
        values = self._values[exemplars].astype(np.float32)
        distances = np.square(values[:, None] - values).sum(axis=2)
        return float(
            np.median(_scaled(distances.min(1, where=places[:, None] != places, initial=_FAR)))
        )

    def _rejected_as(self, label: str) -> Bools:
        marked = np.zeros(len(self._now), bool)
        for span in self._rejected:
            if span.label == label:
                marked[slice(*np.searchsorted(self._middle_ms, span[:2]))] = True
        return marked

    def _nearest(self, frames: Ints, exemplars: Ints) -> tuple[Ints, Floats]:
        """Return the nearest exemplar to each frame, and the squared distance to it."""
        nearest, distance = np.zeros(len(frames), np.int64), np.full(len(frames), _FAR, np.float32)
        known = self._values[exemplars].astype(np.float32)
        weights, offsets = -2 * known.T, np.square(known).sum(axis=1)
        for first in range(0, len(frames) if len(exemplars) else 0, _ROWS_AT_ONCE):
            block = slice(first, first + _ROWS_AT_ONCE)
            values = self._values[frames[block]].astype(np.float32)
            ranks = values @ weights + offsets
            closest = ranks.argmin(axis=1)
            nearest[block] = exemplars[closest]
            distance[block] = np.square(values - known[closest]).sum(axis=1)
        return nearest, distance


def _spread_over(marked: Bools) -> Ints:
    """Return some of the marked frames, as many from a short run of them as from a long one."""
    runs = true_runs(marked)
    runs = runs[_evenly(np.arange(len(runs)), _EXEMPLARS)]
    each = _EXEMPLARS // max(len(runs), 1)
    return np.concatenate(
        [np.empty(0, np.int64), *(_evenly(np.arange(*run), each) for run in runs)]
    )


def _evenly(frames: Ints, most: int) -> Ints:
    count = min(most, len(frames))
    return frames[((np.arange(count) + 0.5) * len(frames) / max(count, 1)).astype(np.int64)]


def _scaled(distance: Floats) -> Floats:
    return np.asarray(np.log(np.minimum(distance, _FAR) + _SAME))


def smoothed(values: Floats) -> Floats:
    """Average each second with its two neighbours, which count half as much."""
    padded = np.pad(values, 1, "edge")
    return (padded[:-2] + 2 * values + padded[2:]) / 4
