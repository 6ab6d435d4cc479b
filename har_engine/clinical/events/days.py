"""Conversions between local dates and instants."""

from collections.abc import Iterable
from datetime import date, datetime, time, tzinfo

from har_engine.clinical.events.recordings import PlacedRecording
from har_engine.errors import InputError


def check_period(first: date | None, last: date | None) -> None:
    """Refuse a period that ends before it starts."""
    if first and last and first > last:
        raise InputError(
            f"The period starts on {first}, after its end on {last}.", "Swap the two dates."
        )


def bounds_ms(first: date, last: date, zone: tzinfo) -> tuple[int, int]:
    """Return the start of the first day and the end of the last, in ms since 1970."""
    return _midnight_ms(first.toordinal(), zone), _midnight_ms(last.toordinal() + 1, zone)


def dates_touched(placed: Iterable[PlacedRecording], zone: tzinfo) -> list[date]:
    """Return, in order, every date from each recording's first instant to its last."""
    ordinals: set[int] = set()
    for each in placed:
        first, last = (local(ms, zone).toordinal() for ms in (each.start_ms, each.end_ms - 1))
        ordinals.update(range(first, last + 1))
    return [date.fromordinal(ordinal) for ordinal in sorted(ordinals)]


def local(instant_ms: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(instant_ms / 1000, zone)


def _midnight_ms(ordinal: int, zone: tzinfo) -> int:
    """Return a day's first instant, also where the clocks skip or repeat midnight."""
    day = date.fromordinal(min(ordinal, date.max.toordinal()))
    return round(datetime.combine(day, time(), zone).timestamp() * 1000)
