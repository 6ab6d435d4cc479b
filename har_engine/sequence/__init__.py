"""Sequence models that learn what follows what, and correct a recognizer with it."""

from typing import Literal, NamedTuple

Learner = Literal["baum-welch", "w-trans"]
Decoder = Literal["hmm", "lccas", "woody"]


class Recipe(NamedTuple):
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
