"""A file of which only the start and the end may have arrived."""

import io
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class NotArrivedError(Exception):
    """The bytes that are needed have not arrived yet."""


@dataclass(frozen=True)
class ArrivingFile:
    """A file of `size` bytes. `path` holds those that have arrived, and `end` may hold its last.

    `name` is a plain file name. The readers take the sensor and the format from it.
    """

    name: str
    path: Path
    size: int
    end: bytes = b""


class ArrivedBytes(io.RawIOBase):
    """Reads an arriving file at its full size, and raises NotArrivedError at a missing byte."""

    def __init__(self, file: ArrivingFile) -> None:
        self.name = file.name
        self._file, self._start, self._position = file, io.FileIO(file.path), 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._file.size}[whence]
        if origin + offset < 0:
            raise OSError("it points to before its own start")
        self._position = origin + offset
        return self._position

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        left, end = max(0, self._file.size - self._position), self._file.end
        view = memoryview(buffer)[:left]
        if left <= len(end):
            count = len(view)
            view[:] = end[len(end) - left :][:count]
        else:
            self._start.seek(self._position)
            if not (count := self._start.readinto(view) or 0):
                raise NotArrivedError(self.name)
        self._position += count
        return count

    def close(self) -> None:
        self._start.close()
        super().close()
