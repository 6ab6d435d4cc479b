"""The default recognizer, which scores each moment from the seconds around it."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from har_engine.classifiers.boosting import BoostedTrees
from har_engine.classifiers.mlp import Mlp, softmax
from har_engine.features.context import (
    CONTEXT_FEATURES,
    ORIENTATION_KNOWN,
    UPRIGHTNESS,
    classifier_inputs,
)
from har_engine.labels import BUILTIN_LABELS, Label, LabelKind, LabelSet
from har_engine.recognizers.base import Recognizer, learned
from har_engine.recognizers.common.edges import SHIFT_REACH, EdgeFinder
from har_engine.recognizers.common.examples import Examples
from har_engine.recognizers.common.priors import Priors
from har_engine.sequence.observations import led_by
from har_engine.sequence.posture_constraints import (
    PostureConstraints,
    pool_segments,
    pooling_kinds,
    segment_lengths,
)
from har_engine.signal.resample import STEP_MS
from har_engine.utils.arrays import Floats, Ints, codes_in, equal_runs, true_runs
from har_engine.utils.chunked import (
    AnyArray,
    ChunkedArray,
    SameArray,
    block_rows,
    collected,
    mapped,
)
from har_engine.utils.concurrency import run_both

_HOP_MS = CONTEXT_FEATURES.hop * STEP_MS
_LONGEST_PAUSE = 60  # frames
_UPRIGHT_COSINE = 0.85
_SLIP_DEG = 10
_ROLLED_SHARE = 0.3
_MIXED_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Specialist:
    """A second network, fitted only to the frames of the model's own placement and sensors."""

    network: Mlp
    #: Its classes among those of the general network.
    classes: Ints

    def refined(self, probabilities: Floats, inputs: Floats, weight: float) -> Floats:
        """Divide the probability of its classes among them again. Other classes keep theirs.

        A training frame without a gyroscope, whose inputs are partly NaN, is left as it is.
        """
        before = probabilities[:, self.classes] + np.float32(1e-12)
        own = self.network.output(self.network.hidden(inputs))
        refined = probabilities.copy()
        shares = softmax((1 - weight) * np.log(before) + weight * own)
        refined[:, self.classes] = shares * before.sum(axis=1, keepdims=True)
        return np.where(np.isnan(own[:, :1]), probabilities, refined)


