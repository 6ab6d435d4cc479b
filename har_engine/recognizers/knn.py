"""The nearest-neighbour classifier that Shi et al. (2020) compare with."""

from dataclasses import dataclass
from typing import Self

from har_engine.classifiers.knn import NearestNeighbours
from har_engine.classifiers.scaling import Scaler
from har_engine.features.statistical import STATISTICAL
from har_engine.recognizers.base import Recognizer, learned
from har_engine.recognizers.common.examples import Examples
from har_engine.utils.arrays import Floats


@dataclass(eq=False, kw_only=True)
class Knn(Recognizer):
    """A vote of the nearest training frames, by Euclidean distance of standardised features.

    Paper: a baseline in Shi et al. (2020), cited in full at `StdTa`. The paper gives no settings.
    Departures in the features are listed in `har_engine.features.statistical`.

    Data: an accelerometer, with or without gravity.

    Args:
        k: The number of neighbours that vote.
        most_per_label: The most stored frames per label. It bounds model size and labelling time.
    """

    features = STATISTICAL

    k: int = 5
    most_per_label: int = 700
    scaler: Scaler = learned()
    neighbours: NearestNeighbours = learned()

    def fit(self, examples: Examples) -> Self:
        x, y = examples.sample(self.most_per_label, self.seed)
        self.labels = examples.labels
        self.scaler = Scaler.standard(x)
        self.neighbours = NearestNeighbours.of(self.scaler(x), y, self.k)
        return self

    def evidence(self, x: Floats) -> Floats:
        return self.neighbours.probabilities(self.scaler(x))
