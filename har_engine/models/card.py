"""What a model was fitted to, and how it scores on people it has not seen."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from har_engine.labels import LabelKind
from har_engine.placements import Placement

#: Scores by name. One that cannot be had is None.
ScoreValues = Mapping[str, float | None]


@dataclass(frozen=True)
class ModelCard:
    """`recordings` are fingerprints. `scores` is by inputs, such as `acc+gyro`, then method."""

    name: str
    placement: Placement
    labels: tuple[str, ...]
    data: str
    terms: str
    subjects: tuple[str, ...]
    recordings: tuple[str, ...]
    protocol: str = ""
    scores: Mapping[str, Mapping[str, ScoreValues]] = field(default_factory=dict)
    #: The kind of each label that is not built in.
    kinds: Mapping[str, LabelKind] = field(default_factory=dict)
    #: The data labels no transitions, so one is put in at each change of posture.
    derives_transitions: bool = False
    #: What a user should know before trusting the model, a sentence or two each.
    caveats: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "ModelCard":
        values: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in stored.items()
        }
        return cls(**values)
