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
    """An RBF machine on standardised features, with gamma = 1 / their number.

    The paper gives no kernel or settings. At most `most_per_label` frames of a label are used,
    which bounds the time to fit and the size of the model. `top_features` keeps only ReliefF's
    best, as the paper does with 30.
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
