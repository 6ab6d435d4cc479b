"""How a column spells its times, as told from its first cells."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from har_engine.reading.common.cells import parse_number
from har_engine.reading.common.dates import DAY_S
from har_engine.reading.common.datetime_text import Form, Stamp, StampKind, parse_stamp
from har_engine.reading.tabular.structure.dialect import Sheet

_EXAMPLES = 25
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,9})?(Z|[+-]\d\d:?\d\d)?")
_DATE_TITLE = re.compile(r"(?!.*(birth|geburt)).*(dat[eua]|day|tag|fecha|jour|yy|дата|日)", re.I)


@dataclass(frozen=True)
class Spelling:
    """`columns` are read as one text: a time column, or a date column and a time column."""

    kind: StampKind | Literal["number"]
    columns: tuple[int, ...]
    example: str = ""
    stamp: Stamp | None = None

    @property
    def is_open(self) -> bool:
        return self.stamp is not None and self.stamp.form.is_open

    @property
    def is_iso(self) -> bool:
        """Whether Arrow reads it by itself."""
        return len(self.columns) == 1 and _ISO.fullmatch(self.example) is not None

    def accepts(self, form: Form) -> bool:
        return (form.kind, form.is_open) == (self.kind, self.is_open)


def spelling_of(sheet: Sheet, column: int) -> Spelling | None:
    """None if the cells are written in no known way."""
    own = _spelling(sheet, (column,))
    wanted = {"date": "clock", "clock": "date"}.get(_part(own))
    if wanted is None:
        return own
    # The nearest column, and of two the one that gives the order date, time.
    lean = 0.1 if wanted == "clock" else -0.1
    for other in sorted(range(sheet.width), key=lambda at: abs(at - column - lean)):
        if wanted == "date" and sheet.header and not _DATE_TITLE.match(sheet.title(other)):
            continue
        if _part(_spelling(sheet, (other,))) == wanted:
            return (
                _spelling(sheet, (column, other) if wanted == "clock" else (other, column)) or own
            )
    return own


def _part(spelling: Spelling | None) -> str:
    if spelling is None or spelling.stamp is None:
        return ""
    if spelling.kind == "clock":
        return "clock"
    return "" if "h" in spelling.stamp.form.spans else "date"


def _spelling(sheet: Sheet, columns: tuple[int, ...]) -> Spelling | None:
    cells = zip(*(sheet.examples(column)[:_EXAMPLES] for column in columns), strict=False)
    texts = [" ".join(parts) for parts in cells]
    stamps = [parse_stamp(text) for text in texts]
    seconds = [stamp.seconds for stamp in stamps if stamp]
    # Digits alone, as in 20250304093000, are a date only if all the cells say so.
    all_stamps = len(seconds) == len(texts) > 1 and max(seconds) - min(seconds) < 2 * DAY_S
    found: list[Spelling | None] = []
    for text, stamp in zip(texts, stamps, strict=True):
        if not all_stamps and parse_number(text, sheet.decimal) is not None:
            found.append(Spelling("number", columns))
        else:
            found.append(Spelling(stamp.form.kind, columns, text, stamp) if stamp else None)
    if not found:
        return Spelling("number", columns)
    keys = [spelling and (spelling.kind, spelling.is_open) for spelling in found]
    return found[keys.index(Counter(keys).most_common(1)[0][0])]
