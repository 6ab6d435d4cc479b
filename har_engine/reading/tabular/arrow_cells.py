"""The kinds of column, and their way from Arrow's arrays to NumPy's."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from har_engine.reading.common.datetime_text import parse_stamps
from har_engine.reading.tabular.structure.time_format import Spelling

#: `value` is float32 and `name` an index into `Table.names`. The others are float64: `instant`
#: (with an offset) and `local` (without) in seconds since 1970, `clock` (hh:mm:ss) in seconds.
#: Dates whose order of day and month is open are packed; see dates.py.
Kind = Literal["value", "number", "instant", "local", "clock", "name"]


def arrow_copy(block: bytes) -> Any:
    """Arrow's threads may free their input late. Were it Python's, that would abort an exit."""
    buffer = pa.allocate_buffer(len(block))
    memoryview(buffer).cast("B")[:] = block
    return buffer


def to_numpy(part: Any, kind: Kind, code: Callable[[str], int]) -> NDArray[Any]:
    """Reads Arrow's buffers directly, because its own conversion imports pandas."""
    valid, data = part.buffers()[:2]
    if kind == "name":
        codes = np.array([code(name) for name in part.dictionary.to_pylist()], np.int16)
        return codes[np.frombuffer(data, np.int32, len(part))]
    if kind in ("value", "number"):
        cells = np.frombuffer(data, np.float64, len(part))
    else:
        cells = np.frombuffer(data, np.int64, len(part)) // 1000 / 1e6
    if part.null_count:
        bits = np.unpackbits(np.frombuffer(valid, np.uint8), count=len(part), bitorder="little")
        return np.where(bits, cells, np.nan)
    return cells


def stamps_of(table: Any, spelling: Spelling) -> list[NDArray[Any]]:
    """The seconds in each chunk of a time column, or nothing if a cell is unreadable."""
    texts = table[str(spelling.columns[0])]
    if len(spelling.columns) == 2:
        from pyarrow import compute  # Slow to import, and seldom needed.

        texts = compute.binary_join_element_wise(texts, table[str(spelling.columns[1])], " ")
    parts = [parse_stamps(part, spelling.accepts) for part in texts.chunks]
    return [] if any(part is None for part in parts) else [p for p in parts if p is not None]


def has_plain_quotes(block: bytes, rows: int) -> bool:
    """Whether every quoted cell ends on its own line, so that a row is a line."""
    return block.count(b"\n") == rows and block.count(b'"', block.rfind(b"\n", 0, -1) + 1) % 2 == 0


def dtype_of(kind: Kind) -> type:
    return {"value": np.float32, "name": np.int16}.get(kind, np.float64)


def arrow_type(kind: Kind) -> Any:
    return {
        "instant": pa.timestamp("ns", "UTC"),
        "local": pa.timestamp("ns"),
        "name": pa.dictionary(pa.int32(), pa.string()),
    }.get(kind, pa.float64())
