"""The zip that a .gt3x file is, read from its start.

zipfile needs the directory at a zip's end, and refuses an entry with one wrong bit. Here entries
are found by their own headers, so that a cut or damaged file gives what it still holds.
"""

import re
import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from har_engine.errors import InputError
from har_engine.reading.binary.damage import CHUNK_BYTES, Damage, readable_chunks
from har_engine.reading.containers.member import Member, check_compression

#: The entries that are of use. Of those with samples, the first that is there is read.
SAMPLE_ENTRIES, TEXT_ENTRIES = ("log.bin", "activity.bin"), ("info.txt", "calibration.json")
_NAMES = "|".join(map(re.escape, SAMPLE_ENTRIES + TEXT_ENTRIES)).encode()
_ENTRY = re.compile(rb"PK\x03\x04.{26}(%s)" % _NAMES, re.DOTALL)
_HEADER = struct.Struct("<6xHH4xII4xHH")
#: Follows an entry whose header does not state its size.
_DESCRIPTOR = re.compile(rb"PK\x07\x08(.{8})", re.DOTALL)
_ENCRYPTED, _SIZE_FOLLOWS = 1, 8
_STORED, _DEFLATED = 0, 8
_ZIP64_SIZE = 0xFFFFFFFF
_LONGEST_TEXT_BYTES = 1 << 16
_INFLATED_AT_ONCE = 1 << 14


@dataclass
class Entry:
    """Where an entry lies. `size` and `crc` are None where the zip does not give them."""

    start: int
    size: int | None
    crc: int | None
    deflated: bool
    first_bytes: bytes

    def text(self) -> str:
        """Return the content of a small entry, or nothing if it is damaged."""
        content = self.first_bytes[: self.size]
        with suppress(zlib.error):
            if self.deflated:
                content = zlib.decompressobj(-15).decompress(content, _LONGEST_TEXT_BYTES)
            if self.crc in (None, zlib.crc32(content)):
                return content.decode("utf-8-sig", "replace")
        return ""


def find_entries(member: Member) -> dict[str, Entry]:
    """Return the entries that are of use, by name."""
    entries: dict[str, Entry] = {}
    window, offset = b"", 0
    for chunk in readable_chunks(member, Damage()):
        kept = window[-2 * _LONGEST_TEXT_BYTES :]
        window, offset = kept + chunk, offset + len(window) - len(kept)
        for found in _ENTRY.finditer(window):
            flags, method, crc, size, name_size, extra = _HEADER.unpack_from(window, found.start())
            name, start = found[1].decode(), found.end() + extra
            if name_size != len(name):
                continue
            if flags & _ENCRYPTED or method not in (_STORED, _DEFLATED):
                raise InputError(
                    f"{member.name} has a password, or is packed with a method other than Deflate.",
                    "Give the .gt3x file as ActiLife or CentrePoint wrote it.",
                )
            if size == _ZIP64_SIZE:
                size = int.from_bytes(window[found.end() + 12 : found.end() + 20], "little")
            if flags & _SIZE_FOLLOWS:
                size = crc = None
            first_bytes = window[start : start + _LONGEST_TEXT_BYTES]
            entries[name] = Entry(offset + start, size, crc, method == _DEFLATED, first_bytes)
        unsized = [entry for entry in entries.values() if entry.size is None]
        for found in _DESCRIPTOR.finditer(window) if unsized else ():
            crc, size = struct.unpack("<II", found[1])
            for entry in unsized:
                if entry.start + size == offset + found.start():
                    entry.size, entry.crc = size, crc
    return entries


class Content:
    """An entry's content in chunks. Afterwards, `is_altered` says whether its CRC failed."""

    def __init__(self, member: Member, entry: Entry, damage: Damage) -> None:
        self._member, self._entry, self._damage = member, entry, damage
        self.is_altered = False

    def __iter__(self) -> Iterator[bytes]:
        crc, stored = 0, self._stored()
        for chunk in self._inflated(stored) if self._entry.deflated else stored:
            crc = zlib.crc32(chunk, crc)
            yield chunk
        self.is_altered = not self._damage.cut and self._entry.crc not in (None, crc)

    def _stored(self) -> Iterator[bytes]:
        start, size, position = self._entry.start, self._entry.size, 0
        for chunk in readable_chunks(self._member, Damage()):
            stop = None if size is None else start + size - position
            yield chunk[max(0, start - position) : stop]
            position += len(chunk)
            if size is not None and position >= start + size:
                return
        self._damage.cut = "its zip ends among the samples"

    def _inflated(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        inflater, held, packed, unpacked = zlib.decompressobj(-15), bytearray(), 0, 0
        try:
            for chunk in chunks:
                for first in range(0, len(chunk), _INFLATED_AT_ONCE):
                    piece = chunk[first : first + _INFLATED_AT_ONCE]
                    held += inflater.decompress(piece)
                    packed += len(piece)
                    check_compression(self._member.name, packed, unpacked + len(held))
                    if len(held) >= CHUNK_BYTES:
                        yield bytes(held)
                        held, unpacked = bytearray(), unpacked + len(held)
                    if inflater.eof:
                        break
                if inflater.eof:
                    break
        except zlib.error:
            self._damage.cut = (
                f"its samples cannot be unpacked beyond byte {unpacked + len(held):,}"
            )
        yield bytes(held)
