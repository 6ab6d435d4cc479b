"""Sequence models, which learn which label follows which and so correct a recognizer's output."""

from typing import Literal, NamedTuple

Learner = Literal["baum-welch", "w-trans"]
Decoder = Literal["hmm", "lccas", "woody"]


class Recipe(NamedTuple):
    """A post-processor: a decoder, and the learner of its transition matrix."""

    decoder: Decoder
    learner: Learner


POSTPROCESSORS: dict[str, Recipe] = {
    "hmm": Recipe("hmm", "baum-welch"),
    "hmm-w": Recipe("hmm", "w-trans"),
    "lccas": Recipe("lccas", "baum-welch"),
    "lccas-w": Recipe("lccas", "w-trans"),
    "woody": Recipe("woody", "baum-welch"),
    "woody-w": Recipe("woody", "w-trans"),
}
