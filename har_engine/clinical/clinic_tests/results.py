"""The result of one clinic test, and the table of its measures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from har_engine.clinical.clinic_tests.protocols import Kind, Mark, Protocol
from har_engine.labels import BUILTIN_LABELS
from har_engine.placements import Placement
from har_engine.utils.formatting import counted

HOW_TIMED = (
    "Clinic tests are timed by rules on the signal. These were checked on volunteers, not on frail "
    "patients: on real Timed Up and Go tests with a phone in the pocket, on walks with a sensor on "
    "the lower back, and otherwise on single movements joined together."
)

PhaseName = Literal["rising", "standing", "walking", "turning", "sitting_down", "sitting"]
PHASE_COLOURS: dict[PhaseName, str] = {
    "rising": BUILTIN_LABELS["sit_to_stand"].colour,
    "walking": BUILTIN_LABELS["walking"].colour,
    "turning": "#AA4499",
    "standing": BUILTIN_LABELS["standing"].colour,
    "sitting_down": BUILTIN_LABELS["stand_to_sit"].colour,
    "sitting": BUILTIN_LABELS["sitting"].colour,
}


class Phase(NamedTuple):
    """A part of a test, in ms of its recording."""

    name: PhaseName
    start_ms: int
    end_ms: int

    @property
    def duration_s(self) -> float:
        return (self.end_ms - self.start_ms) / 1000


@dataclass(frozen=True)
class ClinicMeasure:
    """One measure of the tests in `kinds`. `key` is its name in CSV, JSON and the API."""

    key: str
    title: str
    unit: str
    decimals: int
    kinds: tuple[Kind, ...]
    definition: str

    def text(self, value: float) -> str:
        """Return the value with its unit, for people to read."""
        return f"{value:,.{self.decimals}f} {self.unit}".strip().replace(" %", "%")


# fmt: off
_ROWS = (
    ClinicMeasure(
        "total_s", "Total time", "s", 1, ("tug", "chair_stand", "walk"),
        "From the start of the first rise until seated again, or until upright after the last "
        "chair stand. For a walk, from the start of the first step to the last foot contact.",
    ),
    ClinicMeasure("rises", "Rises", "", 0, ("chair_stand",), "The rises that count in the test."),
    ClinicMeasure(
        "mean_rise_s", "Mean rise", "s", 1, ("chair_stand",), "The mean time of those rises."
    ),
    ClinicMeasure(
        "speed_m_s", "Speed", "m/s", 2, ("walk",),
        "The given distance divided by the total time, with turns and pauses.",
    ),
    ClinicMeasure("steps", "Steps", "", 0, ("walk",), "Foot contacts, those in turns too."),
    ClinicMeasure(
        "cadence_spm", "Cadence", "steps/min", 0, ("walk",),
        "Steps a minute, outside turns and pauses.",
    ),
    ClinicMeasure(
        "step_time_cv_pct", "Step-time variability", "%", 1, ("walk",),
        "The SD of step time as a percentage of its mean, outside turns, starts and stops. Each "
        "foot is compared with its own mean, so that a limp is not taken for variability.",
    ),
    ClinicMeasure(
        "turns", "Turns", "", 0, ("walk",), "Changes of direction by 90 degrees or more."
    ),
    ClinicMeasure("rising_s", "Rising", "s", 1, ("tug",), "Time to rise from the chair."),
    ClinicMeasure(
        "walking_s", "Walking", "s", 1, ("tug",),
        "Time walking there and back. It includes the turns where they are not timed.",
    ),
    ClinicMeasure("turning_s", "Turning", "s", 1, ("tug", "walk"), "Time in all turns."),
    ClinicMeasure("sitting_down_s", "Sitting down", "s", 1, ("tug",), "Time to sit down."),
)
# fmt: on
CLINIC_MEASURES = {row.key: row for row in _ROWS}


@dataclass(frozen=True)
class ClinicTest:
    """One performance of a test, or a mark in which none was found.

    Attributes
    ----------
    key
        The recording's key.
    start
        The clock time of `start_ms`, or None if the recording has none.
    phases
        In order and without holes. Empty if the test was not found.
    values
        By the keys of `CLINIC_MEASURES`. A measure that cannot be had is absent.
    reason
        Why the test has no result, and what to do about it. Empty if it has one.
    notes
        What a reader should know about the result, a sentence or two each.
    checked
        Whether a person's labels set any of the phases.
    step_ms
        The foot contacts of a walk test.
    """

    key: int
    start: datetime | None
    placement: Placement
    mark: Mark
    phases: tuple[Phase, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict)
    reason: str = ""
    notes: tuple[str, ...] = ()
    checked: bool = False
    step_ms: tuple[int, ...] = ()

    @property
    def protocol(self) -> Protocol:
        return self.mark.protocol

    @property
    def found(self) -> bool:
        return not self.reason

    @property
    def start_ms(self) -> int:
        return (self.phases[0] if self.phases else self.mark).start_ms

    @property
    def end_ms(self) -> int:
        return (self.phases[-1] if self.phases else self.mark).end_ms

    @property
    def measures(self) -> list[ClinicMeasure]:
        """The measures of this kind of test, with its main result first."""
        own = [row for row in _ROWS if self.protocol.kind in row.kinds]
        return sorted(own, key=lambda row: row is not self.headline)

    @property
    def headline(self) -> ClinicMeasure:
        """The measure by which this test is scored."""
        if self.protocol.name in ("chair-stand", "chair-stand-30s"):
            return CLINIC_MEASURES["rises"]
        return CLINIC_MEASURES["speed_m_s" if self.protocol.distance_m else "total_s"]

    @property
    def result_text(self) -> str:
        """The main result, such as `11.4 s` or `12 rises`."""
        row, value = self.headline, self.values.get(self.headline.key)
        if value is None or not self.found:
            return "incomplete" if self.phases else "not found"
        return counted(int(value), "rise") if row.key == "rises" else row.text(value)

    @property
    def rises_s(self) -> tuple[float, ...]:
        """The time of each rise."""
        return tuple(phase.duration_s for phase in self.phases if phase.name == "rising")

    def row(self) -> dict[str, str | float | None]:
        """Return the test as a row of a table, which has the same columns for every kind."""
        return {
            "test": self.protocol.name,
            "distance_m": self.protocol.distance_m,
            "start_s": self.start_ms / 1000,
            "end_s": self.end_ms / 1000,
            "found": self.found,
            **{key: self.values.get(key) for key in CLINIC_MEASURES},
            "checked": self.checked,
            "reason": self.reason,
            "remarks": " ".join(self.notes),
        }


def by_protocol(tests: Iterable[ClinicTest]) -> dict[Protocol, list[ClinicTest]]:
    """Group the tests that can be compared, each group in the order given."""
    groups: dict[Protocol, list[ClinicTest]] = {}
    for test in tests:
        groups.setdefault(test.protocol, []).append(test)
    return groups
