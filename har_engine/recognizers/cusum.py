"""The CUSUM chart that Shi et al. (2020) compare with."""

from collections.abc import Mapping
from dataclasses import dataclass

from har_engine.recognizers.transition_finder import TransitionFinder, TuningData, std_of
from har_engine.transitions.cusum import CusumChart
from har_engine.transitions.naming import NONE
from har_engine.transitions.tuning import coordinate_search
from har_engine.utils.arrays import Bools
from har_engine.utils.chunked import AnyArray

_UNFITTED = CusumChart()
_CHOICES = {
    "threshold": (0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 10.0, 14.0),
    "slack": (0.1, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5),
    "pace": (0.02, 0.035, 0.05, 0.1, 0.2, 0.4),
}


@dataclass(eq=False, kw_only=True)
class Cusum(TransitionFinder):
    """An SVM for the basic activities, and a CUSUM chart that finds the transitions.

    Paper: a baseline in Shi et al. (2020), cited in full at `StdTa`.

    Data: an accelerometer with gravity. It marks transitions only if it was trained on some.

    Args:
        chart: The chart's slack, pace and threshold. `fit` replaces them with those of the best F1.
        most_per_label: The most training frames per label for the SVM.

    The paper only names the chart. Ours watches the same standard deviation as `StdTa`, and is
    fitted and filtered in the same way, so that the two differ only in the detector.
    """

    chart: CusumChart = _UNFITTED

    def detect(self, evidence: AnyArray) -> Bools:
        return self.chart.run(std_of(evidence))[1]

    def tune(self, data: TuningData) -> None:
        std_ms2 = data.evidence[:, -1]
        self.chart = coordinate_search(
            _UNFITTED, _CHOICES, lambda chart: data.f1(chart.run(std_ms2)[1])
        )

    def trace(self, evidence: AnyArray) -> Mapping[str, AnyArray]:
        marked = self.transitions(evidence) != NONE
        return {"cusum": self.chart.run(std_of(evidence))[0], "marked": marked}

    def trace_settings(self) -> Mapping[str, float]:
        return {"threshold": self.chart.threshold}
