"""Converting bytes in any encoding to blocks of whole UTF-8 lines that end in a line feed."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from har_engine.errors import InputError
from har_engine.reading.common.limits import MAX_LINE_BYTES
from har_engine.reading.common.notes import Notes
from har_engine.reading.containers.decoding import Decoder
from har_engine.reading.containers.member import Member
from har_engine.reading.containers.unsupported import refuse_by_content

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_PROBE_BYTES = 2048
_CONTROL_BYTES = bytes([*range(9), *range(14, 26)])
# Old tools end a file with Ctrl-Z; loggers that lose power leave zeros.
_PADDING = b"\x1a\0"


def text_blocks(member: Member, notes: Notes) -> Iterator[bytes]:
    """Yield a file's text in at least one block, or refuse a file that is empty or binary."""
    chunks = member.chunks()
    head = next(chunks, b"")
    refuse_by_content(member.name, head)
    encoding = _wide_encoding(head)
    if encoding is not None:
        notes.say(f"The text is {encoding.upper()}.")
        chunks = _transcoded(chain([head], chunks), encoding, member.name)
        head = next(chunks)
    head = head.removeprefix(codecs.BOM_UTF8)
    if not head.strip():
        raise InputError(f"{member.name} is empty.", "Export it again.")
    probe = head[:_PROBE_BYTES].rstrip(_PADDING)
    # Some devices pad the fields of their preamble with zeros.
    unpadded = re.sub(rb"\0+(?=[\s,;|])", b"", probe)
    if not probe or len(unpadded.translate(None, _CONTROL_BYTES)) < 0.99 * len(unpadded):
        raise InputError(
            f"{member.name} is a binary file, not a table of text.",
            "Export it as CSV with the software that made it.",
        )
    decoder = Decoder(member.name, member.encoding, notes)
    yield from map(decoder.as_utf8, _whole_lines(chain([head], chunks), member.name))


def up_to_last_line(head: bytes) -> bytes:
    """Return the start of a text without the line that is cut off, or all if it has no line end."""
    encoding = _wide_encoding(head) or "latin-1"
    text = head.decode(encoding, "ignore")
    end = text.rfind("\n") + 1 or text.rfind("\r") + 1
    return head[: len(text[:end].encode(encoding))] if end else head


def _wide_encoding(head: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if head.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and Latin letter.
    even, odd = head[:_PROBE_BYTES:2], head[1:_PROBE_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None


def _transcoded(chunks: Iterable[bytes], encoding: str, name: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode()
    except UnicodeError as error:
        raise InputError(
            f"{name} is not valid {encoding.upper()} text.", "Save it as CSV in UTF-8."
        ) from error


def _whole_lines(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        # A carriage return at the very end may be the first half of a Windows line end.
        end = chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1
        if end:
            yield _with_line_feeds(b"".join((rest, memoryview(chunk)[:end])), name)
            rest = b""
        rest += chunk[end:]
        if len(rest) > MAX_LINE_BYTES:
            rest = rest.rstrip(_PADDING)
            _check_line_length(rest, name)
    if rest := rest.rstrip(_PADDING):
        yield _with_line_feeds(rest + b"\n", name)


def _with_line_feeds(block: bytes, name: str) -> bytes:
    if b"\r" in block:
        block = block.translate(None, b"\r") if b"\n" in block[:-1] else block.replace(b"\r", b"\n")
    _check_line_length(block, name)
    return block


def _check_line_length(block: bytes, name: str) -> None:
    start = 0
    while start + MAX_LINE_BYTES < len(block):
        start = block.rfind(b"\n", start, start + MAX_LINE_BYTES + 1) + 1
        if start == 0:
            raise InputError(
                f"{name} has a line longer than {MAX_LINE_BYTES // 1024} kB.",
                "Give a CSV table with one row a line.",
            )