@dataclass(eq=False, kw_only=True)
class Context(Recognizer):
    """A small network and boosted trees score each frame, and posture constraints decode them.

    It is this project's own method, has no paper, and needs no post-processor. If it was trained on
    transitions, a posture changes only through its transition, whose edges `EdgeFinder` refines.
    The scores are posteriors, adjusted so that the best path ranks first.

    Training adds a hidden class for short unlabelled pauses between upright activities, such as
    turning on a landing. Without it, every start and stop looks like a transition. Adapting to a
    patient sets `personal`, a linear map from the network's hidden layer to the logits.

    Where some training frames are borrowed from another placement, or lack the gyroscope, all of
    them teach what the accelerometer shows, and a `Specialist` learns from the others alone. So
    a model with a gyroscope knows cycling, though no one cycled with one.

    Data: an accelerometer with gravity.

    Args:
        rounds: The boosting rounds. With 0 there are no trees, which add little to varied data.
        hidden: The number of each network's hidden units.
        epochs: The passes over the training frames.
        most_per_label: The most training frames per label, before augmentation.
        frame_weight: The weight of one frame's log score. It is under 1 because neighbouring frames
            share most of their signal.
        posture_weight: The weight of a whole still segment's evidence for which posture it is.
        transition_weight: The weight of a whole transition's evidence for which type it is.
        doubt: The share of a frame's scores that goes to its second choice where the body frame is
            a guess.
        specialist_weight: The specialist's share in the logits.
        priors: What is rare in daily life. None favours no label.
        busy_standing: A label that is given as `standing`, but learned apart because it is so
            unlike standing still. It must be the last of the training labels.
    """

    features = CONTEXT_FEATURES

    rounds: int = 100
    hidden: int = 128
    epochs: int = 12
    most_per_label: int = 4000
    frame_weight: float = 0.4
    posture_weight: float = 1.5
    transition_weight: float = 3.0
    doubt: float = 0.2
    specialist_weight: float = 0.5
    priors: Priors | None = None
    busy_standing: str | None = None
    trees: BoostedTrees | None = learned()
    network: Mlp = learned()
    edges: EdgeFinder | None = learned()
    personal: Floats | None = learned()
    # Each label's kind and posture in training. Older model files lack both.
    kinds: tuple[LabelKind, ...] | None = field(default=None, init=False)
    postures: tuple[str | None, ...] = field(default=(), init=False)
    # The inputs that every training frame had. Older model files lack them, and read the first.
    columns: Ints | None = field(default=None, init=False)
    specialist: Specialist | None = field(default=None, init=False)

    @property
    def label_set(self) -> LabelSet:
        """The labels as they were in training, so that a model always decodes the same way."""
        if self.kinds is None:
            return LabelSet([Label("cycling", "other")])  # not built in for those files
        rows = zip(self.labels, self.kinds, self.postures, strict=True)
        return LabelSet(Label(name, kind, posture=posture) for name, kind, posture in rows)

    def fit(self, examples: Examples) -> Self:
        if self.busy_standing not in (None, examples.labels[-1]):
            raise ValueError("busy_standing must be the last label")
        given = slice(-1 if self.busy_standing else None)
        self.labels, self.kinds = examples.labels[given], examples.kinds[given]
        self.postures = tuple(map(examples.label_set.posture_of, self.labels))
        general = _with_pauses(examples)
        x, y = _augmented(general, self.most_per_label, self.seed)
        self.columns = np.flatnonzero(np.isfinite(x).all(axis=0))
        x = x.take(self.columns, axis=1)
        settings = {"objective": "multiclass", "num_class": len(general.labels), "seed": self.seed}
        self.trees = (
            BoostedTrees.fit(x, y, _weights(y), self.rounds, **settings) if self.rounds else None
        )
        self.network = self._fit_network(x, y)
        self.specialist = self._fit_specialist(general)
        self.edges = EdgeFinder.fit(examples, self.seed)
        self.personal = None
        return self

    def _fit_network(self, x: Floats, y: Ints) -> Mlp:
        return Mlp.fit(x, y, _weights(y), self.hidden, self.epochs, self.seed)

    def _fit_specialist(self, examples: Examples) -> Specialist | None:
        own = np.isfinite(examples.x.sum(axis=1))
        if examples.borrowed is not None:
            own &= ~examples.borrowed
        if own.all() or not own.any():
            return None
        special = examples.with_codes(np.where(own, examples.y, -1))
        network = self._fit_network(*_augmented(special, self.most_per_label, self.seed + 1))
        return Specialist(network, codes_in(special.labels, examples.labels))

    def general_logits(self, inputs: Floats) -> tuple[Floats, Floats]:
        """Return the logits before any adaptation, and the network's hidden layer."""
        width = len(self.network.hidden_weights)
        shared = inputs[:, :width] if self.columns is None else inputs.T[self.columns].T
        hidden = self.network.hidden(shared)
        logits = self.network.output(hidden)
        both = softmax(logits if self.trees is None else (self.trees(shared) + logits) / 2)
        if self.specialist is not None:
            both = self.specialist.refined(both, inputs, self.specialist_weight)
        if self.busy_standing:
            both[:, self.labels.index("standing")] += both[:, len(self.labels)]
            both = np.delete(both, len(self.labels), axis=1)
        own, pause = np.hsplit(both + np.float32(1e-12), [len(self.labels)])
        if pause.size:
            upright = own * [
                each == "standing" for each in map(self.label_set.posture_of, self.labels)
            ]
            own = own + pause * upright / (upright.sum(axis=1, keepdims=True) + 1e-30)
        return np.log(own), hidden

    def evidence(self, x: Floats) -> Floats:
        """Return the probabilities, whether the body frame is known, and two edge offsets."""
        inputs = classifier_inputs(x)
        logits, hidden = self.general_logits(inputs)
        if self.personal is not None:
            logits = logits + hidden @ self.personal
        offsets_ms = np.zeros((len(x), 2)) if self.edges is None else self.edges.offsets_ms(inputs)
        return np.column_stack([softmax(logits), x[:, ORIENTATION_KNOWN], offsets_ms]).astype("f4")

    def decide(self, evidence: SameArray) -> SameArray:
        label_set = self.label_set
        kinds = pooling_kinds(self.labels, label_set)
        of_kind = np.equal.outer(kinds, np.unique(kinds))
        kind = mapped(lambda rows: (rows[:, :-3] @ of_kind).argmax(axis=1).astype("i1"), evidence)
        segments = equal_runs(np.array(kind))
        # With no transitions to mark them, changes of posture show only in the frames themselves.
        marked = any(name in self.labels for name in BUILTIN_LABELS.of_kind("transition"))
        votes = self.posture_weight if marked else np.inf, self.transition_weight

        def pooled(rows: slice) -> Floats:
            scores, growth = evidence[rows][:, :-3], 0.0
            if self.priors is not None:
                lengths = segment_lengths(segments, slice(rows.start, rows.start + len(scores)))
                scores = self.priors.adjusted(scores, lengths, self.labels)
                growth = self.priors.posture_growth
            return pool_segments(
                scores, kinds, segments, self.frame_weight, votes, rows.start, growth
            )

        log_scores = collected(map(pooled, block_rows(evidence)), like=evidence)
        costs = 0.0 if self.priors is None else self.priors.change_costs(self.labels, label_set)
        body = PostureConstraints(self.labels, _HOP_MS, label_set, costs)
        decoders = partial(body.posteriors, log_scores), partial(body.path, log_scores)
        if isinstance(log_scores, ChunkedArray):  # A short run is not worth a thread.
            return mapped(self._scores, evidence, *run_both(*decoders))
        return mapped(self._scores, evidence, *(decode() for decode in decoders))

    def _scores(self, evidence: Floats, posteriors: Floats, path: Ints) -> Floats:
        if self.priors is not None:
            posteriors = posteriors + self.priors.hedge * (evidence[:, :-3] - posteriors)
        doubt = self.doubt * (1 - evidence[:, [-3]])
        doubted = (1 - doubt) * posteriors + doubt * _second_choices(evidence[:, :-3])
        return led_by(path, doubted).astype(np.float32)

    def edge_shifts_ms(self, evidence: AnyArray, scores: AnyArray) -> Ints | None:
        if self.edges is None:
            return None
        offsets_ms = mapped(lambda rows: rows[:, -2:], evidence)
        return np.array(mapped(self.edges.shifts_ms, offsets_ms, scores, reach=SHIFT_REACH))


