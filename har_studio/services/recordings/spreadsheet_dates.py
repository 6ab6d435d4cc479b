"""Dates as a spreadsheet counts them: in days since 1899."""

import re
from datetime import datetime, timedelta

from har_engine.reading.common.cells import parse_number

_SERIAL_ZERO = datetime(1899, 12, 30)
#: The years 1990 to 2100, as a spreadsheet counts days.
_SERIAL_DAYS = (32_874, 73_415)


def from_day_count(cell: str) -> datetime | None:
    """Return the date and time that a cell means, if it can be such a count."""
    days = parse_number(cell, "," if "," in cell else ".")
    if days is None or not _SERIAL_DAYS[0] <= days < _SERIAL_DAYS[1]:
        return None
    # Five decimals of a day, as a cell shows them, are only good to the second.
    digits = 3 if re.search(r"[.,]\d{9}", cell) else 0
    return _SERIAL_ZERO + timedelta(seconds=round(days * 86_400, digits))
