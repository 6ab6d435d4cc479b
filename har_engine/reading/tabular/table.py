"""Parsing rows of text into arrays.

Arrow parses a few blocks at a time. A block that it cannot parse is halved until the half with
the odd row is small, and only that is parsed cell by cell.
"""

import csv
import io
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from har_engine.errors import InputError
from har_engine.notices import Advice
from har_engine.reading.common.cells import MISSING, parse_number
from har_engine.reading.common.datetime_text import parse_timestamp
from har_engine.reading.common.limits import (
    MAX_COLUMNS,
    MAX_LABELS,
    MAX_LINE_BYTES,
    MAX_ROWS,
    SPLIT_REMEDY,
)
from har_engine.reading.common.notes import quoted
from har_engine.reading.tabular import arrow_cells
from har_engine.reading.tabular.arrow_cells import Kind, dtype_of, to_numpy
from har_engine.reading.tabular.structure.dialect import Sheet
from har_engine.reading.tabular.structure.time_format import time_format_of
from har_engine.utils.arrays import Ints
from har_engine.utils.chunked import AnyArray, Collector
from har_engine.utils.concurrency import prefetch_map

__all__ = ["Kind", "Table", "read_table", "unreadable_error"]

_UNREADABLE_TO_GIVE_UP = 1000
_SMALL_BYTES = 2 * MAX_LINE_BYTES
#: Arrow's work on this much text stays in the CPU's cache.
_ARROW_BLOCK_BYTES = 1 << 18

_Columns = dict[int, NDArray[Any]]


@dataclass(frozen=True)
class Table:
    """The rows that could be read. An empty cell is NaN, or -1 in a column of names."""

    columns: dict[int, AnyArray]
    names: list[str]
    lines: AnyArray
    unreadable_lines: Ints
    first_problem: str
    #: The unreadable lines without a digit where numbers or times belong, such as a footer.
    prose_lines: Ints
    #: The values of each sensor by its columns' positions. They are not among the `columns`.
    sensors: dict[tuple[int, ...], AnyArray]


def read_table(
    sheet: Sheet,
    kinds: Mapping[int, Kind],
    check_rows: Callable[[int], None] | None = None,
    sensors: Collection[tuple[int, ...]] = (),
) -> Table:
    """Parse the columns at the given positions. Blank rows are left out.

    `check_rows` is given the number of rows so far, and can refuse the file before its end.
    The columns of each of the `sensors` are kept side by side, as they will be read.
    """
    parser, rows = _Parser(sheet, kinds), 0
    stacked = {axes: Collector(np.empty((0, len(axes)), dtype_of("value"))) for axes in sensors}
    collectors = {
        column: Collector(np.empty(0, dtype_of(kind)))
        for column, kind in kinds.items()
        if kind != "value" or not any(column in axes for axes in sensors)
    }
    lines = Collector(np.empty(0, np.int32))
    with np.errstate(over="ignore"):
        for block, parsed in prefetch_map(parser.split, sheet.blocks):
            for block_lines, columns in parser.parse(block, parsed):
                rows += len(block_lines)
                if check_rows:
                    check_rows(rows)
                lines.add(block_lines)
                for column, collector in collectors.items():
                    collector.add(columns[column])
                for axes, collector in stacked.items():
                    collector.add(np.stack([columns[column] for column in axes], axis=1))
            parser.check_limits()
    return Table(
        {column: collector.finish() for column, collector in collectors.items()},
        list(parser.codes),
        lines.finish(),
        np.array(parser.unreadable, np.int32),
        parser.first_problem,
        np.array(parser.prose, np.int32),
        {axes: collector.finish() for axes, collector in stacked.items()},
    )


