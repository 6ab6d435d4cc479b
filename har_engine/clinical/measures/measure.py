"""One row of the table of measures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from har_engine.clinical.measures.needs import Need
from har_engine.clinical.measures.period import Period
from har_engine.utils.formatting import duration_text, share_text, signed_text

#: In the order in which the PDF lists them.
Group = Literal[
    "wear",
    "night",
    "posture",
    "label",
    "walking",
    "rising",
    "sedentary",
    "intensity",
    "falls",
    "provenance",
]
Unit = Literal["s", "count", "steps/min", "mg", "share"]

UNAVAILABLE = "unavailable"
UNVALIDATED = "unvalidated"


@dataclass(frozen=True)
class Measure:
    """One measure.

    Attributes
    ----------
    key
        Its name in CSV, JSON and the API, which ends in its unit. A share runs from 0 to 1.
    group
        Where the page and the PDF show it.
    compute
        Returns the value for a period, or a sentence that says why there is none.
    needs
        Checked in order before `compute`. The first that is not met gives the reason.
    headline
        Its place among the figures that lead a summary, from 1; 0 if it is not one of them.
    short_title
        A headline that has one gets a column beside the days in the PDF.
    caveat
        Returns a word that must stand beside a period's value, such as `unvalidated`, or None.
    """

    key: str
    title: str
    unit: Unit
    group: Group
    definition: str
    compute: Callable[[Period], float | str]
    needs: tuple[Need, ...] = ()
    headline: int = 0
    short_title: str = ""
    caveat: Callable[[Period], str | None] = lambda _: None

    def evaluate(self, period: Period) -> float | str:
        """Return the value for a period, or the reason why there is none."""
        reasons = filter(None, (need(period) for need in self.needs))
        return next(reasons, None) or self.compute(period)

    def text(self, value: float | None) -> str:
        """Return the value with its unit, for people to read."""
        if value is None:
            return UNAVAILABLE
        if self.unit == "s":
            return duration_text(value)
        if self.unit == "share":
            return share_text(value)
        if self.unit == "count":
            return f"{round(value, 1):g}" if value < 10 else f"{value:,.0f}"
        return f"{value:.0f} {self.unit}"

    def change_text(self, difference: float) -> str:
        return signed_text(difference, self.text)