def _weights(y: Ints) -> Floats:
    """Return weights that lift rare classes halfway to the others."""
    counts = np.bincount(y)
    return np.asarray(np.sqrt(counts.mean() / counts)[y])


def _second_choices(probabilities: Floats) -> Floats:
    """Return each frame's second choice, one-hot. Normalising would cancel evenly spread doubt."""
    second = np.argsort(probabilities, axis=1)[:, -2]
    return np.eye(probabilities.shape[1])[second]


def _augmented(examples: Examples, most_per_label: int, seed: int) -> tuple[Floats, Ints]:
    """Sample and augment the inputs: belts slip, and not everyone lies on their back."""
    from scipy.spatial.transform import Rotation  # labelling does not need it

    rows = examples.balanced_rows(most_per_label, seed)
    y = examples.y[rows]
    kinds, random = np.array(examples.kinds), np.random.default_rng(seed)
    repeats = np.clip(most_per_label // np.bincount(y), 1, 3)
    rows = np.repeat(rows, np.where(kinds == "transition", repeats, 1)[y])
    x, y = examples.x[rows], examples.y[rows]
    slip_deg = np.where(kinds[y] == "dynamic", 1, _SLIP_DEG) * random.normal(size=len(y))
    lies = np.array(["lying" in examples.label_set.ends_of(name) for name in examples.labels])
    rolled = lies[y] & (random.random(len(y)) < _ROLLED_SHARE)
    roll_deg = rolled * random.uniform(-180, 180, len(y))
    turns = Rotation.from_euler("zx", np.column_stack([slip_deg, roll_deg]), degrees=True)
    inputs = classifier_inputs(x, turns.as_matrix().swapaxes(1, 2))
    return _mixed(np.ascontiguousarray(inputs), y, seed), y


def _mixed(inputs: Floats, y: Ints, seed: int) -> Floats:
    """Move each row by a share of the difference between two other rows of its label.

    People differ in many features at once, which noise on each feature alone does not imitate.
    """
    random = np.random.default_rng(seed)
    first, second = np.empty((2, len(y)), np.int64)
    for label in np.unique(y):
        rows = np.flatnonzero(y == label)
        first[rows], second[rows] = random.permutation(rows), random.permutation(rows)
    return np.asarray(inputs + _MIXED_SHARE * (inputs[first] - inputs[second]))


def _with_pauses(examples: Examples) -> Examples:
    """Add a last label for unlabelled frames in which the wearer cannot have changed posture."""
    leaves, reaches = (
        np.array(list(map(examples.label_set.ends_of, examples.labels))).T == "standing"
    )
    y, runs = examples.y.copy(), examples.runs
    for first, stop in true_runs(y < 0).tolist():
        if (
            first > 0
            and stop < min(len(y), first + _LONGEST_PAUSE)
            and runs[first - 1] == runs[stop]
            and reaches[y[first - 1]]
            and leaves[y[stop]]
            and examples.x[first:stop, UPRIGHTNESS].min() > _UPRIGHT_COSINE
        ):
            y[first + 2 : max(stop - 2, 0)] = len(examples.labels)
    if y.max() < len(examples.labels) or not any(leaves & reaches):
        return examples
    pause = Label("", "dynamic")  # no real label has an empty name
    label_set = LabelSet([*examples.label_set.values(), pause])
    return replace(examples, y=y, labels=(*examples.labels, pause.name), label_set=label_set)