class _Parser:
    def __init__(self, sheet: Sheet, kinds: Mapping[int, Kind]) -> None:
        self.sheet = sheet
        self.kinds = kinds
        self.width = sheet.width
        self.least_width = max((c + 1 for c, kind in kinds.items() if kind != "name"), default=0)
        self.time_formats = {
            column: time_format
            for column, kind in kinds.items()
            if kind in ("instant", "local", "clock")
            and (time_format := time_format_of(sheet, column))
        }
        self.as_text = {c: s for c, s in self.time_formats.items() if not s.is_iso}
        for column, time_format in self.time_formats.items():
            for shared in set(time_format.columns) & kinds.keys() - {column}:
                raise InputError(
                    f"Column {shared + 1} of {sheet.name} is part of the time, not a signal.",
                    Advice("Say what each column holds with {columns}."),
                )
        self.line = sheet.first_line
        self.codes: dict[str, int] = {}
        self.unreadable: list[int] = []
        self.prose: list[int] = []
        self.first_problem = ""

    def parse(self, block: bytes, table: Any) -> Iterator[tuple[Ints, _Columns]]:
        """Yield a block's line numbers and columns. `table` is the result of `split`."""
        parsed = None if table is None else self._from_arrow(table)
        if parsed is not None:
            yield parsed
        elif len(block) <= _SMALL_BYTES:
            yield self._parse_by_cell(block)
            self.check_limits()
        else:
            middle = block.rfind(b"\n", 0, len(block) // 2 + 1) + 1
            yield from self.parse(*self.split(block[:middle]))
            yield from self.parse(*self.split(block[middle:]))

    def check_limits(self) -> None:
        if self.line > MAX_ROWS:
            raise InputError(f"{self.sheet.name} has more than {MAX_ROWS:,} rows.", SPLIT_REMEDY)
        if len(self.unreadable) > max(_UNREADABLE_TO_GIVE_UP, self.line / 2):
            raise unreadable_error(self.sheet, self.first_problem)

    def split(self, block: bytes) -> tuple[bytes, Any]:
        """Return the block with its Arrow table, or None if that fails. This is thread-safe."""
        delimiter = self.sheet.delimiter
        has_quotes = b'"' in block
        if not block or (has_quotes and f'{delimiter} "'.encode() in block):
            return block, None
        # Cells beyond the header come from trailing separators, and must be empty.
        width = max(self.width, block.count(delimiter.encode(), 0, block.find(b"\n")) + 1)
        if width > self.width + MAX_COLUMNS:  # Arrow is slow to set up each column.
            return block, None
        types = {str(column): pa.null() for column in range(self.width, width)}
        types |= {str(column): arrow_cells.arrow_type(kind) for column, kind in self.kinds.items()}
        types |= {str(c): pa.string() for s in self.as_text.values() for c in s.columns}
        try:
            table = arrow_csv.read_csv(
                arrow_cells.arrow_copy(block),
                arrow_csv.ReadOptions(
                    column_names=list(map(str, range(width))),
                    use_threads=False,
                    block_size=_ARROW_BLOCK_BYTES,
                ),
                arrow_csv.ParseOptions(
                    delimiter=delimiter, quote_char=has_quotes and '"', ignore_empty_lines=False
                ),
                arrow_csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=list(MISSING),
                    decimal_point=self.sheet.decimal,
                ),
                memory_pool=arrow_cells.MEMORY_POOL,
            )
        except pa.ArrowInvalid:
            return block, None
        usable = not has_quotes or arrow_cells.has_plain_quotes(block, table.num_rows)
        return block, table.combine_chunks(arrow_cells.MEMORY_POOL) if usable else None

    def _from_arrow(self, table: Any) -> tuple[Ints, _Columns] | None:
        columns: _Columns = {}
        for column, kind in self.kinds.items():
            if column in self.as_text:
                chunks = arrow_cells.timestamps_of(table, self.as_text[column])
            else:
                chunks = [to_numpy(chunk, kind, self._code) for chunk in table[str(column)].chunks]
            if not chunks:
                return None
            columns[column] = np.concatenate(chunks, dtype=dtype_of(kind))
        lines = np.arange(self.line, self.line + table.num_rows, dtype=np.int32)
        self.line += table.num_rows
        filled = np.zeros(table.num_rows, bool)
        for column, cells in columns.items():
            filled |= cells >= 0 if self.kinds[column] == "name" else ~np.isnan(cells)
            if filled.all():
                return lines, columns
        return lines[filled], {column: cells[filled] for column, cells in columns.items()}

    def _parse_by_cell(self, block: bytes) -> tuple[Ints, _Columns]:
        reader = csv.reader(
            io.StringIO(block.decode()),
            delimiter=self.sheet.delimiter,
            skipinitialspace=True,
            strict=b'"' in block and block.count(b'"') % 2 == 1,
        )
        lines, rows = [], []
        line = self.line
        try:
            for cells in reader:
                if "".join(cells).strip():
                    try:
                        rows.append(self._parse_row(cells))
                        lines.append(line)
                    except _UnreadableError as problem:
                        self.unreadable.append(line)
                        self.prose += [line] * self._is_prose(cells)
                        self.first_problem = self.first_problem or f"line {line} {problem}"
                line = self.line + reader.line_num
        except csv.Error as error:
            problem_text = f"line {line} has a quotation mark that is not closed on that line"
            raise unreadable_error(self.sheet, problem_text) from error
        self.line = line
        values = np.array(rows, np.float64).reshape(len(rows), len(self.kinds))
        return np.array(lines, np.int32), dict(zip(self.kinds, values.T, strict=True))

    def _is_prose(self, cells: list[str]) -> bool:
        return not any(
            cells[at].lstrip(" +-.")[:1].isdigit()
            for at, kind in self.kinds.items()
            if kind != "name" and at < len(cells)
        )

    def _parse_row(self, cells: list[str]) -> list[float]:
        if any("\n" in cells[column] for column in self.kinds if column < len(cells)):
            raise csv.Error
        if len(cells) < self.least_width or "".join(cells[self.width :]).strip():
            raise _UnreadableError(f"has {len(cells)} cells where {self.width} are expected")
        cells += [""] * (self.width - len(cells))
        # Names come last, so that those of an unreadable row are not kept.
        row = {
            column: self._parse_cell(cells, column)
            for column, kind in self.kinds.items()
            if kind != "name"
        }
        return [row[c] if c in row else self._code(cells[c]) for c in self.kinds]

    def _parse_cell(self, cells: list[str], column: int) -> float:
        text = cells[column].strip()
        if text in MISSING:
            return np.nan
        if time_format := self.time_formats.get(column):
            text = " ".join(cells[at].strip() for at in time_format.columns)
            stamp = parse_timestamp(text)
            value = stamp.seconds if stamp and time_format.accepts(stamp.form) else None
        else:
            value = parse_number(text, self.sheet.decimal)
        if value is None:
            raise _UnreadableError(f"has {quoted(text)} under {quoted(self.sheet.title(column))}")
        return value

    def _code(self, name: str) -> int:
        name = name.strip()
        if name in MISSING:
            return -1
        if name not in self.codes and len(self.codes) >= MAX_LABELS:
            raise InputError(
                f"{self.sheet.name} has more than {MAX_LABELS} different labels.",
                "Check that the label column holds the names of activities.",
            )
        return self.codes.setdefault(name, len(self.codes))


class _UnreadableError(Exception):
    """One row cannot be read. The message continues "line N ..."."""


def unreadable_error(sheet: Sheet, problem: str) -> InputError:
    return InputError(
        f"{sheet.name} has rows that cannot be read: {problem}.",
        "Correct or remove them: each row needs a cell for each column, written like the others.",
    )
