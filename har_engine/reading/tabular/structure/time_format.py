"""Detecting how a column writes its times, from its first cells."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from har_engine.reading.common import datetime_text
from har_engine.reading.common.cells import parse_number
from har_engine.reading.common.dates import DAY_S
from har_engine.reading.tabular.structure.dialect import Sheet

_EXAMPLES = 25
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,9})?(Z|[+-]\d\d:?\d\d)?")
_DATE_TITLE = re.compile(r"(?!.*(birth|geburt)).*(dat[eua]|day|tag|fecha|jour|yy|дата|日)", re.I)


@dataclass(frozen=True)
class TimeFormat:
    """How times are written. `columns` is a time column, or a date column and a time column."""

    kind: datetime_text.TimestampKind | Literal["number"]
    columns: tuple[int, ...]
    example: str = ""
    stamp: datetime_text.Timestamp | None = None

    @property
    def order_unknown(self) -> bool:
        return self.stamp is not None and self.stamp.form.order_unknown

    @property
    def is_iso(self) -> bool:
        """Whether the times are in ISO 8601, which Arrow parses by itself."""
        return len(self.columns) == 1 and _ISO.fullmatch(self.example) is not None

    def accepts(self, form: datetime_text.FieldLayout) -> bool:
        return (form.kind, form.order_unknown) == (self.kind, self.order_unknown)


def time_format_of(sheet: Sheet, column: int) -> TimeFormat | None:
    """Return a column's format, joined with a nearby date or time column, or None if unknown."""
    own = _detect(sheet, (column,))
    wanted = {"date": "clock", "clock": "date"}.get(_date_or_clock(own))
    if wanted is None:
        return own
    # The nearest column, and of two the one that gives the order date, time.
    lean = 0.1 if wanted == "clock" else -0.1
    for other in sorted(range(sheet.width), key=lambda at: abs(at - column - lean)):
        if wanted == "date" and sheet.header and not _DATE_TITLE.match(sheet.title(other)):
            continue
        if _date_or_clock(_detect(sheet, (other,))) == wanted:
            return _detect(sheet, (column, other) if wanted == "clock" else (other, column)) or own
    return own


def _date_or_clock(time_format: TimeFormat | None) -> str:
    if time_format is None or time_format.stamp is None:
        return ""
    if time_format.kind == "clock":
        return "clock"
    return "" if "h" in time_format.stamp.form.positions else "date"


def _detect(sheet: Sheet, columns: tuple[int, ...]) -> TimeFormat | None:
    cells = zip(*(sheet.examples(column)[:_EXAMPLES] for column in columns), strict=False)
    texts = [" ".join(row) for row in cells]
    stamps = [datetime_text.parse_timestamp(text) for text in texts]
    seconds = [stamp.seconds for stamp in stamps if stamp]
    # Digits alone, as in 20250304093000, are a date only if all the cells say so.
    all_stamps = len(seconds) == len(texts) > 1 and max(seconds) - min(seconds) < 2 * DAY_S
    found: list[TimeFormat | None] = []
    for text, stamp in zip(texts, stamps, strict=True):
        if not all_stamps and parse_number(text, sheet.decimal) is not None:
            found.append(TimeFormat("number", columns))
        else:
            found.append(TimeFormat(stamp.form.kind, columns, text, stamp) if stamp else None)
    if not found:
        return TimeFormat("number", columns)
    keys = [time_format and (time_format.kind, time_format.order_unknown) for time_format in found]
    return found[keys.index(Counter(keys).most_common(1)[0][0])]
