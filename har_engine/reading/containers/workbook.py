"""Converting the sheets of an .xlsx workbook to tab-separated text."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable
from contextlib import closing
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import IO

from har_engine.errors import InputError
from har_engine.reading.common.limits import MAX_COLUMNS, MAX_FILES

MAX_WORKBOOK_BYTES = 256 * 10**6
_MAX_SHEET_XML_BYTES = 10**9
_MAX_SHEET_ROWS = 1 << 20  # Excel's own limit.
# openpyxl holds the strings, a row, and each other part in memory, at many times their size.
_MAX_STRINGS_BYTES = 64 * 10**6
_MAX_PART_BYTES = 8 * 10**6
_ROW_BYTES = 1 << 20
_REMEDY = "Save the sheet with the data as CSV."


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def sheet_texts(name: str, file: IO[bytes], archive: zipfile.ZipFile) -> dict[str, bytes]:
    """Return the text of each visible, non-empty sheet, by title. `archive` is `file`, opened."""
    import openpyxl  # Slow to import, and seldom needed.

    _check_sizes(name, archive)
    texts: dict[str, bytes] = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                for sheet in book.worksheets[: MAX_FILES + 1]:
                    if sheet.sheet_state != "visible":
                        continue
                    # Writers state wrong dimensions, which would cut rows off.
                    sheet.reset_dimensions()
                    room = MAX_WORKBOOK_BYTES - sum(map(len, texts.values()))
                    text = _as_text(name, sheet.iter_rows(values_only=True), room)
                    if text.strip():
                        texts[sheet.title] = text
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged workbook.
        raise InputError(f"{name} is a damaged workbook.", _REMEDY) from error
    if not texts:
        raise InputError(f"{name} is empty.", "Export it again.")
    return texts


def _check_sizes(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a workbook too large for memory. zipfile never unpacks beyond a stated size."""
    entries = [e for e in archive.infolist() if not e.filename.startswith("xl/media/")]
    sheets = [e for e in entries if e.filename.startswith("xl/worksheets/sheet")]
    if sum(entry.file_size for entry in entries) > _MAX_SHEET_XML_BYTES:
        raise _too_large(name)
    for entry in entries:
        strings = entry.filename == "xl/sharedStrings.xml"
        # These grow with the data, and are not opened.
        unread = entry.filename.startswith(("xl/calcChain", "xl/charts/", "xl/pivotCache/"))
        limit = _MAX_STRINGS_BYTES if strings else _MAX_PART_BYTES
        if entry.file_size <= _MAX_PART_BYTES or unread:
            continue
        if entry not in sheets and entry.file_size > limit:
            raise _too_large(name)
        with archive.open(entry) as part:
            while len(chunk := part.read(_ROW_BYTES)) == _ROW_BYTES:
                if (b"si>" if strings else b"row") not in chunk:
                    raise _too_large(name)


def _as_text(name: str, rows: Iterable[tuple[object, ...]], room: int) -> bytes:
    content = io.BytesIO()
    text = io.TextIOWrapper(content, "utf-8", "replace", newline="", write_through=True)
    # With tabs, whole CSV lines that were pasted into the first column stay as they are.
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    width = 0
    for number, row in enumerate(rows):
        beyond = row[MAX_COLUMNS:]
        if beyond.count(None) < len(beyond):
            raise InputError(f"{name} has more than {MAX_COLUMNS} columns.", "Remove unused ones.")
        if number >= _MAX_SHEET_ROWS or content.tell() > room:
            raise _too_large(name)
        cells = [_cell_text(value) for value in row[:MAX_COLUMNS]]
        for at, (value, beside) in enumerate(pairwise(row[: len(cells)])):
            # A spreadsheet keeps a date as its midnight; the time of day is in the next column.
            if isinstance(beside, time) and isinstance(value, datetime) and value.time() == time():
                cells[at] = value.date().isoformat()
        while cells and not cells[-1]:
            cells.pop()
        width = max(width, len(cells))
        writer.writerow(cells and cells + [""] * (width - len(cells)))
    return content.getvalue()


def _cell_text(value: object) -> str:
    if isinstance(value, float | int):
        return repr(value)
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return "" if value is None else " ".join(str(value).split())


def _too_large(name: str) -> InputError:
    return InputError(f"{name} unpacks to more than a workbook may hold.", _REMEDY)
