"""The recordings that are annotated, and their labels by starters that never saw the person."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from benchmarks.support.common import CACHE, data_file
from benchmarks.support.folds import partial_fit, starter, without
from har_engine.datasets.labelled import LabelledRecording
from har_engine.datasets.public import for_scoring, load_set
from har_engine.methods.events import Predicted, Scored
from har_engine.models.fit_starters import partial_fit_name
from har_engine.models.fitting.recipes import RECIPES
from har_engine.models.fitting.starter_data import PAPER_FOLDS
from har_engine.models.model import Fitted, Inputs, Model
from har_engine.pipeline import analyse
from har_engine.recording import Recording, Stream
from har_engine.segments import Track
from har_engine.signal.frames import FrameScores
from har_studio.core.codec import decode_track, encode_track

SETS = (
    ("har70", "lower_back"),
    ("harth", "lower_back"),
    ("har70", "thigh"),
    ("harth", "thigh"),
    ("lendt", "thigh"),
)
#: One of each kind of classifier. The app compares with all ten, which are slow to fit by fold.
OPINIONS = ("tree", "knn", "elm", "svm")


@dataclass(frozen=True, eq=False)
class Case:
    """One recording. `number` is the person's place in their set, which decides their fold.

    With `set_unseen`, the starter is fitted without the whole set, and no other method runs.
    """

    data_set: str
    placement: str
    number: int
    recording: LabelledRecording
    set_unseen: bool = False

    @property
    def name(self) -> str:
        return f"{self.recording.name}-{self.placement}" + "-set-unseen" * self.set_unseen

    @property
    def lying_as_sitting(self) -> bool:
        return self.placement == "thigh"

    @property
    def hours(self) -> float:
        runs_s = self.recording.source.coverage["acc"].runs_s
        return float((runs_s[:, 1] - runs_s[:, 0]).sum() / 3600)

    @cached_property
    def prediction(self) -> tuple[Track, FrameScores]:
        """The default method's track and scores, in the stored form that the editor gets."""
        track_path, scores_path = (self._cached("context", end) for end in (".track", ".scores"))
        if not track_path.exists():
            fold = self.number % RECIPES[self.placement].folds
            model = without(self.placement, "acc", self.data_set if self.set_unseen else fold)
            events = list(analyse(self.recording.source, model, ["context"]))
            scores = next(event.scores for event in events if isinstance(event, Scored))
            track = next(event.track for event in events if isinstance(event, Predicted))
            scores_path.write_bytes(scores.to_bytes())
            track_path.write_bytes(encode_track(track))
        return decode_track(track_path.read_bytes()), FrameScores.from_bytes(
            scores_path.read_bytes()
        )

    @cached_property
    def second_opinions(self) -> list[Track]:
        """The tracks of some other recognizers, each fitted without the person's fold."""
        return [] if self.set_unseen else list(map(self._opinion, OPINIONS))

    def _opinion(self, name: str) -> Track:
        path = self._cached(name, ".track")
        if not path.exists():
            whole, inputs = starter(self.placement), Inputs.parse("acc")
            recognizer = partial_fit(self.placement, "acc", name, self.number % PAPER_FOLDS)
            fitted = Fitted(recognizer, whole.fitted(name, inputs).confusion)
            model = Model(whole.card, {}).with_fitted(name, inputs, fitted, {})
            events = analyse(self.recording.source, model, [f"{name}+woody-w"])
            track = next(event.track for event in events if isinstance(event, Predicted))
            path.write_bytes(encode_track(track))
        return decode_track(path.read_bytes())

    def _cached(self, recognizer: str, suffix: str) -> Path:
        """Return a path beside the recognizer's fits, so that it changes when they do."""
        fit = partial_fit_name(starter(self.placement), Inputs.parse("acc"), recognizer, self.name)
        return (CACHE / fit).with_suffix(suffix)


@cache
def cases(data_set: str, placement: str) -> list[Case]:
    recordings = load_set(data_file("people").parent, data_set, placement)
    subjects = sorted({each.subject for each in recordings})
    scored = [each for each in map(for_scoring, recordings) if len(each.reference)]
    if data_set == "lendt":
        scored = list(map(_labelled_part, scored))
    return [Case(data_set, placement, subjects.index(each.subject), each) for each in scored]


def all_cases() -> list[Case]:
    return [case for pair in SETS for case in cases(*pair)]


def _labelled_part(recording: LabelledRecording) -> LabelledRecording:
    """Cut away the hours before and after the reference, in which nobody knows what is right."""
    reference = recording.reference
    acc = recording.source.read("acc", reference.start_ms[0] / 1000, reference.end_ms[-1] / 1000)
    first_ms = round(acc.time_s[0] * 1000)
    reference = reference.clip(first_ms, reference.end_ms[-1])
    return replace(
        recording,
        source=Recording({"acc": Stream(acc.time_s - acc.time_s[0], acc.values)}),
        reference=reference.shifted(-first_ms),
    )
