"""One file of a recording, unpacked a chunk at a time within the limits of size."""

import gzip
import struct
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO

from har_engine.errors import InputError
from har_engine.reading.common.limits import MAX_COMPRESSION_RATIO, MAX_TEXT_BYTES, SPLIT_REMEDY

CHUNK_BYTES = 1 << 21
#: Any file may unpack to this much, whatever its own size.
_ALWAYS_ALLOWED_BYTES = 1 << 26
#: About as much as gzip reads beyond what it has unpacked.
_READ_AHEAD_BYTES = 1 << 14
GZIP_MAGIC = b"\x1f\x8b"
# zipfile raises RuntimeError for a password.
_DAMAGE = (OSError, EOFError, RuntimeError, OverflowError, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True)
class Member:
    """One file of a recording. `name` may hold folders; `stored_bytes` is its compressed size."""

    name: str
    stored_bytes: int
    open: Callable[[], IO[bytes]]
    #: As the user gave it, for text that is not Unicode.
    encoding: str | None = None

    def head(self) -> bytes:
        """Return the first 4 kB of the unpacked content, or nothing if it cannot be read."""
        with suppress(InputError):
            return next(self.chunks(4096), b"")
        return b""

    def chunks(self, size: int | None = None, *, measured: bool = False) -> Iterator[bytes]:
        """Yield the unpacked content, and refuse a file that exceeds the limits of size."""
        if self.stored_bytes > MAX_TEXT_BYTES:
            raise InputError(
                f"{self.name} is larger than {MAX_TEXT_BYTES // 10**9} GB.", SPLIT_REMEDY
            )
        with refusing_damage(self.name), self.open() as stored:
            packed = stored.read(2) == GZIP_MAGIC
            stored.seek(0)
            file = gzip.GzipFile(fileobj=stored, mode="rb") if packed else stored
            unpacked = 0
            while chunk := file.read(size or CHUNK_BYTES):
                unpacked += len(chunk)
                check_compression(self.name, self.stored_bytes, unpacked)
                usual_bytes = MAX_COMPRESSION_RATIO * (stored.tell() - _READ_AHEAD_BYTES)
                if not measured and unpacked >= max(CHUNK_BYTES, usual_bytes):
                    # A gzip does not state its size. Measure a suspect one before rows pile up.
                    measured = True
                    deque(self.chunks(measured=True), maxlen=0)
                yield chunk


def check_compression(name: str, stored_bytes: int, unpacked_bytes: int) -> None:
    """Refuse a file that unpacks to an implausible size, as a zip bomb does."""
    plausible_bytes = _ALWAYS_ALLOWED_BYTES + MAX_COMPRESSION_RATIO * stored_bytes
    if unpacked_bytes > min(MAX_TEXT_BYTES, plausible_bytes):
        raise InputError(
            f"{name} unpacks to more than {MAX_COMPRESSION_RATIO} times its size, "
            f"or more than {MAX_TEXT_BYTES // 10**9} GB.",
            "If it is a recording, unpack it first.",
        )


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    """Turn the errors of a damaged or unreadable file into a refusal."""
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, ValueError, struct.error) as error:
        raise InputError(
            f"{name} cannot be read ({error}).",
            "Check that it is complete, readable and not protected by a password.",
        ) from error
