"""Fitting the queue's probability of an error, on other people than those whom it is used for."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from sklearn.linear_model import LogisticRegression

from benchmarks.annotator.recordings import Case, all_cases
from benchmarks.annotator.simulation import without_collars
from har_engine.datasets.scoring import conformed
from har_engine.review.error_model import ErrorModel, ErrorSigns
from har_engine.utils.arrays import Bools, Floats

FOLDS = 4


@dataclass(frozen=True, eq=False)
class Marked:
    """A recording's signs, and for each of their steps whether it is scored and is wrong."""

    signs: ErrorSigns
    scored: Bools
    wrong: Bools

    def count(self, steps: Bools) -> Floats:
        """Count these steps in each segment."""
        return np.bincount(self.signs.rows, steps)

    @property
    def wholly_wrong(self) -> Bools:
        return self.count(self.wrong) > self.count(self.scored) / 2


@cache
def marked(case: Case) -> Marked:
    signs = ErrorSigns.of(*case.prediction, case.second_opinions)
    reference = without_collars(case.recording.reference)
    said = conformed(reference, signs.track, lying_as_sitting=case.lying_as_sitting)
    middles_ms = (signs.start_ms + signs.end_ms) // 2
    true = reference.codes_at(middles_ms, said.labels)
    return Marked(signs, true >= 0, true != said.codes_at(middles_ms, said.labels))


def model_for(case: Case) -> ErrorModel:
    """Return the model that was fitted without this person's fold, in every set and placement."""
    return fitted(case.number % FOLDS)


@cache
def fitted(without_fold: int = -1) -> ErrorModel:
    segments, moments = [], []
    for each in (marked(case) for case in all_cases() if case.number % FOLDS != without_fold):
        # Weighting by time would let three or four long segments decide the fit.
        weight = np.sqrt(each.count(each.scored))
        segments.append(np.column_stack([*each.signs.of_segments(), each.wholly_wrong, weight]))
        weight = each.scored & ~each.wholly_wrong[each.signs.rows]
        moments.append(np.column_stack([*each.signs.of_steps(), each.wrong, weight]))
    return ErrorModel(*(_weights(np.concatenate(rows)) for rows in (segments, moments)))


def _weights(rows: Floats) -> tuple[float, ...]:
    """Fit a logistic regression to rows of signs, then the outcome, and then the row's weight."""
    fit = LogisticRegression(solver="newton-cholesky").fit(rows[:, :-2], rows[:, -2], rows[:, -1])
    return tuple(np.append(fit.intercept_, fit.coef_).round(2).tolist())
