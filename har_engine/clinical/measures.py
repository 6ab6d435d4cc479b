"""The one table of measures. The page, the PDF, the CSV and the JSON all read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from har_engine.utils.formatting import duration_text, share_text

Group = Literal["wear", "posture", "sedentary", "rising", "walking", "intensity", "provenance"]
Unit = Literal["s", "count", "steps/min", "mg", "share"]

#: By key: a value, or the reason why there is none.
Entries = dict[str, float | str]

UNAVAILABLE = "unavailable"


@dataclass(frozen=True)
class Measure:
    """Values are in `unit`; a share runs from 0 to 1."""

    key: str
    title: str
    unit: Unit
    group: Group
    definition: str
    headline: bool = False

    def text(self, value: float | None) -> str:
        """The value with its unit, for people."""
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
        """Such as `+12 min` or `-340`. A difference too small to show has no sign."""
        size = self.text(abs(difference))
        return size if size == self.text(0) else f"{'-' if difference < 0 else '+'}{size}"


_ROWS: dict[Group, list[tuple[str, str, Unit, str]]] = {
    "wear": [
        ("recorded_s", "Recorded time", "s", "Time with a signal or a label, worn or not."),
        ("wear_s", "Wear time", "s", "Recorded time less non-wear."),
        ("non_wear_s", "Non-wear", "s", "Time when the device was off the body."),
        ("missing_s", "Missing time", "s", "Time with nothing recorded."),
        ("labelled_s", "Labelled time", "s", "Worn time whose activity is known."),
    ],
    "posture": [
        ("upright_s", "Upright time", "s", "Standing, walking, stairs and running."),
        ("standing_s", "Standing time", "s", "Upright without walking."),
        ("sitting_s", "Sitting time", "s", "Time labelled as sitting."),
        ("lying_s", "Lying time", "s", "Time labelled as lying, sleep included."),
    ],
    "walking": [
        ("walking_s", "Walking time", "s", "Walking at any pace, stairs and running included."),
        ("steps", "Steps", "count", "Steps within walking, stairs and running."),
        ("walking_bouts", "Walking bouts", "count", "Walks of several strides with no long pause."),
        ("longest_walking_bout_s", "Longest walking bout", "s", "Its short pauses included."),
        ("cadence_spm", "Cadence", "steps/min", "Steps per minute of walking time."),
        (
            "peak_1min_cadence_spm",
            "Peak 1-minute cadence",
            "steps/min",
            "The minute with most steps.",
        ),
        (
            "peak_30min_cadence_spm",
            "Peak 30-minute cadence",
            "steps/min",
            "The mean of the 30 minutes with most steps.",
        ),
        ("upstairs_s", "Time going upstairs", "s", "Time labelled as going upstairs."),
        ("downstairs_s", "Time going downstairs", "s", "Time labelled as going downstairs."),
        ("stair_bouts", "Stair bouts", "count", "Walking bouts counted on stairs alone."),
    ],
    "rising": [
        ("sit_to_stands", "Sit-to-stands", "count", "Rises from sitting to upright."),
        (
            "sit_to_stand_median_s",
            "Sit-to-stand duration (estimate)",
            "s",
            "The median time to rise.",
        ),
    ],
    "sedentary": [
        ("sedentary_s", "Sedentary time", "s", "Sitting or lying, sleep included."),
        (
            "longest_sedentary_bout_s",
            "Longest sedentary bout",
            "s",
            "The longest unbroken sitting or lying; often the night.",
        ),
        (
            "sedentary_bouts",
            "Sedentary bouts",
            "count",
            "Spells of sitting or lying with no break.",
        ),
        (
            "prolonged_bouts",
            "Prolonged sedentary bouts",
            "count",
            "Sedentary bouts that are prolonged.",
        ),
        ("prolonged_s", "Prolonged sedentary time", "s", "Sedentary time within prolonged bouts."),
        ("breaks", "Sedentary breaks", "count", "Sedentary bouts that end in time upright."),
    ],
    "intensity": [
        ("enmo_mg", "Mean intensity", "mg", "Mean acceleration beyond gravity while worn (ENMO)."),
        ("inactive_s", "Inactive time", "s", "Worn time below light intensity, sleep included."),
        ("light_s", "Light activity", "s", "Worn time at light intensity."),
        ("moderate_s", "Moderate activity", "s", "Worn time at moderate intensity."),
        ("vigorous_s", "Vigorous activity", "s", "Worn time at vigorous intensity."),
        (
            "mvpa_s",
            "Moderate to vigorous activity",
            "s",
            "Worn time at moderate intensity or more.",
        ),
    ],
    "provenance": [
        ("model_share", "Model output", "share", "Labelled time that no person has checked."),
        (
            "checked_share",
            "Checked by a person",
            "share",
            "Labelled time that a person confirmed, corrected or imported.",
        ),
        (
            "approved_share",
            "Approved",
            "share",
            "Labelled time that was checked and then approved.",
        ),
    ],
}
_HEADLINE_KEYS = (
    "upright_s",
    "walking_s",
    "steps",
    "sit_to_stands",
    "sedentary_s",
    "longest_sedentary_bout_s",
)
_INTENSITY_HEADLINE_KEYS = ("mvpa_s", "light_s", "inactive_s", "enmo_mg")

MEASURES: Mapping[str, Measure] = {
    key: Measure(key, title, unit, group, definition, key in _HEADLINE_KEYS)
    for group, rows in _ROWS.items()
    for key, title, unit, definition in rows
}
HEADLINES = tuple(MEASURES[key] for key in _HEADLINE_KEYS)
#: What leads a summary that has intensity alone, as from the wrist.
INTENSITY_HEADLINES = tuple(MEASURES[key] for key in _INTENSITY_HEADLINE_KEYS)


@dataclass(frozen=True)
class MeasureValues:
    """Every key of MEASURES has a value, or None and a sentence in `reasons`."""

    values: Mapping[str, float | None]
    reasons: Mapping[str, str]
    #: Time by label, with `non_wear` and `unknown`. It adds up to `recorded_s`.
    seconds: Mapping[str, float] = field(default_factory=dict)
    #: In an average, the number of valid days behind each value.
    days: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, entries: Entries, seconds: Mapping[str, float]) -> "MeasureValues":
        found = {key: entries[key] for key in MEASURES}
        values = {key: None if isinstance(each, str) else each for key, each in found.items()}
        reasons = {key: each for key, each in found.items() if isinstance(each, str)}
        return cls(values, reasons, seconds)

    def __getitem__(self, key: str) -> float | None:
        return self.values[key]

    def text(self, key: str) -> str:
        return MEASURES[key].text(self.values[key])

    @property
    def headlines(self) -> tuple[Measure, ...]:
        """HEADLINES, or INTENSITY_HEADLINES if only those have values."""
        for measures in (HEADLINES, INTENSITY_HEADLINES):
            if any(self.values[measure.key] is not None for measure in measures):
                return measures
        return HEADLINES
