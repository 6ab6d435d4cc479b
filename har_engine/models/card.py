"""What a model was fitted to, and how it scores on people it has not seen."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from har_engine.labels import CountsAs, Label, LabelKind, LabelSet
from har_engine.placements import Placement

#: Scores by name. One that cannot be had is None.
ScoreValues = Mapping[str, float | None]


@dataclass(frozen=True)
class ModelCard:
    """The description of a model.

    `recordings` are fingerprints. `scores` is keyed by inputs, such as `acc+gyro`, then by method.
    """

    name: str
    placement: Placement
    labels: tuple[str, ...]
    data: str
    terms: str
    subjects: tuple[str, ...]
    recordings: tuple[str, ...]
    protocol: str = ""
    scores: Mapping[str, Mapping[str, ScoreValues]] = field(default_factory=dict)
    #: The kind of each label, where the built-in labels do not give it.
    kinds: Mapping[str, LabelKind] = field(default_factory=dict)
    #: The data labels no transitions, so one is put in at each change of posture.
    derives_transitions: bool = False
    #: What a user should know before trusting the model, a sentence or two each.
    caveats: tuple[str, ...] = ()
    #: What each label counts as, where the built-in labels do not give it.
    counts_as: Mapping[str, CountsAs] = field(default_factory=dict)

    @property
    def label_set(self) -> LabelSet:
        return LabelSet(
            Label(name, kind, counts_as=self.counts_as.get(name))
            for name, kind in self.kinds.items()
        )

    def to_json(self) -> dict[str, Any]:
        # A model's digest covers its card, so an older card must be written as it was read.
        return {key: each for key, each in asdict(self).items() if each or key != "counts_as"}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "ModelCard":
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in stored.items()
        }
        return cls(**values)
