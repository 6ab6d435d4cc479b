"""The table of places where a sensor is worn, and what can be measured at each."""

from dataclasses import dataclass

#: The name of a row of `PLACEMENTS`.
Placement = str


@dataclass(frozen=True)
class CutPoints:
    """The ENMO from which each level of intensity above `inactive` starts."""

    name: str
    light_mg: float
    moderate_mg: float
    vigorous_mg: float

    @property
    def starts_mg(self) -> tuple[float, float, float]:
        return self.light_mg, self.moderate_mg, self.vigorous_mg


# Adults with an ActiGraph: Hildebrand et al., Med Sci Sports Exerc 2014 (moderate, vigorous) and
# Scand J Med Sci Sports 2017 (light). Their hip values serve for the waist.
HILDEBRAND_WAIST = CutPoints("Hildebrand, adults, hip", 47.4, 69.1, 258.7)
HILDEBRAND_WRIST = CutPoints("Hildebrand, adults, wrist", 44.8, 100.6, 428.8)


@dataclass(frozen=True)
class PlacementInfo:
    """One placement.

    Attributes
    ----------
    name
        The name that files, flags and the database hold.
    worn
        The words that follow "worn" in a sentence.
    priority
        Of devices that were worn at once, a summary prefers the one with the lowest number.
    cut_points
        The levels of intensity, or None where none are published.
    counts_steps
        Whether the step counter has been checked at this placement.
    """

    name: Placement
    worn: str
    priority: int
    cut_points: CutPoints | None = None
    counts_steps: bool = False


PLACEMENTS: dict[Placement, PlacementInfo] = {
    row.name: row
    for row in (
        PlacementInfo("waist", "at the waist", 3, HILDEBRAND_WAIST, counts_steps=True),
        PlacementInfo("lower_back", "on the lower back", 2, counts_steps=True),
        PlacementInfo("thigh", "on the thigh", 1),
        PlacementInfo("pocket", "in a front trouser pocket", 4, counts_steps=True),
        PlacementInfo("wrist", "on the wrist", 7, HILDEBRAND_WRIST),
        PlacementInfo("chest", "on the chest", 5),
        PlacementInfo("ankle", "at the ankle", 6),
        PlacementInfo("other", "in one place", 8),
    )
}


def placement_text(placement: Placement) -> str:
    """Return a placement as people read it, such as `lower back`."""
    return placement.replace("_", " ")
