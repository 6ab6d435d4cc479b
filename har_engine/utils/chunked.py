"""Arrays too long for memory, and functions that work on them a block of rows at a time.

Every function also takes plain arrays, and then returns plain arrays, so the same code serves
recordings of any length.

Long results go to a temporary file, which has no name, is private to its owner and disappears with
its array. It is not memory-mapped, because the pages of a map would stay resident.
"""

import math
import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from io import FileIO
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from har_engine.errors import InputError
from har_engine.utils.arrays import Floats, Ints

BLOCK_ROWS = 1 << 14
#: A `Collector` holds no more than this in memory.
SPILL_BYTES = 1 << 23

_KEYS_TO_LOOK_UP = 8
_INDEX_STEP = 4096
_PIVOT_ROWS = 1001
#: On disk, whereas /tmp is often in memory.
_LARGE_TEMPORARY_FILES = "/var/tmp"


class ChunkedArray:
    """Read-only rows that `read(first, stop)` fetches or computes on demand.

    Indexing by a slice, a row or non-negative row numbers gives a plain array. `np.array` loads
    all rows, a block at a time.
    """

    def __init__(self, rows: int, read: Callable[[int, int], NDArray[Any]]) -> None:
        self._rows, self._read = rows, read

    @property
    def shape(self) -> tuple[int, ...]:
        return (self._rows, *self._no_rows.shape[1:])

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._no_rows.dtype

    @cached_property
    def _no_rows(self) -> NDArray[Any]:
        return self._read(0, 0)

    def __len__(self) -> int:
        return self._rows

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, slice):
            first, stop, step = rows.indices(len(self))
            if step == 1:
                return self._read(first, max(first, stop))
            return self[np.arange(first, stop, step)]
        if np.ndim(rows) == 0:
            row = range(len(self))[rows]
            return self._read(row, row + 1)[0]
        rows = np.asarray(rows)
        if (rows[1:] >= rows[:-1]).all():
            return self._gather(rows)
        order = np.argsort(rows, kind="stable")
        found = np.empty((len(rows), *self.shape[1:]), self.dtype)
        found[order] = self._gather(rows[order])
        return found

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        whole = np.empty(self.shape, dtype or self.dtype)
        for rows in block_rows(self):
            whole[rows] = self[rows]
        return whole

    def rows_before(self, key: float) -> int:
        """Return how many values are below `key`. The values must be sorted."""
        first = max(0, int(np.searchsorted(self._sparse_index, key)) - 1) * _INDEX_STEP
        return first + int(np.searchsorted(self[first : first + _INDEX_STEP], key))

    @cached_property
    def _sparse_index(self) -> Any:
        return self[::_INDEX_STEP]

    def _gather(self, rising: Ints) -> NDArray[Any]:
        found, done = np.empty((len(rising), *self.shape[1:]), self.dtype), 0
        while done < len(rising):
            first = int(rising[done])
            until = int(np.searchsorted(rising, first + BLOCK_ROWS))
            block = self._read(first, int(rising[until - 1]) + 1)
            found[done:until], done = block.take(rising[done:until] - first, axis=0), until
        return found


AnyArray = NDArray[Any] | ChunkedArray
#: For signatures in which a plain array gives a plain array.
SameArray = TypeVar("SameArray", bound=AnyArray)


def block_rows(array: AnyArray, blocks_at_once: int = 1) -> list[slice]:
    """Return the range of rows of each block, or of several blocks together."""
    size = BLOCK_ROWS * blocks_at_once
    return [slice(first, min(first + size, len(array))) for first in range(0, len(array), size)]


def blocks(array: AnyArray) -> Iterator[NDArray[Any]]:
    return (array[rows] for rows in block_rows(array))


def mapped(
    function: Callable[..., Any], array: SameArray, *more: AnyArray, reach: int = 0
) -> SameArray:
    """Return `function(array, *more)`, computed on each read if any of the arrays is chunked.

    A row of the result may depend on at most `reach` rows to each side of it.
    """
    arrays = (array, *more)

    def read(first: int, stop: int) -> Any:
        low, high = max(first - reach, 0), stop + reach
        return function(*(each[low:high] for each in arrays))[first - low : stop - low]

    if any(isinstance(each, ChunkedArray) for each in arrays):
        return cast(SameArray, ChunkedArray(len(array), read))
    return cast(SameArray, np.asarray(function(*arrays)))


