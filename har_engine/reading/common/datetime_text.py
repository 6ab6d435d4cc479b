"""Parsing dates and times that are written as text.

Cells that differ only in their digits share a `FieldLayout`. The patterns are matched once for
each layout, and the same arithmetic then converts one cell or an array of them.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from har_engine.reading.common.dates import DAY_S, days_since_1970, full_year, is_date, pack_date
from har_engine.utils.arrays import Floats

TimestampKind = Literal["instant", "local", "clock"]

_MONTHS = (
    "jan ene gen", "feb fev fév", "mar mär mrz mrt", "apr abr avr", "may mai mag mei",
    "jun juin giu", "jul juil lug", "aug ago aoû", "sep set", "oct okt ott out", "nov",
    "dec dez dic déc",
)  # fmt: skip
#: Only abbreviations that stand for one offset, in hours.
_ZONES = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3},
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "jst": 9},
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_NAME = r"(?P<name>[a-z\x80-\xff]{3,10})\.?"
_YEAR = r"(?P<year>0000|00)"
_FRACTION = r"(?:(?P<mark>[.,:_])(?P<fraction>0{1,12}))?"
_HALF = r"(?: *(?P<half>[ap])\.? ?m\.?)?"
_ZONE = (
    rf"(?: *(?P<zone>{'|'.join(_ZONES)}))?"
    r"(?: *(?P<sign>[+-])(?P<zone_h>00?)(?::?(?P<zone_min>00))?)?(?:\[[\w/]+\])?"
)
_CLOCK = rf"(?P<h>00?)[:.-](?P<min>00?)(?:[:.-](?P<s>00?){_FRACTION})?{_HALF}{_ZONE}"
_DATES = (
    r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    rf"(?P<first>00?)(?:[-/]|\. ?)(?P<second>00?)(?:[-/]|\. ?){_YEAR}",
    rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/ ,]*{_YEAR}",
    rf"{_NAME}[-/ ](?P<day>00?)(?:st|nd|rd|th)?[-/ ,]+{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
)
_PATTERNS = (
    *(rf"{_WEEKDAY}{date}(?:(?:[t_:]|,? +(?:at +|- +)?){_CLOCK})?" for date in _DATES),
    rf"{_WEEKDAY}{_NAME} +(?P<day>00?) {_CLOCK} (?P<year>0000)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)[t_ -]?(?P<h>00):?(?P<min>00):?(?P<s>00)"
    rf"(?:[.,_]?(?P<fraction>(?<!0)0{{1,9}}|000))?{_ZONE}",
    rf"(?P<year>0000)(?P<month>00)(?P<day>00)t(?P<h>00)(?P<min>00){_ZONE}",
    rf"(?:(?P<days>0{{1,2}}) days?,? )?(?P<h>0{{1,3}}):(?P<min>00?):(?P<s>00?){_FRACTION}{_HALF}z?",
    r"(?P<h>00?):(?P<min>00) *(?P<half>[ap])\.? ?m\.?",
    # With one decimal, this is what a spreadsheet leaves of a date and time.
    r"(?P<min>0{1,3}):(?P<s>00)[.,](?P<fraction>0{2,9})",
)
_ZEROED = bytes.maketrans(b"123456789", b"0" * 9)
_MAX_CHARACTERS = 64
#: A number too short to be a date and time. Most cells are, and the patterns are slow to compile.
_NUMBER = re.compile(rb"[-+]?0{0,13}(?:\.0*)?")


@dataclass(frozen=True)
class FieldLayout:
    """The position of each field in a cell. `words` holds their text, with digits as zeros."""

    positions: dict[str, tuple[int, int]]
    words: dict[str, str]
    month: int

    @property
    def kind(self) -> TimestampKind:
        if "year" not in self.positions:
            return "clock"
        return "instant" if "zone" in self.positions or "sign" in self.positions else "local"

    @property
    def order_unknown(self) -> bool:
        """Whether day and month could be either way round, so that the date is packed."""
        return "first" in self.positions

    def offset_s(self, field: Callable[[str], Any]) -> Any:
        sign = -1 if self.words.get("sign") == "-" else 1
        named_h = _ZONES.get(self.words.get("zone", ""), 0)
        return named_h * 3600 + sign * (field("zone_h") * 3600 + field("zone_min") * 60)

    def seconds(self, field: Callable[[str], Any]) -> tuple[Any, Any]:
        """Return the seconds and whether they are valid. `field` gives 0 for an absent field."""
        hour, minute, second = field("h"), field("min"), field("s")
        valid = (second <= 60) & ((minute < 60) | ("h" not in self.positions))
        if half := self.words.get("half"):
            valid &= (hour <= 12) | (half == "p")
            hour = hour % 12 + 12 * (half == "p")
        digits = len(self.words.get("fraction", ""))
        # After a colon comes a count of milliseconds, which some apps do not pad.
        digits = max(digits, 3) if self.words.get("mark") == ":" else digits
        whole = field("days") * DAY_S + hour * 3600 + minute * 60 + second
        if self.kind != "clock":
            year = full_year(field("year")) if len(self.words["year"]) == 2 else field("year")
            offset_s = self.offset_s(field)
            valid &= (whole <= DAY_S) & (abs(offset_s) <= 14 * 3600)
            if self.order_unknown:
                first, middle = field("first"), field("second")
                valid &= (first < 32) & is_date(year, 1, middle)
                whole = whole + pack_date(first, middle, year) - offset_s
            else:
                month, day = self.month or field("month"), field("day")
                valid &= is_date(year, month, day)
                whole = whole + days_since_1970(year, month, day) * DAY_S - offset_s
        return whole + field("fraction") / 10**digits, valid


@dataclass(frozen=True)
class Timestamp:
    """A parsed cell. `seconds` counts from 1970 or from midnight, or is a packed date."""

    form: FieldLayout
    seconds: float
    offset_s: int


def parse_timestamp(text: str) -> Timestamp | None:
    raw = text.encode(errors="replace")
    form = _form(raw.translate(_ZEROED)) if len(raw) <= _MAX_CHARACTERS else None
    if form is None:
        return None

    def field(name: str) -> int:
        return int(raw[slice(*form.positions[name])]) if name in form.positions else 0

    seconds, valid = form.seconds(field)
    return Timestamp(form, seconds, form.offset_s(field)) if valid else None


def parse_timestamps(cells: Any, accepts: Callable[[FieldLayout], bool]) -> Floats | None:
    """Convert Arrow text to seconds, with NaN for empty cells. Return None if any is invalid."""
    import pyarrow as pa  # Slow to import, and most users of this module parse single cells.

    _, offsets, text = cells.buffers()
    shapes = pa.StringArray.from_buffers(
        len(cells), offsets, pa.py_buffer(text.to_pybytes().translate(_ZEROED))
    ).dictionary_encode()
    which = np.frombuffer(shapes.indices.buffers()[1], np.int32, len(cells))
    starts = np.frombuffer(offsets, np.int32, len(cells))
    seconds = np.full(len(cells), np.nan)
    for index, shape in enumerate(shapes.dictionary.to_pylist()):
        if not shape.strip():
            continue
        form = _form(shape.encode()) if len(shape) <= _MAX_CHARACTERS else None
        if form is None or not accepts(form):
            return None
        rows = np.flatnonzero(which == index)
        seconds[rows], valid = form.seconds(_fields(form, text, starts[rows].astype(np.intp)))
        if not np.all(valid):
            return None
    return seconds


def _fields(form: FieldLayout, text: Any, starts: Any) -> Callable[[str], Any]:
    characters = np.frombuffer(text, np.uint8)

    def field(name: str) -> Any:
        number: Any = np.int64(0)
        for at in range(*form.positions.get(name, (0, 0))):
            number = number * 10 + (characters[at:][starts] & 15)
        return number

    return field


@lru_cache(maxsize=1024)
def _form(shape: bytes) -> FieldLayout | None:
    # Latin-1 keeps positions in bytes. Phones put a narrow space before AM and PM.
    text = shape.lower().replace("\u202f".encode(), b"   ").replace("\xa0".encode(), b"  ")
    for pattern in _PATTERNS if b"0" in shape and not _NUMBER.fullmatch(shape) else ():
        if match := re.fullmatch(rf"[\s']*{pattern}\s*", text.decode("latin-1")):
            words = {name: word for name, word in match.groupdict().items() if word}
            month = _month(words["name"]) if "name" in words else 0
            if month or "name" not in words:
                return FieldLayout({name: match.span(name) for name in words}, words, month)
    return None


def _month(word: str) -> int:
    name = word.encode("latin-1").decode(errors="replace").lower()
    return next((n for n, known in enumerate(_MONTHS, 1) if name.startswith((*known.split(),))), 0)
