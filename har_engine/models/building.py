"""Training a model on labelled recordings, in steps that can be stored and resumed."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from har_engine.datasets.labelled import LabelledRecording
from har_engine.errors import InputError
from har_engine.labels import BUILTIN_LABELS, LabelSet, ordered_labels
from har_engine.methods import Method, default_method, method_title
from har_engine.models import training
from har_engine.models.card import ModelCard, ScoreValues
from har_engine.models.excerpts import MOST_MINUTES, around_labels, thinned
from har_engine.models.model import Fitted, Inputs, Model, Sensors
from har_engine.models.readiness import assess
from har_engine.models.training import FOLDS, TIME_FOLDS, Corpus
from har_engine.placements import PLACEMENTS
from har_engine.recognizers import RECOGNIZERS, recognizer_class
from har_engine.recognizers.base import Recognizer
from har_engine.signal.blocks import Signal
from har_engine.signal.resample import has_throughout

#: The others read gravity itself, or the norm that it dominates.
WITHOUT_GRAVITY = ("svm", "elm", "tree", "knn")

_ACC: Sensors = ("acc",)
_GROUP_NAMES = {True: "Recordings with gravity: ", False: "Recordings without gravity: "}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Step:
    """The fitting of one recognizer for one set of sensors."""

    recognizer: str
    inputs: Inputs

    @property
    def name(self) -> str:
        return f"{self.recognizer} for {self.inputs.name}"

    @property
    def title(self) -> str:
        return f"{method_title(self.recognizer)} for {self.inputs.name}"

    @property
    def method(self) -> Method:
        """The method that is scored: the default one, or else the recognizer with `lccas-w`."""
        default = Method.parse(default_method())
        is_default = default.recognizer == self.recognizer
        return default if is_default else Method(self.recognizer, "lccas-w")


@dataclass(frozen=True, eq=False)
class StepResult:
    """A model of one recognizer, or of none, with a caveat that says why.

    `by_person` has the subject-wise scores of the step's method, where they can be had.
    """

    model: Model
    by_person: Mapping[str, ScoreValues]


class ModelBuilder:
    """Fit each of `steps`, in any process and order, then `assemble` the results.

    `card` gives the name, the placement, the data and its terms. `tick` is called with the
    share of the present step that is done, and may raise to stop the work.
    """

    def __init__(
        self,
        recordings: Sequence[LabelledRecording],
        card: ModelCard,
        label_set: LabelSet,
        recognizers: Iterable[str] = RECOGNIZERS,
        tick: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._tick, self._label_set = tick, label_set
        self._body_part = PLACEMENTS[card.placement].body_part
        self._signals: dict[LabelledRecording, Signal] = {}
        self._corpus: tuple[object, Corpus] | None = None
        #: What is learned from, by whether it has gravity: the two cannot be mixed.
        self.groups: dict[bool, list[LabelledRecording]] = {}
        self.steps: list[Step] = []
        self._scorable: dict[bool, bool] = {}
        checked = [replace(each, reference=each.reference.reference()) for each in recordings]
        names = sorted(recognizers, key=lambda name: recognizer_class(name).features.name)
        caveats = []
        for gravity in (True, False):
            if group := [each for each in checked if each.source.has_gravity == gravity]:
                which = "" if len(group) == len(checked) else _GROUP_NAMES[gravity]
                caveats += [which + note for note in self._plan(group, gravity, names)]
        if not self.steps:
            raise InputError("No model can be trained.", " ".join(caveats) or "Choose recordings.")
        used = [each for group in self.groups.values() for each in group]
        labels = ordered_labels(span.label for each in used for span in each.reference)
        people = sorted({each.subject for each in used})
        own = [name for name in labels if _differs_from_built_in(name, label_set)]
        self._card = replace(
            card,
            labels=labels,
            body_part=self._body_part,
            kinds={name: label_set.kind_of(name) for name in own},
            counts_as={name: total for name in own if (total := label_set.counts_as(name))},
            subjects=tuple(people),
            protocol=(
                f"{min(FOLDS, len(people))}-fold cross-validation by subject"
                if any(self._scorable.values())
                else "not scored on unseen people"
            ),
            caveats=(*card.caveats, *caveats),
        )

    def fit(self, step: Step) -> StepResult:
        corpus = self._corpus_for(step)
        try:
            return self._fit(step, corpus)
        except (ValueError, ArithmeticError, LookupError) as error:
            _log.info("%s cannot be fitted", step.name, exc_info=True)
            reason = error.cause if isinstance(error, InputError) else "It needs more labels."
            caveat = f"The recognizer {step.title} could not be fitted. {reason}"
            return StepResult(Model(replace(self._card, caveats=(caveat,)), {}), {})

    def assemble(self, results: Iterable[StepResult]) -> Model:
        parts: dict[str, bytes] = {}
        scores: dict[str, dict[str, ScoreValues]] = {}
        caveats = list(self._card.caveats)
        for result in results:
            parts.update(result.model.parts)
            caveats += result.model.card.caveats
            for inputs, methods in result.model.card.scores.items():
                if methods:
                    scores.setdefault(inputs, {}).update(methods)
        if not parts:
            raise InputError("No recognizer could be fitted.", "Label more time, and train again.")
        return Model(replace(self._card, scores=scores, caveats=tuple(caveats)), parts)

    def _plan(self, group: list[LabelledRecording], gravity: bool, names: list[str]) -> list[str]:
        """Add the steps for recordings of one kind, and return what the user should know."""
        ready = assess((each.subject, each.reference) for each in group)
        notes = list(ready.notes)
        if not ready.can_train:
            return notes
        enough = [
            replace(each, reference=each.reference.take(each.reference.has_label(ready.labels)))
            for each in group
        ]
        kept = thinned(enough)
        if kept != enough:
            notes.append(
                f"The labels of {MOST_MINUTES} minutes were used, shared out evenly among the "
                "people and labels."
            )
        shared = _shared_sensors(group)
        for each in (each for each in kept if len(each.reference)):
            self._tick(0)
            signal = Signal.of(each.source, shared, body_part=self._body_part)
            if len(around_labels(signal, each.reference).runs):
                self._signals[each] = signal
                self.groups.setdefault(gravity, []).append(each)
        if gravity not in self.groups:
            return ["The labels lie where there is no unbroken second of signal."]
        self._scorable[gravity] = ready.can_score
        sensor_sets = dict.fromkeys([shared, tuple(s for s in shared if s != "pressure"), _ACC])
        self.steps += [
            Step(name, Inputs(sensors, gravity))
            for sensors in sensor_sets
            for name in names
            if gravity or name in WITHOUT_GRAVITY
        ]
        return notes

    def _corpus_for(self, step: Step) -> Corpus:
        """Return the step's corpus. Steps that share one follow each other, so only one is kept."""
        features, sensors = recognizer_class(step.recognizer).features, step.inputs.sensors
        if self._corpus is None or self._corpus[0] != (features, step.inputs):
            self._corpus = None
            group = self.groups[step.inputs.gravity]
            signals = [
                around_labels(self._signals[each].with_sensors(sensors), each.reference)
                for each in group
            ]
            corpus = Corpus.of_signals(group, signals, features, self._label_set)
            self._corpus = (features, step.inputs), corpus
        return self._corpus[1]

    def _fit(self, step: Step, corpus: Corpus) -> StepResult:
        if len(corpus.examples.labels) < 2:
            raise InputError("The labelled spans are too short for it.", "Label longer ones.")
        people = len({each.subject for each in corpus.recordings})
        fits, most_fits = 0, 1 + min(people, FOLDS) + TIME_FOLDS

        def make() -> Recognizer:
            nonlocal fits
            self._tick(fits / most_fits)
            fits += 1
            return recognizer_class(step.recognizer)()

        recognizer = make().fit(corpus.examples)
        labels = recognizer.labels
        held_out, caveats = None, []
        if self._scorable[step.inputs.gravity]:
            try:
                held_out = training.cross_validate(make, corpus)
            except (ValueError, ArithmeticError, LookupError):
                _log.info("%s cannot be scored", step.name, exc_info=True)
                caveats.append(f"The recognizer {step.title} has too few labels to be scored.")
        empty = Model(replace(self._card, caveats=tuple(caveats)), {})
        if held_out is None:
            fitted = Fitted(recognizer, training.confusion_in_time(make, corpus, labels))
            return StepResult(empty.with_fitted(step.recognizer, step.inputs, fitted, {}), {})
        confusion = held_out.confusion(labels)
        if (lone := held_out.in_one_fold(labels)).any():
            confusion[lone] = training.confusion_in_time(make, corpus, labels)[lone]
        fitted, scores = Fitted(recognizer, confusion), held_out.card_scores(step.recognizer)
        tracks = held_out.tracks([step.method])[step.method.name]
        return StepResult(
            empty.with_fitted(step.recognizer, step.inputs, fitted, scores),
            training.scores_by_person(corpus.recordings, tracks, self._label_set),
        )


def _differs_from_built_in(name: str, label_set: LabelSet) -> bool:
    meanings = {(each.kind_of(name), each.counts_as(name)) for each in (label_set, BUILTIN_LABELS)}
    return name not in BUILTIN_LABELS or len(meanings) > 1


def _shared_sensors(recordings: Sequence[LabelledRecording]) -> Sensors:
    """Return the sensors that all recordings have, except the magnetometer, which none reads."""
    optional: Sensors = ("gyro", "pressure")
    sources = [each.source for each in recordings]
    return ("acc", *(s for s in optional if all(has_throughout(each, (s,)) for each in sources)))
