"""Turning a serial monitor's log into a table: `12:00:01.250 -> ax:0.01, ay:0.02, az:0.98`."""

import re
from collections.abc import Iterator
from itertools import chain

_STAMP = rb"\d\d:\d\d:\d\d\.\d{3}"
_ARRIVAL = re.compile(rb"^(%s) -> *" % _STAMP, re.MULTILINE)
_NUMBER = rb"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_PAIR = re.compile(rb"([A-Za-z][\w.]{0,40}) ?[:=][ \t]*%s(?![\d:])" % _NUMBER)
#: A line with an unnamed number is a table's row, even if it also holds pairs.
_UNNAMED = re.compile(rb"(?<![\w^])\d")
_PROBE_BYTES = 4096
_MAX_PAIRS = 30
#: Not just "time", which the device may print too.
_ARRIVAL_TITLE = b"logging_time"


def as_table(first: bytes, rest: Iterator[bytes]) -> tuple[Iterator[bytes], int]:
    """Rewrite the blocks if they are a log. Return them, and how many header lines were added."""
    blocks = chain([first], rest)
    last = first[:_PROBE_BYTES].split(b"\n")[:-1][-5:]
    stamped = bool(last) and all(map(_ARRIVAL.match, last))
    lines = [_ARRIVAL.sub(b"", line) for line in last]
    names, *others = [_PAIR.findall(line) for line in lines] or [[]]
    alike = others and all(other == names for other in others)
    if alike and 3 <= len(names) <= _MAX_PAIRS and not _UNNAMED.search(_PAIR.sub(b"", lines[0])):
        return _from_pairs(blocks, names, stamped), 1
    if not stamped:
        return blocks, 0
    mark = next((mark for mark in (b"\t", b";", b",") if mark in lines[-1]), b" ")
    titles = re.compile(rb"^%s -> *(?=[A-Za-z].*%s.*%s)" % (_STAMP, mark, mark), re.MULTILINE)
    title = _ARRIVAL_TITLE + mark
    return (_ARRIVAL.sub(rb"\1" + mark, titles.sub(title, block)) for block in blocks), 0


def _from_pairs(blocks: Iterator[bytes], names: list[bytes], stamped: bool) -> Iterator[bytes]:
    """Rewrite `name:value` lines as CSV. Other lines stay, and are reported as unreadable."""
    header = b",".join([_ARRIVAL_TITLE] * stamped + names) + b"\n"
    for block in blocks:
        rows = []
        for line in block.split(b"\n")[:-1]:
            pairs, arrival = list(_PAIR.finditer(line)), _ARRIVAL.match(line)
            if [pair[1] for pair in pairs] == names and stamped == bool(arrival):
                values = [pair[0][len(pair[1]) :].lstrip(b":= \t") for pair in pairs]
                rows.append(b",".join([arrival[1], *values] if arrival else values))
            else:
                rows.append(line)
        yield header + b"\n".join([*rows, b""])
        header = b""
