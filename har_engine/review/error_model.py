"""How likely a model's labels are to be wrong, for each segment and each half second."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from har_engine.labels import NO_DATA
from har_engine.metrics import disagreement
from har_engine.segments import Track
from har_engine.signal.frames import FrameScores
from har_engine.utils.arrays import Floats, Ints

_STEP_MS = 500
_SUREST = 0.997


@dataclass(frozen=True)
class ErrorModel:
    """Two logistic regressions, each as its intercept and then a weight for each sign.

    Most wrong time lies in segments that are wrong from end to end, which `segment` predicts from
    `ErrorSigns.of_segments`. In the other segments, `moment` predicts an error from `of_steps`.
    """

    segment: tuple[float, ...]
    moment: tuple[float, ...]


#: As fitted by `benchmarks.review_queue`.
ERROR_MODEL = ErrorModel((-1.22, 0.44, 2.05, -0.37), (-2.53, 0.87, 0.72))


@dataclass(frozen=True, eq=False)
class ErrorSigns:
    """What speaks against a track outside its gaps, in steps of half a second.

    `rows` is each step's segment, `score` the model's score for its label, and `dissent` the share
    of other methods that give another.
    """

    track: Track
    rows: Ints
    start_ms: Ints
    end_ms: Ints
    score: Floats
    dissent: Floats

    @classmethod
    def of(cls, track: Track, scores: FrameScores | None, others: Iterable[Track]) -> "ErrorSigns":
        track = track.take(~track.has_label([NO_DATA]))
        counts = -(-track.duration_ms // _STEP_MS)
        rows = np.repeat(np.arange(len(track)), counts)
        places = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
        start_ms = track.start_ms[rows] + places * _STEP_MS
        end_ms = np.minimum(start_ms + _STEP_MS, track.end_ms[rows])
        middles_ms = (start_ms + end_ms) // 2
        score = _own_scores(track, rows, middles_ms, scores)
        return cls(track, rows, start_ms, end_ms, score, _dissent(track, others, middles_ms))

    def of_segments(self) -> list[Floats]:
        """Return the mean of each sign over each segment, and its length in log seconds."""
        means = [np.bincount(self.rows, sign) / np.bincount(self.rows) for sign in self.of_steps()]
        return [*means, np.log(self.track.duration_ms / 1000)]

    def of_steps(self) -> list[Floats]:
        return [_odds_against(self.score), self.dissent]

    def probabilities(self, model: ErrorModel) -> tuple[Floats, Floats]:
        """Return the probability that each segment is wholly wrong, and else that each step is."""
        wholly = _logistic(model.segment, self.of_segments())
        return wholly, _logistic(model.moment, self.of_steps())


def _logistic(weights: tuple[float, ...], signs: list[Floats]) -> Floats:
    log_odds = weights[0] + sum(w * sign for w, sign in zip(weights[1:], signs, strict=True))
    return np.asarray(1 / (1 + np.exp(-log_odds)))


def _odds_against(confidence: Floats) -> Floats:
    """Return the logarithm of the odds that the model itself gives to an error."""
    bounded = np.clip(confidence, 1 - _SUREST, _SUREST)
    return np.asarray(np.log((1 - bounded) / bounded))


def _own_scores(track: Track, rows: Ints, times_ms: Ints, scores: FrameScores | None) -> Floats:
    """Return the score of each step's label, or its segment's confidence where there is none."""
    overall = track.confidence[rows]
    if scores is None:
        return overall
    frames = np.maximum(scores.frames.started_by(times_ms) - 1, 0)
    codes = track.codes_at(times_ms, scores.labels)
    return np.where(codes >= 0, scores.at(frames, codes), overall)


def _dissent(track: Track, others: Iterable[Track], times_ms: Ints) -> Floats:
    spans = disagreement(track, others)
    rows = np.searchsorted(spans.start_ms, times_ms, "right") - 1
    return np.where(times_ms < np.append(spans.end_ms, 0)[rows], np.append(spans.share, 0)[rows], 0)
