"""Axivity AX3 and AX6 .cwa files, after Open Movement's description of the format (cwa.h).

The header, which can name the wearer, is not read: each block says all that its samples need.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from har_engine.reading.base import Request
from har_engine.reading.binary.damage import Bytes, Damage, intact_records, readable_chunks, rows_at
from har_engine.reading.binary.device_file import (
    Decoded,
    DeviceFile,
    Gathered,
    format_units,
    has_suffix,
)
from har_engine.reading.common.dates import DAY_S, days_since_1970, is_date
from har_engine.reading.common.signals import Signal
from har_engine.reading.containers.member import Member
from har_engine.utils.arrays import Bools, Floats, Ints

_HEADER_MAGIC = b"MD\xfc\x03"
_HEADER_BYTES = 1024
_BLOCK_MAGIC = b"AX\xfc\x01"
_BLOCK = np.dtype(
    [
        ("magic", "S4"),
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("stamp", "<u4"),
        ("scales", "<u2"),
        ("temperature", "<u2"),
        ("events", "u1"),
        ("battery", "u1"),
        ("rate_code", "u1"),
        ("layout", "u1"),
        ("stamped_sample", "<i2"),
        ("count", "<u2"),
        ("payload", "u1", 480),
        ("checksum", "<u2"),
    ]
)
_BEFORE_PAYLOAD_BYTES = 30
_PACKED = 0x30
#: The samples that fit a block. A layout's upper half is the number of axes, its lower their bytes.
_CAPACITY = {_PACKED: 120, 0x32: 80, 0x62: 40, 0x92: 26}
#: Longer than two blocks at the lowest rate.
_NEAR_S = 60
_UNITS = format_units({"acc": "g", "gyro": "deg/s", "temperature": "°C"})

_Blocks = NDArray[Any]


class Axivity(DeviceFile):
    description = "an Axivity .cwa file"

    def matches(self, member: Member) -> bool:
        head = member.head()
        return head.startswith(_HEADER_MAGIC) or (has_suffix(member, ".cwa") and b"\0" in head)

    def decode(self, member: Member, request: Request, damage: Damage) -> Decoded:
        motion, warmth = Gathered(member.name), Gathered(member.name)
        finder, clock = _BlockFinder(), _Clock()
        chunks = readable_chunks(member, damage)
        size = _BLOCK.itemsize
        for found in intact_records(chunks, finder.locate, size, damage, header=_HEADER_BYTES):
            blocks = rows_at(found.buffer, found.starts, size).view(_BLOCK)[:, 0]
            blocks = blocks[blocks["count"] > 0]
            if len(blocks) == 0:
                continue
            first_s, step_s = clock.advance(blocks)
            places = np.arange(_CAPACITY[finder.layout])
            filled = (places < blocks["count"][:, None]).ravel()
            kept = slice(None) if filled.all() else filled
            seconds = (first_s[:, None] + step_s[:, None] * places).ravel()
            values = _values(blocks, finder.layout)
            motion.add(seconds[kept], {signal: axes[kept] for signal, axes in values.items()})
            level = blocks["temperature"] & 0x3FF
            celsius = (level[level > 0] * (75 / 256) - 50).astype(np.float32)
            warmth.add(first_s[level > 0], {"temperature": celsius[:, None]})
        return Decoded(motion.samples(_UNITS) + warmth.samples(_UNITS))


@dataclass
class _BlockFinder:
    """Finds intact blocks wherever they lie. The first one sets the layout of all."""

    layout: int = 0
    recent_s: float = np.nan

    def locate(self, buffer: Bytes) -> tuple[Ints, Ints]:
        size = _BLOCK.itemsize
        starts = np.flatnonzero(buffer[: max(0, len(buffer) - size + 1)] == _BLOCK_MAGIC[0])
        for at, byte in enumerate(_BLOCK_MAGIC[1:], 1):
            starts = starts[buffer[starts + at] == byte]
        starts = starts[np.diff(starts, append=len(buffer)) >= _BEFORE_PAYLOAD_BYTES]
        rows = rows_at(buffer, starts, size)
        blocks = rows.view(_BLOCK)[:, 0]
        # The oldest firmware wrote neither a rate code nor a checksum.
        summed = rows.view("<u2").sum(axis=1, dtype=np.uint16) == 0
        oldest = (blocks["rate_code"] == 0) & (blocks["checksum"] == 0)
        sound = (summed | oldest) & _is_time(blocks["stamp"]) & (_rates_hz(blocks) > 0)
        sound &= np.isin(blocks["layout"], list(_CAPACITY))
        if not self.layout and sound.any():
            self.layout = int(blocks["layout"][sound.argmax()])
        sound &= blocks["layout"] == self.layout
        sound &= blocks["count"] <= _CAPACITY.get(self.layout, 0)
        starts = starts[sound][~self._are_stray(_seconds(blocks["stamp"][sound]))]
        starts = starts[np.diff(starts, append=len(buffer)) >= size]
        return starts, starts + size

    def _are_stray(self, times_s: Ints) -> Bools:
        """Return which blocks misread the clock: those far from two neighbours that agree."""
        around_s = np.concatenate([[self.recent_s], times_s, [np.nan]])
        before_s, after_s = around_s[:-2], around_s[2:]
        if len(times_s):
            self.recent_s = float(np.median(times_s[-3:]))
        agree = np.abs(after_s - before_s) < _NEAR_S
        return np.asarray(agree & (np.abs(times_s - before_s) > _NEAR_S))


@dataclass
class _Clock:
    """Times the blocks as Open Movement's cwa-convert does.

    The sensor runs a few percent off its nominal rate, and each block has one reading of the
    clock. That gives the block's end, and its samples are spread from the previous block's end.
    """

    end_s: float = -np.inf
    sequence: int = -1

    def advance(self, blocks: _Blocks) -> tuple[Floats, Floats]:
        """Return the time of each block's first sample, and the step between its samples."""
        rate_hz, count = _rates_hz(blocks), blocks["count"]
        fraction_s = np.where(blocks["fraction"] >> 15, (blocks["fraction"] & 0x7FFF) / 32768, 0)
        # For older readers, the device counts the stamped sample from the whole second.
        stamped = np.where(blocks["rate_code"], blocks["stamped_sample"], 0)
        stamped = stamped + np.floor(fraction_s * np.floor(rate_hz))
        first_s = _seconds(blocks["stamp"]) + fraction_s - stamped / rate_hz
        nominal_s = count / rate_hz
        end_s = first_s + nominal_s
        before_s = np.append(self.end_s, end_s[:-1])
        follows = np.diff(blocks["sequence"].astype(np.int64), prepend=self.sequence) == 1
        follows &= np.abs(first_s - before_s) < np.maximum(1, 0.1 * nominal_s)
        first_s = np.where(follows & (end_s > before_s), before_s, first_s)
        self.end_s, self.sequence = end_s[-1], int(blocks["sequence"][-1])
        return first_s, (end_s - first_s) / count


