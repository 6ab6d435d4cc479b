"""Converting local clock times to UTC, also across a daylight saving change."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np

from har_engine.errors import InputError
from har_engine.notices import Advice
from har_engine.reading.common.notes import Notes
from har_engine.reading.timestamps.sample_intervals import runs_backwards
from har_engine.utils.arrays import Floats
from har_engine.utils.chunked import AnyArray, blocks, collected, mapped, reversed_rows

_LATEST_S = 4_102_444_800


def local_to_utc(local_s: AnyArray, zone: tzinfo, notes: Notes | None = None) -> AnyArray:
    """Convert local times to UTC. The order of the rows resolves autumn's repeated hour.

    Give `notes` for a device's samples, whose clock may ignore the change; that is then a warning.
    """
    local_s = mapped(lambda time: np.where(np.abs(time) < _LATEST_S, time, np.nan), local_s)
    if runs_backwards(local_s):
        return reversed_rows(_convert_rising(reversed_rows(local_s), zone, notes))
    return _convert_rising(local_s, zone, notes)


@dataclass
class _ClockChange:
    """What the rows so far show of a daylight saving change."""

    first_offset_s: float | None = None
    first_changed_s: float | None = None
    last_s: float = -np.inf
    skipped: bool = False
    all_changed: bool = True
    second_pass: bool = False
    starts_repeated: bool = False
    ends_repeated: bool = False


def _convert_rising(local_s: AnyArray, zone: tzinfo, notes: Notes | None) -> AnyArray:
    seen = _ClockChange()
    instants = collected(_instants(local_s, zone, seen), local_s)
    if seen.first_changed_s is None or (seen.second_pass and not seen.skipped):
        return instants
    moment = f"{datetime.fromtimestamp(seen.first_changed_s, UTC):%Y-%m-%d %H:%M}"
    if notes is None or seen.all_changed:
        raise InputError(
            f"The time {moment} {'does not exist' if seen.skipped else 'occurs twice'} in {zone}.",
            Advice(
                "The clocks change then. Write the times with their offset, "
                "or {set timezone to} UTC+01:00 or another fixed offset."
            ),
        )
    if seen.skipped or not (seen.starts_repeated or seen.ends_repeated):
        notes.warn(
            "clock_change",
            f"The device's clock ran on when the clocks changed at {moment}. "
            "All its times were read with the offset from UTC at the start.",
        )
    return mapped(lambda time: time - seen.first_offset_s, local_s)


def _instants(cells: AnyArray, zone: tzinfo, seen: _ClockChange) -> Iterator[Floats]:
    for block in blocks(cells):
        known, instants = np.isfinite(block), block.copy()
        if known.any():
            instants[known] -= _offsets_s(block[known], zone, seen)
        yield instants


def _offsets_s(local_s: Floats, zone: tzinfo, seen: _ClockChange) -> Floats:
    # Clocks change on a quarter of an hour, so one look-up serves all rows within it.
    quarters, which = np.unique(local_s // 900, return_inverse=True)
    before, after = (
        np.array([_offset_s(quarter * 900, zone, fold) for quarter in quarters.tolist()])[which]
        for fold in (0, 1)
    )
    changed, repeated = after != before, after < before
    went_back = np.diff(local_s, prepend=seen.last_s) < (after - before) / 2
    second_pass = np.logical_or.accumulate(repeated & went_back) | seen.second_pass
    if seen.first_offset_s is None:
        seen.first_offset_s = after[0] if repeated[0] else before[0]
        seen.starts_repeated = repeated[0]
    if seen.first_changed_s is None and changed.any():
        seen.first_changed_s = local_s[changed.argmax()]
    seen.skipped |= bool((after > before).any())
    seen.all_changed &= bool(changed.all())
    seen.last_s, seen.second_pass, seen.ends_repeated = local_s[-1], second_pass[-1], repeated[-1]
    return np.where(second_pass, after, before)


def _offset_s(local_s: float, zone: tzinfo, fold: int) -> float:
    offset = datetime.fromtimestamp(local_s, UTC).replace(tzinfo=zone, fold=fold).utcoffset()
    return offset.total_seconds() if offset else 0.0