def with_previous(function: Callable[..., Any], array: AnyArray) -> AnyArray:
    """Return `function(later, earlier)` for each pair of consecutive rows."""

    def read(first: int, stop: int) -> Any:
        rows = array[first : stop + 1]
        return function(rows[1:], rows[:-1])

    pairs = max(0, len(array) - 1)
    return _stored_like(array, ChunkedArray(pairs, read))


def steps_of(array: AnyArray) -> AnyArray:
    """Return the differences between consecutive rows, like `np.diff`."""
    return with_previous(np.subtract, array)


def row_numbers(array: AnyArray) -> AnyArray:
    return _stored_like(array, ChunkedArray(len(array), np.arange))


def _stored_like(array: AnyArray, result: ChunkedArray) -> AnyArray:
    return result if isinstance(array, ChunkedArray) else np.asarray(result[:])


def part_of(array: AnyArray, first: int, stop: int) -> AnyArray:
    """Return `array[first:stop]`, without loading it if it is longer than a block."""
    if not isinstance(array, ChunkedArray) or stop - first <= BLOCK_ROWS:
        return array[first:stop]
    return ChunkedArray(stop - first, lambda a, b: array[first + a : first + b])


def reversed_rows(array: AnyArray) -> AnyArray:
    if not isinstance(array, ChunkedArray):
        return array[::-1]
    return ChunkedArray(len(array), lambda a, b: array[len(array) - b : len(array) - a][::-1])


def count(mask: AnyArray) -> int:
    return sum(int(np.count_nonzero(block)) for block in blocks(mask))


def true_rows(mask: AnyArray) -> Ints:
    found = (np.flatnonzero(mask[rows]) + rows.start for rows in block_rows(mask))
    return np.concatenate([np.empty(0, np.int64), *found])


def first_true(mask: AnyArray) -> int | None:
    for rows in block_rows(mask):
        if (block := mask[rows]).any():
            return int(rows.start + block.argmax())
    return None


def are_equal(one: AnyArray, other: AnyArray) -> bool:
    return one is other or (
        len(one) == len(other) and all(map(np.array_equal, blocks(one), blocks(other)))
    )


def extremes(array: AnyArray) -> tuple[float, float]:
    found = np.array([(block.min(), block.max()) for block in blocks(array)])
    return float(found.min()), float(found.max())


def distinct(array: AnyArray) -> NDArray[Any]:
    """Return the sorted values of an array that has few different ones."""
    return np.unique(np.concatenate([array[:0], *map(np.unique, blocks(array))]))


def rows_before(rising: AnyArray, keys: Floats | list[float]) -> Ints:
    """Return how many of the sorted values are below each key, like `np.searchsorted`."""
    if not isinstance(rising, ChunkedArray):
        return np.searchsorted(rising, keys)
    if len(keys) <= _KEYS_TO_LOOK_UP:
        return np.array([rising.rows_before(key) for key in keys], np.int64)
    before = np.zeros(len(keys), np.int64)
    for block in blocks(rising):
        before += np.searchsorted(block, keys)
    return before


def interpolated(rising: AnyArray, known: AnyArray, values: AnyArray) -> AnyArray:
    """Interpolate each column of `values` at sorted places, like `np.interp`."""

    def at(places: Floats) -> Floats:
        if len(places) == 0:
            return np.empty((0, *values.shape[1:]))
        first, last = rows_before(known, places[[0, -1]]).tolist()
        near = slice(max(0, first - 1), last + 1)
        around = known[near]
        return np.apply_along_axis(lambda axis: np.interp(places, around, axis), 0, values[near])

    return mapped(at, rising)


