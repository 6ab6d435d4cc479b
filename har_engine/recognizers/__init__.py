"""Recognizers by name. Each is imported on first use, so that listing them is instant."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from har_engine.recognizers.base import Recognizer

__all__ = ["RECOGNIZERS", "Entry", "recognizer_class"]


class Entry(NamedTuple):
    """A recognizer's class, one sentence on what it does, and the name that people read."""

    location: str
    summary: str
    title: str = ""


RECOGNIZERS: dict[str, Entry] = {
    "context": Entry(
        "context.Context",
        "Judges each moment by what comes before and after, and follows what a body can do.",
        "Context",
    ),
    "svm": Entry(
        "svm.Svm", "A support vector machine judges each second of signal on its own.", "SVM"
    ),
    "elm": Entry("elm.Elm", "A small, quickly trained neural network judges each second.", "ELM"),
    "tree": Entry(
        "tree.Tree", "One tree of yes-or-no questions judges each second.", "Decision tree"
    ),
    "knn": Entry(
        "knn.Knn", "Each second gets the label of the most similar labelled seconds.", "k-NN"
    ),
    "forest": Entry(
        "forest.Forest", "A hundred decision trees vote on each 2.56 s of signal.", "Random forest"
    ),
    "std-ta": Entry(
        "std_ta.StdTa",
        "Finds changes of posture where the body moves but no steady activity fits.",
        "STD-TA",
    ),
    "cusum": Entry(
        "cusum.Cusum",
        "Finds changes of posture where the amount of movement suddenly shifts.",
        "CUSUM",
    ),
    "tschmm": Entry(
        "tschmm.Tschmm",
        "Narrows down in three steps: still or moving, then the sort of activity, then which one.",
        "TSCHMM",
    ),
    "lda-wsvm-hmm": Entry(
        "lda_wsvm_hmm.LdaWsvmHmm",
        "Gives rare activities extra weight, then picks the likeliest order of activities.",
        "LDA/WSVM-HMM",
    ),
    "rhmm": Entry(
        "rhmm.Rhmm", "Keeps adjusting to the wearer's way of moving while it labels.", "RHMM"
    ),
}


def recognizer_class(name: str) -> "type[Recognizer]":
    module, attribute = RECOGNIZERS[name].location.split(".")
    found: type[Recognizer] = getattr(import_module(f"{__name__}.{module}"), attribute)
    return found
