"""Calendar arithmetic on numbers or arrays, and dates whose order of day and month is unknown.

Such a date is packed into one number with its time of day, so that the order can be chosen
after the whole column has been read.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from har_engine.utils.arrays import Floats
from har_engine.utils.chunked import AnyArray, distinct, mapped

DAY_S = 86_400
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

#: A packed day has room for an offset from UTC on either side.
_SLOT_S = 3 * DAY_S
#: Packed numbers are smallest, and so most exact, around this year.
_MIDDLE_YEAR = 2025
_DECLARED = {
    "dmy": r"(dd?|tt|jj)[-/.]m{1,3}[-/.](yy|jj|aa)",
    "mdy": r"m{1,3}[-/.]dd?[-/.]yy",
    "ymd": r"yy[-/.]mm?[-/.]d",
}


def full_year(two_digits: Any) -> Any:
    return two_digits + 2000 - 100 * (two_digits >= 70)


def days_since_1970(year: Any, month: Any, day: Any) -> Any:
    # Counted from March, the leap day is the year's last and months have a regular length.
    years = year - (month < 3)
    leap_days = years // 4 - years // 100 + years // 400
    return years * 365 + leap_days + (153 * ((month + 9) % 12) + 2) // 5 + day - 719_469


def is_date(year: Any, month: Any, day: Any) -> Any:
    valid = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    if np.all(day <= 28):
        return valid
    following = days_since_1970(year + month // 12, month % 12 + 1, 1)
    return valid & (days_since_1970(year, month, day) < following)


def pack_date(first: Any, second: Any, year: Any) -> Any:
    return (((year - _MIDDLE_YEAR) * 32 + first) * 32 + second) * _SLOT_S + DAY_S


def unpack_dates(packed: Floats, order: str) -> Floats:
    """Convert packed dates to seconds since 1970, or NaN where `order` gives no valid date."""
    slots = np.floor(np.nan_to_num(packed) / _SLOT_S).astype(np.int64)
    known = np.unique(slots)
    first, second, year = known // 32 % 32, known % 32, known // 1024 + _MIDDLE_YEAR
    date = {
        "dmy": (year, second, first),
        "mdy": (year, first, second),
        "ymd": (full_year(first), second, year % 100),
    }[order]
    days_s = np.where(is_date(*date), days_since_1970(*date) * DAY_S, np.nan)
    seconds: Floats = packed + (days_s - known * _SLOT_S - DAY_S)[np.searchsorted(known, slots)]
    return seconds


def declared_order(texts: Iterable[str]) -> str | None:
    """Return the order of a format such as `M/d/yyyy`, if the texts hold exactly one."""
    text = " ".join(texts).lower()
    found = [o for o, pattern in _DECLARED.items() if re.search(rf"(?<![a-xz]){pattern}", text)]
    return found[0] if len(found) == 1 else None


def usual_orders(example: str) -> tuple[str, ...]:
    """Return the orders in which people write a date with the example's separators."""
    if re.search(r"^\D*\d\d?\. ?\d\d?\.", example):
        return ("dmy",)
    short_dashed = re.search(r"^\D*\d\d-\d\d-\d\d(?!\d)", example)
    return ("dmy", "mdy", "ymd") if short_dashed else ("dmy", "mdy")


def fitting_orders(packed: AnyArray, orders: Sequence[str]) -> list[str]:
    """Return the orders that fit the dates. Of orders that give the same dates, keep the first."""
    slots = distinct(mapped(lambda cell: np.floor(cell / _SLOT_S), packed))
    days = slots[np.isfinite(slots)] * _SLOT_S + DAY_S
    readings: dict[str, Floats] = {}
    for order in orders:
        reading = unpack_dates(days, order)
        if not any(np.array_equal(reading, seen, equal_nan=True) for seen in readings.values()):
            readings[order] = reading
    fewest = min(np.isnan(reading).sum() for reading in readings.values())
    valid = [order for order, reading in readings.items() if np.isnan(reading).sum() == fewest]
    # A recording runs from one day into the next, not into the same day of the next month.
    running = [order for order in valid if (np.diff(np.sort(readings[order])) == DAY_S).any()]
    return running or valid
