"""What the cards of the Upload page come to: recordings that are ready, and those that are not."""

from dataclasses import dataclass, field, replace

from har_engine.placements import Placement
from har_engine.reading import ReadOptions
from har_studio.services.recordings.importing import Again
from har_studio.services.uploads.grouping import Group
from har_studio.services.uploads.previews import Reading
from har_studio.ui.upload.preview import ChosenLabels

_CHANGED = "Its card has only just appeared or changed. Check it, then store it."


@dataclass(frozen=True)
class Ready:
    """A recording that can be stored. Nothing is `seen` of one that needs the whole file first.

    It may have a placement of its own, and a `part` of a split file has a patient. `is_new` says
    that this run is the first to show it so, and that a button cannot have been pressed for it.
    """

    name: str
    options: ReadOptions
    is_new: bool
    seen: Reading | None = None
    labels: ChosenLabels | None = None
    again: Again = field(default_factory=Again)
    part: str | None = None
    patient_code: str | None = None
    placement: Placement | None = None


@dataclass(frozen=True)
class Skipped:
    """A file, or a part of one, that would not be stored as things stand."""

    name: str
    reason: str = "Its card asks a question that has no answer yet."


Entry = Ready | Skipped


@dataclass(frozen=True)
class Card:
    """A card as it was drawn, with an entry for each recording in its files."""

    group: Group
    file_ids: list[int]
    entries: list[Entry]

    @property
    def ready(self) -> list[Ready]:
        return [entry for entry in self.entries if isinstance(entry, Ready)]

    def worn_at(self, placement: Placement | None) -> "Card":
        """Give this placement to the recordings that have none of their own."""
        entries = [
            replace(one, placement=one.placement or placement) if isinstance(one, Ready) else one
            for one in self.entries
        ]
        return replace(self, entries=entries)

    def as_shown(self) -> "Card":
        """Skip what was not on the page when its button was pressed."""
        entries = [
            Skipped(one.name, _CHANGED) if isinstance(one, Ready) and one.is_new else one
            for one in self.entries
        ]
        return replace(self, entries=entries)