def _rates_hz(blocks: _Blocks) -> Floats:
    code = blocks["rate_code"].astype(np.int64)
    return np.where(code, 3200 / 2.0 ** (15 - (code & 0x0F)), blocks["stamped_sample"])


def _fields(stamps: Ints) -> list[Ints]:
    """Unpack the year, month, day, hour, minute and second."""
    widths = ((26, 6), (22, 4), (17, 5), (12, 5), (6, 6), (0, 6))
    year, *rest = ((stamps.astype(np.int64) >> low) % (1 << bits) for low, bits in widths)
    return [year + 2000, *rest]


def _is_time(stamps: Ints) -> Bools:
    year, month, day, hour, minute, second = _fields(stamps)
    return np.asarray(is_date(year, month, day) & (hour < 24) & (minute < 60) & (second < 60))


def _seconds(stamps: Ints) -> Ints:
    year, month, day, hour, minute, second = _fields(stamps)
    return np.asarray(
        days_since_1970(year, month, day) * DAY_S + hour * 3600 + minute * 60 + second
    )


def _values(blocks: _Blocks, layout: int) -> dict[Signal, Floats]:
    """Return a row for every place in the blocks, in g and deg/s."""
    payload, scales = np.ascontiguousarray(blocks["payload"]), blocks["scales"].astype(np.int64)
    g_per_count = 2.0 ** -(8 + (scales >> 13))
    if layout == _PACKED:
        return {"acc": _unpacked(payload.view("<i4"), g_per_count)}
    axes = layout >> 4
    counts = payload.view("<i2")[:, : _CAPACITY[layout] * axes].reshape(len(blocks), -1, axes)

    def scaled(first: int, per_count: Floats) -> Floats:
        values = counts[:, :, first : first + 3].astype(np.float32)
        values *= per_count.astype(np.float32)[:, None, None]
        return values.reshape(-1, 3)

    if axes == 3:
        return {"acc": scaled(0, g_per_count)}
    gyro_code = (scales >> 10) & 7
    range_degs = np.where(gyro_code, 8000 / 2.0**gyro_code, 2000)
    return {"acc": scaled(3, g_per_count), "gyro": scaled(0, range_degs / 32768)}


def _unpacked(words: Ints, g_per_count: Floats) -> Floats:
    """Decode three signed axes of 10 bits, and an exponent of 2 bits that they share."""
    factors = (1 << (words >> 30 & 3)).astype(np.float32)
    factors *= g_per_count.astype(np.float32)[:, None]
    values = np.empty((*words.shape, 3), np.float32)
    for axis, up in enumerate((22, 12, 2)):
        np.multiply(words << up >> 22, factors, out=values[..., axis], dtype=np.float32)
    return values.reshape(-1, 3)
