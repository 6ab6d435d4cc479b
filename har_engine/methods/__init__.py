"""Methods: their codes, `recognizer` or `recognizer+postprocessor`, and their proper names."""

from dataclasses import dataclass

from har_engine.errors import InputError
from har_engine.recognizers import RECOGNIZERS
from har_engine.sequence import POSTPROCESSORS, Decoder, Learner

#: In place of a method and a recognizer, for the labels and scores of linked recordings together.
COMBINED = "combined"

_DECODER_SUMMARIES: dict[Decoder, str] = {
    "hmm": "Then the likeliest whole sequence of labels is chosen",
    "lccas": "Then each label is chosen by looking a few seconds ahead",
    "woody": "Then only the doubtful labels are replaced",
}
_LEARNER_SUMMARIES: dict[Learner, str] = {
    "baum-welch": "learning what follows what from the labels.",
    "w-trans": "learning what follows what from the scores.",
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
        return f"{first} {postprocessor_summary(self.postprocessor)}"


def method_title(code: str) -> str:
    """Return the proper name of a method, or of a recognizer or a post-processor alone.

    `svm+woody-w` is "SVM + WOODY with W-Trans". A code without a name is returned as it is.
    """
    if code.startswith(COMBINED):
        return "Combined sensors"
    known = RECOGNIZERS | POSTPROCESSORS
    return " + ".join((part in known and known[part].title) or part for part in code.split("+"))


def postprocessor_summary(code: str) -> str:
    decoder, learner = POSTPROCESSORS[code]
    return f"{_DECODER_SUMMARIES[decoder]}, {_LEARNER_SUMMARIES[learner]}"


def methods_of(recognizer: str) -> list[Method]:
    """Return the recognizer alone, then with each post-processor."""
    return [Method(recognizer, postprocessor) for postprocessor in (None, *POSTPROCESSORS)]


def method_names() -> list[str]:
    return [method.name for recognizer in RECOGNIZERS for method in methods_of(recognizer)]


def default_method() -> str:
    return "context"
