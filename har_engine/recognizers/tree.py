"""The decision tree that Shi et al. (2020) compare with."""

from dataclasses import dataclass
from typing import Self

from har_engine.classifiers.trees import Trees
from har_engine.features.statistical import STATISTICAL
from har_engine.recognizers.base import Recognizer, learned
from har_engine.recognizers.common.examples import Examples
from har_engine.utils.arrays import Floats


@dataclass(eq=False, kw_only=True)
class Tree(Recognizer):
    """One decision tree, split by information gain, that classifies each 1 s window.

    Paper: a baseline in Shi et al. (2020), cited in full at `StdTa`. The paper gives no settings.
    Departures in the features are listed in `har_engine.features.statistical`.

    Data: an accelerometer, with or without gravity.

    Args:
        smallest_leaf: The fewest frames in a leaf, so that leaves give probabilities and not bare
            votes. It is lowered to the size of the rarest label.
        most_per_label: The most training frames per label.
    """

    features = STATISTICAL

    smallest_leaf: int = 10
    most_per_label: int = 1500
    tree: Trees = learned()

    def fit(self, examples: Examples) -> Self:
        from sklearn.tree import DecisionTreeClassifier  # labelling does not need it

        x, y = examples.sample(self.most_per_label, self.seed)
        rarest = min(int((y == code).sum()) for code in range(len(examples.labels)))
        classifier = DecisionTreeClassifier(
            criterion="entropy",
            min_samples_leaf=min(self.smallest_leaf, rarest),
            random_state=self.seed,
        )
        self.labels = examples.labels
        self.tree = Trees.of(classifier.fit(x, y))
        return self

    def evidence(self, x: Floats) -> Floats:
        return self.tree.probabilities(x)
