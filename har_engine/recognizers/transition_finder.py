"""What `std-ta` and `cusum` share: an SVM for basic activities, and a detector of transitions."""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import astuple, dataclass
from typing import Self

import numpy as np

from har_engine.features.statistical import STATISTICAL, STD_COLUMN
from har_engine.labels import TRANSITION
from har_engine.recognizers.base import Recognizer, learned
from har_engine.recognizers.common.examples import Examples
from har_engine.recognizers.svm import Svm
from har_engine.transitions.naming import NONE, NeighbouringActivities, type_table
from har_engine.utils.arrays import Bools, Floats, Ints
from har_engine.utils.chunked import AnyArray, SameArray, mapped

_INNER_FOLDS = 3
_FOLD_BLOCK_FRAMES = 20
_MARKED_SCORE = 0.8  # a detector is binary; the SVM keeps the rest, for post-processors


def std_of(evidence: AnyArray) -> Floats:
    return np.array(mapped(lambda rows: rows[:, -1], evidence))


@dataclass(frozen=True, eq=False)
class TuningData:
    """The data that a detector is tuned on. `f1` scores a detector's marks after filtering."""

    evidence: Floats
    labelled: Bools
    transition: Bools
    f1: Callable[[Bools], float]


@dataclass(eq=False, kw_only=True)
class TransitionFinder(Recognizer):
    """The base class of recognizers that pair an SVM with a transition detector.

    A row of evidence is the SVM's probability of each basic activity, then the standard deviation
    in m/s². A marked segment is kept only if the transition graph joins the activities on its two
    sides, which also give its type. With no transitions to learn from, or fewer than two other
    labels, the SVM takes all labels and nothing is marked.
    """

    features = STATISTICAL

    most_per_label: int = 1000
    svm: Svm = learned()
    static: Bools = learned()
    types: Ints | None = learned()

    @abstractmethod
    def detect(self, evidence: AnyArray) -> Bools:
        """Return which frames of one run look like a transition."""

    @abstractmethod
    def tune(self, data: TuningData) -> None:
        """Fit the detector."""

    def fit(self, examples: Examples) -> Self:
        if self.fit_basic(examples).types is not None:
            self.tune(self.tuning_data(examples))
        return self

    def fit_basic(self, examples: Examples) -> Self:
        """Fit everything except the detector."""
        is_basic = np.array(examples.kinds) != "transition"
        finds = 2 <= is_basic.sum() < len(is_basic)
        basic = examples.keep_labels(is_basic) if finds else examples
        self.svm = self._fit_svm(basic)
        self.static = np.array(basic.kinds) == "static"
        self.labels, self.types = examples.labels, None
        if finds:
            self.labels = tuple(dict.fromkeys((*examples.labels, TRANSITION)))
            self.types = type_table(
                basic.labels, self.labels, examples.y[examples.y >= 0], examples.label_set
            )
        return self

    def tuning_data(self, examples: Examples) -> TuningData:
        """Return the training runs end to end, with out-of-fold probabilities from the SVM."""
        is_basic = np.isin(examples.labels, self.svm.labels)
        probabilities = self._held_out(examples.keep_labels(is_basic))
        neighbours = NeighbouringActivities(probabilities)
        labelled = examples.y >= 0
        transition = labelled & ~is_basic[examples.y]

        def f1(marked: Bools) -> float:
            found = (self._name(marked, neighbours) != NONE) & labelled
            return float(2 * (found & transition).sum() / (found.sum() + transition.sum()))

        evidence = np.column_stack([probabilities, examples.x[:, STD_COLUMN]])
        return TuningData(evidence, labelled, transition, f1)

    def evidence(self, x: Floats) -> Floats:
        return np.column_stack([self.svm.evidence(x), x[:, STD_COLUMN]])

    def evidence_key(self) -> Hashable:
        # Detectors that were fitted to the same data have the same SVM, which is most of the work.
        svm = self.svm
        parts = svm.columns, *vars(svm.scaler).values(), *astuple(svm.machine)
        return tuple(np.asarray(each).tobytes() for each in parts)

    def transitions(self, evidence: AnyArray) -> Ints:
        """Return each frame's transition as an index into `labels`, or NONE."""
        probabilities = mapped(lambda rows: rows[:, :-1], evidence)
        return self._name(self.detect(evidence), NeighbouringActivities(probabilities))

    def decide(self, evidence: SameArray) -> SameArray:
        return mapped(self._scores, evidence, self.transitions(evidence))

    def _scores(self, evidence: Floats, codes: Ints) -> Floats:
        scores = np.zeros((len(evidence), len(self.labels)), np.float32)
        scores[:, [self.labels.index(name) for name in self.svm.labels]] = evidence[:, :-1]
        marked = np.flatnonzero(codes != NONE)
        scores[marked] *= 1 - _MARKED_SCORE
        scores[marked, codes[marked]] = _MARKED_SCORE
        return scores

    def _name(self, marked: Bools, neighbours: NeighbouringActivities) -> Ints:
        if self.types is None:
            return np.full(len(marked), NONE)
        return neighbours.name(marked, self.types, self.labels.index(TRANSITION))

    def _fit_svm(self, examples: Examples) -> Svm:
        return Svm(seed=self.seed, most_per_label=self.most_per_label).fit(examples)

    def _held_out(self, basic: Examples) -> Floats:
        """Return out-of-fold probabilities. Folds are people, or 10 s blocks of a single person."""
        people, groups = np.unique(basic.subjects, return_inverse=True)
        if len(people) == 1:
            groups = np.arange(len(groups)) // _FOLD_BLOCK_FRAMES
        folds = groups % _INNER_FOLDS
        probabilities = np.zeros((len(folds), len(basic.labels)), np.float32)
        for fold in np.unique(folds):
            rest, rows = basic.take(folds != fold), np.flatnonzero(folds == fold)
            svm = self._fit_svm(rest) if len(rest.labels) > 1 else self.svm
            columns = np.array([basic.labels.index(name) for name in svm.labels])
            probabilities[np.ix_(rows, columns)] = svm.evidence(basic.x[rows])
        return probabilities
