"""Sequence models, which learn which label follows which and so correct a recognizer's output."""

from typing import Literal, NamedTuple

Learner = Literal["baum-welch", "w-trans"]
Decoder = Literal["hmm", "lccas", "woody"]
LEARNER_TITLES: dict[Learner, str] = {"baum-welch": "Baum-Welch", "w-trans": "W-Trans"}


class Recipe(NamedTuple):
    """A post-processor: a decoder, and the learner of its transition matrix."""

    decoder: Decoder
    learner: Learner

    @property
    def title(self) -> str:
        """The name that people read, such as "WOODY with W-Trans". Each decoder's is an acronym."""
        return f"{self.decoder.upper()} with {LEARNER_TITLES[self.learner]}"


POSTPROCESSORS: dict[str, Recipe] = {
    "hmm": Recipe("hmm", "baum-welch"),
    "hmm-w": Recipe("hmm", "w-trans"),
    "lccas": Recipe("lccas", "baum-welch"),
    "lccas-w": Recipe("lccas", "w-trans"),
    "woody": Recipe("woody", "baum-welch"),
    "woody-w": Recipe("woody", "w-trans"),
}
