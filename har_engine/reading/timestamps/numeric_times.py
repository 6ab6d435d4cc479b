"""Finding the unit and the epoch of times that are written as numbers."""

import re
from typing import NamedTuple

import numpy as np

from har_engine.errors import Ambiguous, InputError
from har_engine.notices import Advice
from har_engine.reading.common.dates import DAY_S
from har_engine.reading.common.notes import Notes, quoted
from har_engine.reading.common.units import TIME_UNITS, Unit, unit_key
from har_engine.reading.timestamps.sample_intervals import typical_step
from har_engine.utils.chunked import AnyArray, count, mapped, with_previous

DAYS = Unit("days", float(DAY_S))
RATE_REMEDY = Advice("Export it again with exact times, or {set rate_hz} to ignore them.")

_KEYS = ("s", "ms", "us", "ns")
_DECIMAL_UNITS = [TIME_UNITS[key] for key in _KEYS]
_TICKS = Unit("ticks of 100 ns", 1e-7)
#: 5 to 500 Hz: narrow enough that only one decimal unit can fit.
_USUAL_STEP_S = (0.00199, 0.201)
_UNIT_REMEDY = Advice("{Set time_unit to} a unit such as ms, or {set rate_hz} to ignore the times.")
_ROUNDED = re.compile(r"-?\d([.,]\d{1,5})?[eE][+-]?\d+")


class Epoch(NamedTuple):
    """A way to count time: in `unit` from `zero_s`. Only dates within `years` are accepted."""

    name: str
    unit: Unit
    zero_s: float
    years: tuple[float, float]
    is_utc: bool = True

    def is_plausible(self, cell: float) -> bool:
        year = 1970 + (cell * self.unit.factor + self.zero_s) / 31_556_952
        return self.years[0] < year < self.years[1]

    def seconds(self, cells: AnyArray) -> AnyArray:
        unit_s = self.unit.factor
        if not self.zero_s:
            return mapped(lambda cell: cell * unit_s, cells)
        seconds = mapped(lambda cell: (cell + self.zero_s / unit_s) * unit_s, cells)
        # Ten decimals of a day are 9 µs, which would show as jitter.
        finer = count(mapped(lambda time: np.abs(time - np.round(time, 3)) > 2e-5, seconds))
        return seconds if finer else mapped(lambda time: np.round(time, 3), seconds)


_EPOCHS = (
    *(Epoch("1970 (UTC)", unit, 0, (1999.9, 2070)) for unit in _DECIMAL_UNITS),
    Epoch("1900, as spreadsheets count", DAYS, -25_569 * DAY_S, (1990, 2100), False),
    Epoch("the year 0, as MATLAB counts", DAYS, -719_529 * DAY_S, (1990, 2100), False),
    Epoch("2001 (UTC), as Apple counts", TIME_UNITS["s"], 978_307_200, (2012, 2031)),
    Epoch("1904 (UTC), as LabVIEW counts", TIME_UNITS["s"], -2_082_844_800, (2005, 2040)),
    Epoch("the year 1, as .NET counts", _TICKS, -719_162 * DAY_S, (2005, 2050), False),
)


def given_time_unit(text: str | None) -> Unit | None:
    if not text:
        return None
    unit = DAYS if unit_key(text) == "excel" else TIME_UNITS.get(unit_key(text))
    if unit is None:
        raise InputError(
            f"{quoted(text)} is not a unit of time.",
            Advice("{Set time_unit to} s, ms, us, ns or excel."),
        )
    return unit


def epochs_of(cells: AnyArray, stated: Unit | None) -> list[Epoch]:
    """Return the epochs under which these numbers are plausible dates."""
    probe = cells[:: max(1, len(cells) // 10_001)]
    probe = probe[np.abs(probe) < 1e30]
    level = float(np.median(probe)) if len(probe) else 0.0
    possible = (epoch for epoch in _EPOCHS if stated in (None, epoch.unit))
    return [epoch for epoch in possible if epoch.is_plausible(level)]


def refuse_rounded(name: str, examples: list[str], cells: AnyArray) -> None:
    """Refuse timestamps that a spreadsheet has rounded to what it shows, such as 1.68E+18."""
    rounded = [text for text in examples if _ROUNDED.fullmatch(text)]
    mostly_rounded = len(rounded) > len(examples) / 2
    if mostly_rounded and count(with_previous(np.equal, cells)) > 0.2 * len(cells):
        raise Ambiguous(
            f"The timestamps in {name} were rounded, as by a spreadsheet, to values such as "
            f"{quoted(rounded[-1])}: many rows now share one.",
            RATE_REMEDY,
            option="rate_hz",
        )


def find_scale(name: str, cells: AnyArray, stated: Unit | None, notes: Notes) -> Epoch | Unit:
    """Return the epoch that the numbers count from, or only their unit if they are not dates."""
    step = typical_step(cells)
    shortest, longest = _USUAL_STEP_S
    usual = next((u for u in _DECIMAL_UNITS if shortest <= step * u.factor <= longest), None)
    for epoch in epochs_of(cells, stated):
        # Time since boot can be as large as a date in a coarser unit, so the step size decides.
        step_s = step * epoch.unit.factor
        is_slow = 2 <= step_s <= 100 and epoch.unit != DAYS
        if is_slow and usual and not (stated or epoch.zero_s):
            raise Ambiguous(
                f"Time in {name} can be {epoch.unit.name} since 1970, at {1 / step_s:.3g} Hz, or "
                f"{usual.name} since the device was started, at {1 / step / usual.factor:.3g} Hz.",
                _UNIT_REMEDY,
                option="time_unit",
                choices=tuple(key for key in _KEYS if TIME_UNITS[key] in (epoch.unit, usual)),
            )
        if stated or step_s < 2 or (is_slow and usual is None):
            sentence = f"Time is in {epoch.unit.name} since {epoch.name}."
            if epoch.zero_s and epoch.unit != DAYS:
                notes.warn("guessed_epoch", sentence, Advice("If the date is wrong, {set start}."))
            else:
                notes.say(sentence)
            return epoch
    if stated:
        notes.say(f"Time is in {stated.name}, as stated.")
        return stated
    if step == 0 or 1e-4 <= step < 0.99:
        notes.say("Time is in seconds.")
        return TIME_UNITS["s"]
    if usual is None:
        cause = f"The unit of time in {name} is unclear: it advances by {step:.6g} a row."
        if step == 1:
            raise Ambiguous(cause, _UNIT_REMEDY, option="rate_hz")
        raise Ambiguous(cause, _UNIT_REMEDY, option="time_unit", choices=(*_KEYS, "excel"))
    notes.warn(
        "guessed_time_unit",
        f"Time was read in {usual.name}, because it advances by {step:.6g} a row, which is then "
        f"{1 / (step * usual.factor):.4g} Hz.",
        Advice("If that is wrong, {set time_unit}, or {set rate_hz} to ignore the times."),
    )
    return usual
