"""Standard deviation trend analysis, of Shi et al. (2020)."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from operator import itemgetter
from typing import Self

import numpy as np

from har_engine.recognizers.common.examples import Examples
from har_engine.recognizers.transition_finder import TransitionFinder, TuningData, std_of
from har_engine.transitions.naming import NONE
from har_engine.transitions.std_ta import PRINTED, TrendRule, regress_weights
from har_engine.transitions.tuning import coordinate_search
from har_engine.utils.arrays import Bools, Floats
from har_engine.utils.chunked import AnyArray, mapped, materialize

_TRACE_COLUMNS = ("std_ms2", "theta1", "theta2", "theta3", "theta4", "r")
_REACH = 2  # frames: theta 1 compares the last two differences
_DIFF_THRESHOLDS_MS2 = (0.05, 0.1, 0.2)
_CHOICES = {
    "confident": (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 1.0),
    "std_threshold_ms2": (0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6),
    "r_threshold": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2),
    "longest_s": (2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0),
}


@dataclass(eq=False, kw_only=True)
class StdTa(TransitionFinder):
    """Standard deviation trend analysis: an SVM for activities, and a rule for transitions.

    A transition starts where the standard deviation of the acceleration's norm is high and the SVM
    is unsure, either after a posture or when the trend score R passes its threshold.

    Paper: Shi, Zuo and Zhang, "Transition Activity Recognition System Based on Standard Deviation
    Trend Analysis", Sensors, 2020, Algorithm 1.

    Data: an accelerometer with gravity. It marks transitions only if it was trained on some.

    Args:
        fitted: Whether `fit` replaces `rule` with one fitted to the training data.
        rule: The thresholds and weights. The default is the paper's, the preset `PRINTED`.
        most_per_label: The most training frames per label for the SVM.

    Departures from the paper:
        - Its constants cannot start a transition from a dynamic activity, because R reaches 1.22
          only at a confidence that ends the transition again. So the weights come from its
          regression (section 4.3) and the thresholds from the best F1 on the training people.
        - The count in line 15, printed without a bound, is a maximum duration.
        - The paper leaves transitions untyped. Here the neighbouring activities give the type.
    """

    fitted: bool = True
    rule: TrendRule = PRINTED

    def fit(self, examples: Examples) -> Self:
        return super().fit(examples) if self.fitted else self.fit_basic(examples)

    def detect(self, evidence: AnyArray) -> Bools:
        r = mapped(lambda rows: self._trace_values(rows)[:, -1], evidence, reach=_REACH)
        return self.rule.marks(*self._inputs(evidence), np.array(r))

    def tune(self, data: TuningData) -> None:
        std_ms2, confidence, static = self._inputs(data.evidence)

        def best_with(diff_threshold_ms2: float) -> tuple[float, TrendRule]:
            rule = replace(PRINTED, diff_threshold_ms2=diff_threshold_ms2, r_threshold=0.5)
            thetas = rule.thetas(std_ms2, confidence)
            known = data.labelled
            rule = replace(rule, weights=regress_weights(thetas[:, known], data.transition[known]))
            r = rule.r(thetas)

            def f1(candidate: TrendRule) -> float:
                return data.f1(candidate.marks(std_ms2, confidence, static, r))

            rule = coordinate_search(rule, _CHOICES, f1)
            return f1(rule), rule

        self.rule = max(map(best_with, _DIFF_THRESHOLDS_MS2), key=lambda found: found[0])[1]

    def trace(self, evidence: AnyArray) -> Mapping[str, AnyArray]:
        values = materialize(mapped(self._trace_values, evidence, reach=_REACH))
        columns = {
            name: mapped(itemgetter(np.s_[:, n]), values) for n, name in enumerate(_TRACE_COLUMNS)
        }
        return {**columns, "marked": self.transitions(evidence) != NONE}

    def trace_settings(self) -> Mapping[str, float]:
        settings = asdict(self.rule)
        weights = enumerate(settings.pop("weights"), 1)
        return settings | {f"weight{number}": weight for number, weight in weights}

    def _trace_values(self, evidence: Floats) -> Floats:
        """Return the columns named in `_TRACE_COLUMNS`."""
        std_ms2 = evidence[:, -1]
        thetas = self.rule.thetas(std_ms2, evidence[:, :-1].max(axis=1))
        return np.column_stack([std_ms2, *thetas, self.rule.r(thetas)])

    def _inputs(self, evidence: AnyArray) -> tuple[Floats, Floats, Bools]:
        confidence = mapped(lambda rows: rows[:, :-1].max(axis=1), evidence)
        static = mapped(lambda rows: self.static[rows[:, :-1].argmax(axis=1)], evidence)
        return std_of(evidence), np.array(confidence), np.array(static)
