"""The definitions as a study sets them: by name, in everyday units and within limits.

To make a new field of `Definitions` settable, add a row to `_ROWS`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Real
from typing import Any, Literal

from har_engine.clinical.definitions import Definitions
from har_engine.clinical.movement.rest.periods import NIGHT_H
from har_engine.errors import InputError

#: In a setting's own unit. The edges between classes are several numbers.
Value = float | tuple[float, ...]
Unit = Literal["h", "min", "s", "%", "mg", "strides", "days"]

_SCALES: dict[Unit, float] = {"h": 3600, "min": 60, "%": 0.01}
_DIGITS = 3


@dataclass(frozen=True)
class Setting:
    """One definition that a study can set.

    Attributes
    ----------
    name
        Its name in the database, the command line, JSON and the API, which ends in its unit.
    field
        The field of `Definitions` that it sets.
    group
        The heading that Settings shows it under.
    least, most
        Its limits, in its unit.
    numbers
        For a list of rising numbers, the fewest and the most that it may hold.
    """

    name: str
    field: str
    group: str
    title: str
    unit: Unit
    least: float
    most: float
    numbers: tuple[int, int] | None = None

    @property
    def is_whole(self) -> bool:
        return self.unit in ("strides", "days")

    @property
    def limits_text(self) -> str:
        limits = f"from {self.least:g} to {self.most:g} {self.unit}".replace(" %", "%")
        if self.numbers is None:
            return f"a {'whole ' * self.is_whole}number {limits}"
        count = " to ".join(map(str, dict.fromkeys(self.numbers)))
        return f"{count} rising numbers {limits}, with commas between them"

    def value_in(self, definitions: Definitions) -> Value:
        held, scale = getattr(definitions, self.field), _SCALES.get(self.unit, 1)
        if self.numbers:
            return tuple(round(each / scale, _DIGITS) for each in held)
        return int(held) if self.is_whole else round(float(held / scale), _DIGITS)

    def text(self, value: Value) -> str:
        """Return a value with its unit, for people to read."""
        return f"{numbers_text(value)} {self.unit}".replace(" %", "%")

    def field_value(self, given: object) -> Value:
        """Check a number, a list of them or their text, and convert it to the field's unit."""
        numbers = _numbers(given)
        fewest, most = self.numbers or (1, 1)
        if not (
            fewest <= len(numbers) <= most
            and all(self.least <= each <= self.most for each in numbers)
            and all(low < high for low, high in pairwise(numbers))
            and (not self.is_whole or numbers[0].is_integer())
        ):
            raise InputError(
                f"“{self.title}” cannot be {str(given)[:40]!r}.", f"Give {self.limits_text}."
            )
        scaled = tuple(round(each * _SCALES.get(self.unit, 1), 2 * _DIGITS) for each in numbers)
        return scaled if self.numbers else int(scaled[0]) if self.is_whole else scaled[0]