def median(numbers: AnyArray) -> float:
    """Return the exact median of finite numbers."""
    if not isinstance(numbers, ChunkedArray):
        return float(np.median(numbers))
    middle = {(len(numbers) - 1) // 2, len(numbers) // 2}
    return sum(_select(numbers, rank) for rank in middle) / len(middle)


def _select(numbers: AnyArray, rank: int) -> float:
    """Return the value at `rank` in sorted order, by quickselect."""
    if not isinstance(numbers, ChunkedArray):
        return float(np.partition(numbers, rank)[rank])
    probe = np.sort(numbers[:: 1 + len(numbers) // _PIVOT_ROWS])
    pivot = probe[rank * len(probe) // len(numbers)]
    below, above = mapped(lambda x: x < pivot, numbers), mapped(lambda x: x > pivot, numbers)
    if rank < count(below):
        return _select(selected(numbers, below), rank)
    rank -= len(numbers) - count(above)
    return float(pivot) if rank < 0 else _select(selected(numbers, above), rank)


def selected(array: AnyArray, mask: AnyArray) -> AnyArray:
    """Return `array[mask]`."""
    chosen = (array[rows].compress(mask[rows], axis=0) for rows in block_rows(array))
    return collected(chosen, like=array)


def materialize(array: SameArray) -> SameArray:
    """Return the same rows, computed once instead of on each read."""
    return collected(blocks(array), like=array) if isinstance(array, ChunkedArray) else array


def collected(new_blocks: Iterable[NDArray[Any]], like: SameArray) -> SameArray:
    """Concatenate blocks that were computed from `like`, on disk if that is chunked."""
    if not isinstance(like, ChunkedArray):
        found = list(new_blocks) or [like[:0]]
        return cast(SameArray, found[0] if len(found) == 1 else np.concatenate(found))
    collector = Collector(spill_rows=BLOCK_ROWS)
    for block in new_blocks:
        collector.add(block)
    return cast(SameArray, collector.finish() if len(collector) else like[:0])


class Collector:
    """Concatenates blocks: in memory at first, on disk beyond `SPILL_BYTES` or `spill_rows`.

    The result has the dtype and width of `like`, or else of the first block.
    """

    def __init__(self, like: NDArray[Any] | None = None, spill_rows: float = math.inf) -> None:
        self._held = [] if like is None else [like[:0].copy()]
        self._spill_rows, self._rows = spill_rows, 0
        self._file: FileIO | None = None
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return self._rows

    def add(self, block: NDArray[Any]) -> None:
        # The first entry has no rows. It keeps the dtype and width after the others are written.
        self._held = self._held or [block[:0].copy()]
        self._held.append(np.ascontiguousarray(block, self._held[0].dtype))
        self._rows += len(block)
        if self._rows > self._spill_rows or self._rows * self._row_bytes > SPILL_BYTES:
            self._spill()

    def finish(self) -> AnyArray:
        """Return all the rows. Nothing may be added afterwards."""
        if self._file:
            return ChunkedArray(self._rows, partial(self._read, self._file))
        held, self._held = self._held, []
        return np.concatenate(held)

    @cached_property
    def _row_bytes(self) -> int:
        return self._held[0].itemsize * math.prod(self._held[0].shape[1:])

    def _spill(self) -> None:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0, dir=_temporary_folder())  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            while len(self._held) > 1:
                left = self._held.pop(1).reshape(-1).view(np.uint8).data
                while left:
                    left = left[self._file.write(left) :]
        except OSError as error:
            raise _disk_error(error) from error

    def _read(self, file: FileIO, first: int, stop: int) -> NDArray[Any]:
        block = np.empty((stop - first, *self._held[0].shape[1:]), self._held[0].dtype)
        left = block.reshape(-1).view(np.uint8).data
        try:
            with self._lock:
                file.seek(first * self._row_bytes)
                while left:
                    if not (size := file.readinto(left)):
                        raise OSError("it ends early")
                    left = left[size:]
        except OSError as error:
            raise _disk_error(error) from error
        return block


def _temporary_folder() -> str | None:
    chosen = any(os.environ.get(name) for name in ("TMPDIR", "TEMP", "TMP"))
    usable = os.name == "posix" and os.access(_LARGE_TEMPORARY_FILES, os.W_OK | os.X_OK)
    return _LARGE_TEMPORARY_FILES if usable and not chosen else None


def _disk_error(error: OSError) -> InputError:
    return InputError(
        f"A long recording needs temporary files, and one failed ({error.strerror or error}).",
        f"Make room in {_temporary_folder() or 'the temporary folder'}, "
        "or set TMPDIR to a folder on a larger disk.",
    )
