"""Arithmetic on local times."""

from datetime import UTC, datetime, timedelta


def clock_after(clock: datetime, elapsed_s: float) -> datetime:
    """Add elapsed time in UTC, so that the result is right after the clocks change."""
    elapsed = timedelta(seconds=elapsed_s)
    if clock.tzinfo is None:
        return clock + elapsed
    return (clock.astimezone(UTC) + elapsed).astimezone(clock.tzinfo)