_ROWS = (
    Setting("valid_day_h", "valid_day_s", "Days", "Wear on a valid day", "h", 1, 23),
    Setting(
        "covered_percent", "covered_share", "Days", "Worn time that a figure must cover", "%",
        50, 100,
    ),
    Setting("trend_days", "trend_days", "Days", "Valid days for a trend", "days", 5, 28),
    Setting("session_min", "session_s", "Days", "Longest single test recording", "min", 1, 240),
    Setting(
        "short_gap_s", "short_gap_s", "Days", "Missing time that a bout outlasts", "s", 0, 60
    ),
    Setting(
        "prolonged_min", "prolonged_s", "Sitting and lying", "A prolonged bout lasts", "min", 5, 240
    ),
    Setting("break_s", "break_s", "Sitting and lying", "Upright time for a break", "s", 1, 600),
    Setting(
        "sedentary_lengths_min", "sedentary_lengths_s", "Sitting and lying",
        "Edges of the classes of sedentary bouts", "min", 1, 720, (1, 5),
    ),
    Setting(
        "walking_strides", "walking_strides", "Walking", "Shortest walking bout", "strides", 1, 100
    ),
    Setting("walking_pause_s", "walking_pause_s", "Walking", "Longest pause in a bout", "s", 0, 60),
    Setting("stride_s", "stride_s", "Walking", "A stride, where none are counted", "s", 0.5, 5),
    Setting(
        "walking_lengths_s", "walking_lengths_s", "Walking",
        "Edges of the classes of walking bouts", "s", 1, 3600, (1, 5),
    ),
    Setting(
        "waist_cut_points_mg", "waist_cut_points_mg", "Intensity",
        "Light, moderate and vigorous at the waist", "mg", 1, 2000, (3, 3),
    ),
    Setting(
        "wrist_cut_points_mg", "wrist_cut_points_mg", "Intensity",
        "Light, moderate and vigorous at the wrist", "mg", 1, 2000, (3, 3),
    ),
    Setting("night_h", "night_s", "Nights", "Shortest detected night", "h", NIGHT_H, 8),
    Setting("longest_night_h", "longest_night_s", "Nights", "Longest detected night", "h", 10, 22),
    Setting("up_s", "up_s", "Nights", "Upright time for a time up", "s", 1, 600),
    Setting("up_gap_min", "up_gap_s", "Nights", "Longest pause in a time up", "min", 1, 60),
    Setting("same_fall_s", "same_fall_s", "Falls", "Two sensors see one fall within", "s", 0, 600),
    Setting(
        "up_after_fall_s", "up_after_fall_s", "Falls", "Upright time that ends a fall", "s", 1, 60
    ),
)  # fmt: skip

SETTINGS = {row.name: row for row in _ROWS}


def setting_named(name: object) -> Setting:
    if not isinstance(name, str) or name not in SETTINGS:
        raise InputError(
            f"There is no definition {str(name)[:40]!r}.", f"Use one of {', '.join(SETTINGS)}."
        )
    return SETTINGS[name]


def with_settings(definitions: Definitions, values: Mapping[str, object]) -> Definitions:
    """Return the definitions with these settings changed. One that is out of bounds is refused."""
    for name, value in values.items():
        setting = setting_named(name)
        definitions = replace(definitions, **{setting.field: setting.field_value(value)})  # type: ignore[arg-type]
    return definitions


def setting_values(definitions: Definitions) -> dict[str, Value]:
    return {name: row.value_in(definitions) for name, row in SETTINGS.items()}


def changed_settings(definitions: Definitions) -> dict[str, Value]:
    """Return the settings that differ from their defaults."""
    defaults = setting_values(Definitions())
    return {n: value for n, value in setting_values(definitions).items() if value != defaults[n]}


def changes_text(definitions: Definitions) -> str:
    """Return a sentence for each setting that differs from its default, or nothing."""
    return " ".join(
        f"{row.title}: {row.text(value)} (by default {row.text(row.value_in(Definitions()))})."
        for name, value in changed_settings(definitions).items()
        for row in [SETTINGS[name]]
    )


def printed_definitions(definitions: Definitions) -> list[tuple[str, str]]:
    """Return the definitions' names and sentences for a report, led by what the study has set."""
    changes = changes_text(definitions)
    return ([("Set for this study", changes)] if changes else []) + definitions.sentences()


def assignments_text(values: Mapping[str, Value]) -> str:
    """Return text such as `valid_day_h=8 break_s=30`."""
    return " ".join(f"{name}={numbers_text(value, ',')}" for name, value in values.items())


def numbers_text(value: Value, separator: str = ", ") -> str:
    return separator.join(f"{each:.10g}" for each in _numbers(value))


def _numbers(given: object) -> list[float]:
    """Return the numbers in a value, or none if it holds anything else."""
    several = given.split(",") if isinstance(given, str) else given
    items: Sequence[Any] = several if isinstance(several, list | tuple) else [several]
    if any(isinstance(each, bool) or not isinstance(each, Real | str) for each in items):
        return []
    try:
        return [round(float(each), _DIGITS) + 0.0 for each in items]  # Adding turns -0 into 0.
    except (ValueError, OverflowError):
        return []
