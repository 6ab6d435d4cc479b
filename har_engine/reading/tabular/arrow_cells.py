"""The kinds of column, and their conversion from Arrow arrays to NumPy arrays."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from har_engine.reading.common.datetime_text import parse_timestamps
from har_engine.reading.tabular.structure.time_format import TimeFormat

#: `value` is float32 and `name` an index into `Table.names`. The others are float64: `instant`
#: (with an offset) and `local` (without) in seconds since 1970, `clock` (hh:mm:ss) in seconds.
#: Dates whose order of day and month is unknown are packed; see dates.py.
Kind = Literal["value", "number", "instant", "local", "clock", "name"]
#: Arrow's own pool would keep what it has freed from NumPy, which works on the samples next.
MEMORY_POOL = pa.system_memory_pool()


def arrow_copy(block: bytes) -> Any:
    """Copy bytes into Arrow's memory. Its threads freeing a Python buffer would abort an exit."""
    buffer = pa.allocate_buffer(len(block), MEMORY_POOL)
    memoryview(buffer).cast("B")[:] = block
    return buffer


def to_numpy(chunk: Any, kind: Kind, code: Callable[[str], int]) -> NDArray[Any]:
    """Convert a chunk from Arrow's buffers, because Arrow's own conversion imports pandas."""
    valid, data = chunk.buffers()[:2]
    if kind == "name":
        codes = np.array([code(name) for name in chunk.dictionary.to_pylist()], np.int16)
        return codes[np.frombuffer(data, np.int32, len(chunk))]
    if kind in ("value", "number"):
        cells = np.frombuffer(data, np.float64, len(chunk))
    else:
        cells = np.frombuffer(data, np.int64, len(chunk)) // 1000 / 1e6
    if chunk.null_count:
        bits = np.unpackbits(np.frombuffer(valid, np.uint8), count=len(chunk), bitorder="little")
        return np.where(bits, cells, np.nan)
    return cells


def timestamps_of(table: Any, time_format: TimeFormat) -> list[NDArray[Any]]:
    """Return the seconds in each chunk of a time column, or nothing if a cell is unreadable."""
    texts = table[str(time_format.columns[0])]
    if len(time_format.columns) == 2:
        from pyarrow import compute  # Slow to import, and seldom needed.

        texts = compute.binary_join_element_wise(texts, table[str(time_format.columns[1])], " ")
    chunks = [parse_timestamps(chunk, time_format.accepts) for chunk in texts.chunks]
    return [] if any(chunk is None for chunk in chunks) else [p for p in chunks if p is not None]


def has_plain_quotes(block: bytes, rows: int) -> bool:
    """Return whether every quoted cell ends on its own line, so that a row is a line."""
    return block.count(b"\n") == rows and block.count(b'"', block.rfind(b"\n", 0, -1) + 1) % 2 == 0


def dtype_of(kind: Kind) -> type:
    return {"value": np.float32, "name": np.int16}.get(kind, np.float64)


def arrow_type(kind: Kind) -> Any:
    return {
        "instant": pa.timestamp("ns", "UTC"),
        "local": pa.timestamp("ns"),
        "name": pa.dictionary(pa.int32(), pa.string()),
    }.get(kind, pa.float64())
