"""Method names: `recognizer`, or `recognizer+postprocessor`."""

from dataclasses import dataclass

from har_engine.errors import InputError
from har_engine.recognizers import RECOGNIZERS
from har_engine.sequence import POSTPROCESSORS, Decoder, Learner

_DECODER_SUMMARIES: dict[Decoder, str] = {
    "hmm": "Then the likeliest whole sequence of labels is chosen",
    "lccas": "Then each label is chosen by looking a few seconds ahead",
    "woody": "Then only the doubtful labels are replaced",
}
_LEARNER_SUMMARIES: dict[Learner, str] = {
    "baum-welch": "learning what follows what from the labels (Baum-Welch).",
    "w-trans": "learning what follows what from the scores (W-Trans).",
}


@dataclass(frozen=True)
class Method:
    recognizer: str
    postprocessor: str | None = None

    @classmethod
    def parse(cls, name: str) -> "Method":
        recognizer, plus, postprocessor = name.partition("+")
        if recognizer not in RECOGNIZERS or (plus and postprocessor not in POSTPROCESSORS):
            raise InputError(
                f"There is no method {name!r}.",
                f"Choose a recognizer ({', '.join(RECOGNIZERS)}), and if you like add + and a "
                f"post-processor ({', '.join(POSTPROCESSORS)}).",
            )
        return cls(recognizer, postprocessor or None)

    @property
    def name(self) -> str:
        return "+".join(filter(None, (self.recognizer, self.postprocessor)))

    @property
    def summary(self) -> str:
        first = RECOGNIZERS[self.recognizer].summary
        if self.postprocessor is None:
            return first
        decoder, learner = POSTPROCESSORS[self.postprocessor]
        return f"{first} {_DECODER_SUMMARIES[decoder]}, {_LEARNER_SUMMARIES[learner]}"


def methods_of(recognizer: str) -> list[Method]:
    """Return the recognizer alone, then with each post-processor."""
    return [Method(recognizer, postprocessor) for postprocessor in (None, *POSTPROCESSORS)]


def method_names() -> list[str]:
    return [method.name for recognizer in RECOGNIZERS for method in methods_of(recognizer)]


def default_method() -> str:
    return "context"
