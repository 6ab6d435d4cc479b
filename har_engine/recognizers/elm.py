"""The extreme learning machine of Wang et al. (2020)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from har_engine.classifiers.relieff import select_by_relieff
from har_engine.classifiers.scaling import Scaler
from har_engine.features.basic import BASIC
from har_engine.recognizers.base import Recognizer, learned
from har_engine.recognizers.common.examples import Examples
from har_engine.utils.arrays import Floats, Ints


@dataclass(eq=False, kw_only=True)
class Elm(Recognizer):
    """An extreme learning machine: a fixed random hidden layer, and a least-squares output.

    Paper: Wang et al. (2020), cited in full at `Svm`, whose features it shares.

    Data: an accelerometer, with or without gravity.

    Args:
        hidden: The number of tanh units.
        ridge: The L2 penalty on the output weights.
        most_per_label: The most training frames per label.
        top_features: How many of ReliefF's best features to keep (the paper: 30). None keeps all.

    Departures from the paper, which gives no settings:
        - The ridge keeps the solution stable.
        - Negative outputs count as 0, the target for "not this label". Otherwise its Equation 1
          would raise every label's score by the most negative one.
    """

    features = BASIC

    hidden: int = 1000
    ridge: float = 1.0
    most_per_label: int = 3000
    top_features: int | None = None
    columns: Ints = learned()
    scaler: Scaler = learned()
    input_weights: Floats = learned()
    biases: Floats = learned()
    output_weights: Floats = learned()

    def fit(self, examples: Examples) -> Self:
        x, y = examples.sample(self.most_per_label, self.seed)
        random = np.random.default_rng(self.seed)
        self.labels = examples.labels
        self.columns = select_by_relieff(x, y, self.top_features, self.seed)
        self.scaler = Scaler.standard(x[:, self.columns])
        weights = random.normal(size=(len(self.columns), self.hidden)) / np.sqrt(len(self.columns))
        self.input_weights = weights.astype(np.float16)
        self.biases = random.normal(size=self.hidden).astype(np.float32)
        hidden = self._activations(x).astype(np.float64)
        gram = hidden.T @ hidden + self.ridge * np.eye(self.hidden)
        targets = np.eye(len(self.labels))[y]
        self.output_weights = np.linalg.solve(gram, hidden.T @ targets).astype(np.float32)
        return self

    def evidence(self, x: Floats) -> Floats:
        return np.maximum(self._activations(x) @ self.output_weights, 0)

    def _activations(self, x: Floats) -> Floats:
        inputs = self.scaler(x[:, self.columns]) @ self.input_weights.astype(np.float32)
        return np.asarray(np.tanh(inputs + self.biases))
