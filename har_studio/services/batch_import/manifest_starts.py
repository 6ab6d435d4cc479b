"""Reading a manifest's `start` column as spreadsheets save it."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from har_engine.errors import InputError
from har_engine.reading.common.cells import date_readings, parse_date_time
from har_engine.reading.common.notes import quoted
from har_studio.services.recordings.spreadsheet_dates import from_day_count

_ROUNDED = re.compile(r"\d\d:\d\d[.,]\d|#+")
_WHOLE_MINUTE = re.compile(r"(?<![\d:+-])\d\d?:\d\d(?![\d:])")


class StartColumn:
    """Rewrites starts in ISO 8601. One date such as 14/03/2025 settles the order for them all."""

    def __init__(
        self, cells: Sequence[str], other_dates: Iterable[str], warn: Callable[[str], None]
    ) -> None:
        dates = {
            cell: readings for cell in (*cells, *other_dates) if (readings := date_readings(cell))
        }
        # Dates with dots have only one order, and say nothing of those with slashes.
        settling = [found for cell, found in dates.items() if "." not in cell[:6]]
        orders = {order for found in settling if len(found) == 1 for order in found}
        #: The order of day and month, if the manifest's dates settle it.
        self.order = orders.pop() if len(orders) == 1 else None
        if cell := next((c for c in cells if c in dates and _WHOLE_MINUTE.search(c)), None):
            warn(
                f"Starts such as {quoted(cell)} have no seconds, which a spreadsheet may have "
                "dropped. They are read as whole minutes."
            )
        self._warn, self._warned = warn, False

    def iso(self, cell: str, date_order: str | None) -> str:
        """Return a cell in ISO 8601. One that is read without doubt already stays as it is."""
        if parse_date_time(cell):
            return cell
        start = self._by_order(cell, date_order) or from_day_count(cell)
        if start:
            return start.isoformat()
        rounded = ", but what a spreadsheet leaves of one" if _ROUNDED.fullmatch(cell) else ""
        raise InputError(
            f"The start {quoted(cell)} is not a date and time{rounded}.",
            "Write it with its date, such as 2025-03-14 09:30:00.",
        )

    def _by_order(self, cell: str, date_order: str | None) -> datetime | None:
        readings = date_readings(cell)
        if len(set(readings.values())) > 1:
            order = self.order or (date_order or "").lower()
            if order not in readings:
                days = " or ".join(map(_day_text, readings.values()))
                raise InputError(
                    f"The start {quoted(cell)} can be {days}.",
                    f"Write the year first, or set date_order to {' or '.join(readings)}.",
                )
            readings = {order: readings[order]}
        start = next(iter(readings.values()), None)
        # Nothing in 25/03/14 says that 14 is the year.
        if start and str(start.year) not in cell and not self._warned:
            self._warned = True
            self._warn(f"The start {quoted(cell)} is read as {_day_text(start)}, and others alike.")
        return start


def _day_text(day: datetime) -> str:
    return f"{day.day} {day:%B %Y}"
