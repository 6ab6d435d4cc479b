"""Local days as spans of real time."""

from collections.abc import Iterable
from datetime import date, datetime, time, tzinfo

from har_engine.clinical.events.timeline import Placed


def bounds_ms(first: date, last: date, zone: tzinfo) -> tuple[int, int]:
    """From the start of one day to the end of another, in ms since 1970."""
    return _midnight_ms(first.toordinal(), zone), _midnight_ms(last.toordinal() + 1, zone)


def dates_touched(placed: Iterable[Placed], zone: tzinfo) -> list[date]:
    """In order, every date from each recording's first instant to its last."""
    ordinals: set[int] = set()
    for each in placed:
        first, last = (local(ms, zone).toordinal() for ms in (each.start_ms, each.end_ms - 1))
        ordinals.update(range(first, last + 1))
    return [date.fromordinal(ordinal) for ordinal in sorted(ordinals)]


def local(instant_ms: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(instant_ms / 1000, zone)


def _midnight_ms(ordinal: int, zone: tzinfo) -> int:
    """A midnight that the clocks skip gives the instant of the skip; one they repeat, the first."""
    day = date.fromordinal(min(ordinal, date.max.toordinal()))
    return round(datetime.combine(day, time(), zone).timestamp() * 1000)
