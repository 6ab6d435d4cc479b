"""The random forest that Zhu and Qiu (2016) compare with."""

from dataclasses import dataclass
from typing import Self

from har_engine.classifiers.trees import Trees, fit_forest, important_features
from har_engine.features.uci import UCI
from har_engine.recognizers.base import Recognizer, learned
from har_engine.recognizers.common.examples import Examples
from har_engine.utils.arrays import Floats, Ints

_RANKING_TREES = 50
_RANKING_PER_LABEL = 300


@dataclass(eq=False, kw_only=True)
class OnImportantFeatures(Recognizer):
    """A recognizer on the UCI features whose random-forest importance is at least the mean."""

    features = UCI

    def select(self, examples: Examples) -> Ints:
        x, y = examples.sample(_RANKING_PER_LABEL, self.seed)
        return important_features(x, y, _RANKING_TREES, self.seed)


@dataclass(eq=False, kw_only=True)
class Forest(OnImportantFeatures):
    """A random forest on the important UCI features of each 2.56 s window.

    Paper: a baseline in Zhu and Qiu (2016), cited in full at `Tschmm`.

    Data: an accelerometer with gravity.

    Args:
        size: The number of trees.
        most_per_label: The most training frames per label.

    Departure from the paper: its forests have 500 trees. Here 50 rank the features and `size`
    classify, which bounds fit time and model size.
    """

    size: int = 100
    most_per_label: int = 1000
    columns: Ints = learned()
    trees: Trees = learned()

    def fit(self, examples: Examples) -> Self:
        x, y = examples.sample(self.most_per_label, self.seed)
        self.labels = examples.labels
        self.columns = self.select(examples)
        self.trees = Trees.of(fit_forest(x[:, self.columns], y, self.size, self.seed))
        return self

    def evidence(self, x: Floats) -> Floats:
        return self.trees.probabilities(x[:, self.columns])
