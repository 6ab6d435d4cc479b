"""Recognizers by name. Each is imported on first use, so that listing them is instant."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from har_engine.recognizers.base import Recognizer

__all__ = ["RECOGNIZERS", "Entry", "recognizer_class"]


class Entry(NamedTuple):
    location: str
    summary: str


RECOGNIZERS: dict[str, Entry] = {
    "context": Entry(
        "context.Context",
        "Judges each moment by what comes before and after, and follows what a body can do.",
    ),
    "svm": Entry("svm.Svm", "A support vector machine judges each second of signal on its own."),
    "elm": Entry("elm.Elm", "A small, quickly trained neural network judges each second."),
    "tree": Entry("tree.Tree", "One tree of yes-or-no questions judges each second."),
    "knn": Entry("knn.Knn", "Each second gets the label of the most similar labelled seconds."),
    "forest": Entry("forest.Forest", "A hundred decision trees vote on each 2.56 s of signal."),
    "std-ta": Entry(
        "std_ta.StdTa",
        "Finds changes of posture where the body moves but no steady activity fits.",
    ),
    "cusum": Entry(
        "cusum.Cusum", "Finds changes of posture where the amount of movement suddenly shifts."
    ),
    "tschmm": Entry(
        "tschmm.Tschmm",
        "Narrows down in three steps: still or moving, then the sort of activity, then which one.",
    ),
    "lda-wsvm-hmm": Entry(
        "lda_wsvm_hmm.LdaWsvmHmm",
        "Gives rare activities extra weight, then picks the likeliest order of activities.",
    ),
    "rhmm": Entry("rhmm.Rhmm", "Keeps adjusting to the wearer's way of moving while it labels."),
}


def recognizer_class(name: str) -> "type[Recognizer]":
    module, attribute = RECOGNIZERS[name].location.split(".")
    found: type[Recognizer] = getattr(import_module(f"{__name__}.{module}"), attribute)
    return found
