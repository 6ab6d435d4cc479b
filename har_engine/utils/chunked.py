"""Arrays too long for memory, and work on them a block of rows at a time.

Every function here takes plain arrays too, so that one piece of code serves every length.

An array that grows long moves to a temporary file.
The file has no name, only its owner can read it, and it goes with its array or its process. It
is read back a span at a time, since the pages of a memory map would stay resident.
"""

import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from har_engine.errors import InputError
from har_engine.utils.arrays import Floats, Ints

BLOCK_ROWS = 1 << 16
_KEYS_TO_LOOK_UP = 8
_LANDMARK_ROWS = 4096
SPILL_BYTES = 1 << 23
#: On disk, where /tmp is often in memory.
_LARGE_TEMPORARY_FILES = "/var/tmp"
_PIVOT_ROWS = 1001


class ChunkedArray:
    """Read-only rows that `read(first, stop)` fetches or works out when they are asked for.

    A slice, a row or an array of rows from 0 gives a plain array. `np.asarray` loads all rows.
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
        """For rising values."""
        first = max(0, int(np.searchsorted(self._landmarks, key)) - 1) * _LANDMARK_ROWS
        return first + int(np.searchsorted(self[first : first + _LANDMARK_ROWS], key))

    @cached_property
    def _landmarks(self) -> Any:
        return self[::_LANDMARK_ROWS]

    def _gather(self, rising: Ints) -> NDArray[Any]:
        found, done = np.empty((len(rising), *self.shape[1:]), self.dtype), 0
        while done < len(rising):
            first = int(rising[done])
            until = int(np.searchsorted(rising, first + BLOCK_ROWS))
            block = self._read(first, int(rising[until - 1]) + 1)
            found[done:until], done = block.take(rising[done:until] - first, axis=0), until
        return found


AnyArray = NDArray[Any] | ChunkedArray


def block_rows(array: AnyArray) -> Iterator[slice]:
    return (slice(first, first + BLOCK_ROWS) for first in range(0, len(array), BLOCK_ROWS))


def blocks(array: AnyArray) -> Iterator[NDArray[Any]]:
    return (array[rows] for rows in block_rows(array))


def mapped(function: Callable[..., Any], *arrays: AnyArray) -> AnyArray:
    """A function that treats each row by itself. For long arrays it runs on each reading."""
    if not any(isinstance(array, ChunkedArray) for array in arrays):
        return np.asarray(function(*arrays))
    return ChunkedArray(len(arrays[0]), lambda a, b: function(*(array[a:b] for array in arrays)))


def with_previous(function: Callable[..., Any], array: AnyArray) -> AnyArray:
    """`function(later, earlier)` of each two rows that follow one another."""

    def read(first: int, stop: int) -> Any:
        rows = array[first : stop + 1]
        return function(rows[1:], rows[:-1])

    pairs = max(0, len(array) - 1)
    return (
        ChunkedArray(pairs, read) if isinstance(array, ChunkedArray) else np.asarray(read(0, pairs))
    )


def steps_of(array: AnyArray) -> AnyArray:
    return with_previous(np.subtract, array)


def row_numbers(array: AnyArray) -> AnyArray:
    return (
        ChunkedArray(len(array), np.arange)
        if isinstance(array, ChunkedArray)
        else np.arange(len(array))
    )


def part_of(array: AnyArray, first: int, stop: int) -> AnyArray:
    """`array[first:stop]`, without reading it."""
    if not isinstance(array, ChunkedArray):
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
    """The sorted values of an array that has few different ones."""
    return np.unique(np.concatenate([array[:0], *map(np.unique, blocks(array))]))


def rows_before(rising: AnyArray, keys: Floats | list[float]) -> Ints:
    """`np.searchsorted`."""
    if not isinstance(rising, ChunkedArray):
        return np.searchsorted(rising, keys)
    if len(keys) <= _KEYS_TO_LOOK_UP:
        return np.array([rising.rows_before(key) for key in keys], np.int64)
    before = np.zeros(len(keys), np.int64)
    for block in blocks(rising):
        before += np.searchsorted(block, keys)
    return before


def interpolated(rising: AnyArray, known: AnyArray, values: AnyArray) -> AnyArray:
    """`np.interp`, of each column if `values` has several."""

    def at(places: Floats) -> Floats:
        if len(places) == 0:
            return np.empty((0, *values.shape[1:]))
        first, last = rows_before(known, places[[0, -1]]).tolist()
        near = slice(max(0, first - 1), last + 1)
        around = known[near]
        return np.apply_along_axis(lambda axis: np.interp(places, around, axis), 0, values[near])

    return mapped(at, rising)


class Collector:
    """Takes blocks of rows of the type and width of `like`."""

    def __init__(self, like: AnyArray) -> None:
        self._empty = np.empty((0, *like.shape[1:]), like.dtype)
        self._held: list[NDArray[Any]] = []
        self._spool: Spool | None = None
        self._bytes = 0

    def add(self, block: NDArray[Any]) -> None:
        self._held.append(np.ascontiguousarray(block, self._empty.dtype))
        self._bytes += self._held[-1].nbytes
        if self._bytes > SPILL_BYTES:
            self._spool = self._spool or Spool()
            while self._held:
                self._spool.append(self._held.pop(0))

    def finish(self) -> AnyArray:
        if self._spool:
            return self._spool.rows()
        held, self._held = self._held, []
        return np.concatenate([self._empty, *held])


def collected(pieces: Iterable[NDArray[Any]], like: AnyArray) -> AnyArray:
    collector = Collector(like)
    for piece in pieces:
        collector.add(piece)
    return collector.finish()


def materialize(array: AnyArray) -> AnyArray:
    """The same rows, computed once and not on each reading."""
    return collected(blocks(array), array) if isinstance(array, ChunkedArray) else array


def selected(array: AnyArray, mask: AnyArray) -> AnyArray:
    """`array[mask]`."""
    pieces = (array[rows].compress(mask[rows], axis=0) for rows in block_rows(array))
    return collected(pieces, array)


def median(numbers: AnyArray) -> float:
    """Exactly `np.median`, for finite numbers."""
    if not isinstance(numbers, ChunkedArray):
        return float(np.median(numbers))
    middle = {(len(numbers) - 1) // 2, len(numbers) // 2}
    return sum(_ranked(numbers, rank) for rank in middle) / len(middle)


def _ranked(numbers: AnyArray, rank: int) -> float:
    if not isinstance(numbers, ChunkedArray):
        return float(np.partition(numbers, rank)[rank])
    probe = np.sort(numbers[:: 1 + len(numbers) // _PIVOT_ROWS])
    pivot = probe[rank * len(probe) // len(numbers)]
    below, above = mapped(lambda x: x < pivot, numbers), mapped(lambda x: x > pivot, numbers)
    if rank < count(below):
        return _ranked(selected(numbers, below), rank)
    rank -= len(numbers) - count(above)
    return float(pivot) if rank < 0 else _ranked(selected(numbers, above), rank)


class Spool:
    """Takes blocks of rows, like the first in type and width, straight to a temporary file."""

    def __init__(self) -> None:
        self._empty: NDArray[Any] = np.empty(0)
        self._rows = 0
        self._lock = threading.Lock()
        with _refusing_faults():
            self._file = tempfile.TemporaryFile(buffering=0, dir=_folder())  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, block: NDArray[Any]) -> None:
        if self._rows == 0:
            self._empty = block[:0].copy()
        self._rows += len(block)
        left = np.ascontiguousarray(block, self._empty.dtype).reshape(-1).view(np.uint8).data
        with _refusing_faults():
            while left:
                left = left[self._file.write(left) :]

    def rows(self) -> ChunkedArray:
        """All that was appended. Nothing may be added afterwards."""
        return ChunkedArray(self._rows, self._read)

    def _read(self, first: int, stop: int) -> NDArray[Any]:
        block = np.empty((stop - first, *self._empty.shape[1:]), self._empty.dtype)
        left = block.reshape(-1).view(np.uint8).data
        with self._lock, _refusing_faults():
            self._file.seek(first * block[:1].nbytes)
            while left:
                if not (size := self._file.readinto(left)):
                    raise OSError("it ends early")
                left = left[size:]
        return block


def _folder() -> str | None:
    chosen = any(os.environ.get(name) for name in ("TMPDIR", "TEMP", "TMP"))
    usable = os.name == "posix" and os.access(_LARGE_TEMPORARY_FILES, os.W_OK | os.X_OK)
    return _LARGE_TEMPORARY_FILES if usable and not chosen else None


@contextmanager
def _refusing_faults() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"A long recording needs temporary files, and one failed ({error.strerror or error}).",
            f"Make room in {_folder() or 'the temporary folder'}, "
            "or set TMPDIR to a folder on a larger disk.",
        ) from error
