"""The support vector machine of Wang et al. (2020)."""

from dataclasses import dataclass
from typing import Self

from har_engine.classifiers.relieff import select_by_relieff
from har_engine.classifiers.scaling import Scaler
from har_engine.classifiers.svm import RbfSvm
from har_engine.features.basic import BASIC
from har_engine.recognizers.base import Recognizer, learned
from har_engine.recognizers.common.examples import Examples
from har_engine.utils.arrays import Floats, Ints


@dataclass(eq=False, kw_only=True)
class Svm(Recognizer):
    """An RBF support vector machine that classifies each 1 s window on its own.

    Paper: Wang et al., "W-Trans: A Weighted Transition Matrix Learning Algorithm for the
    Sensor-Based Human Activity Recognition", IEEE Access, 2020.

    Data: an accelerometer, with or without gravity.

    Args:
        c: The penalty on margin errors.
        most_per_label: The most training frames per label. It bounds fit time and model size.
        top_features: How many of ReliefF's best features to keep (the paper: 30). None keeps all.

    Departures from the paper:
        - It gives no kernel or settings. Features are standardised, and gamma is 1 / their number.
        - Some features are logarithms: see `har_engine.features.basic`.
    """

    features = BASIC

    c: float = 10.0
    most_per_label: int = 1500
    top_features: int | None = None
    columns: Ints = learned()
    scaler: Scaler = learned()
    machine: RbfSvm = learned()

    def fit(self, examples: Examples) -> Self:
        x, y = examples.sample(self.most_per_label, self.seed)
        self.labels = examples.labels
        self.columns = select_by_relieff(x, y, self.top_features, self.seed)
        x = x[:, self.columns]
        self.scaler = Scaler.standard(x)
        self.machine = RbfSvm.fit(self.scaler(x), y, self.c, gamma=1 / x.shape[1])
        return self

    def evidence(self, x: Floats) -> Floats:
        return self.machine.probabilities(self.scaler(x[:, self.columns]))
