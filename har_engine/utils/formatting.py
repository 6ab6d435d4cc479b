"""Durations, shares and counts, as people read them."""

from collections.abc import Callable, Sequence

_DAYS_FROM_H = 100


def duration_text(seconds: float) -> str:
    """Return text such as `7 d 2 h`, `7 h 05 min`, `42 min`, `3 min 20 s` or `2.4 s`."""
    if round(seconds, 1) < 10:
        return f"{round(seconds, 1):g} s"
    if round(seconds) < 600:
        return _in_units(divmod(round(seconds), 60), "min", "s")
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours >= _DAYS_FROM_H:
        return _in_units(divmod(round(seconds / 3600), 24), "d", "h")
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def share_text(share: float) -> str:
    """Return a share from 0 to 1 as a percentage, which is never rounded to 0% or 100%."""
    share = round(share, 12)  # A sum of floats can miss the whole by its last bit.
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def _in_units(counts: tuple[int, int], *units: str) -> str:
    return " ".join(f"{n} {unit}" for n, unit in zip(counts, units, strict=True) if n)


def counted(count: int, noun: str) -> str:
    """Return text such as `1 gap`, `1,200 rows` or `3 people`."""
    plural = "people" if noun == "person" else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def listed_text(items: Sequence[str], limit: int | None = None, conjunction: str = "and") -> str:
    """Return a list such as `a, b and c`, or beyond the limit `a, b and 3 more`."""
    if limit is not None and len(items) > limit:
        items = [*items[:limit], f"{len(items) - limit} more"]
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def signed_text(difference: float, text: Callable[[float], str]) -> str:
    """Return a text such as `+12 min`. A difference that is too small to show has no sign."""
    size = text(abs(difference))
    return size if size == text(0) else f"{'-' if difference < 0 else '+'}{size}"


def size_text(size: int) -> str:
    """Return a number of bytes as text such as `1.8 GB`, `412 MB` or `3 kB`."""
    if size >= 999_500_000:
        return f"{round(size / 1e9, 1):g} GB"
    return f"{size / 1e6:.0f} MB" if size >= 999_500 else f"{size / 1e3:.0f} kB"
